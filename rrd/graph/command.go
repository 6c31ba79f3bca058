package graph

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

// Command is a parsed graph or xport command. The exported fields are the words
// that concern the caller, since this package writes no files.
type Command struct {
	Output    string // the file name; "-" is standard output
	Lazy      bool   // --lazy
	ImageInfo string // --imginfo

	settings
	start, end string
	daemon     string
	xport      bool
	elements   []element
}

// Parse reads the words that follow "rrdtool graph": a file name, options and
// elements. Times count from now, and its zone is the zone of the graph.
func Parse(words []string, now time.Time) (*Command, error) {
	c := &Command{settings: defaultSettings(now)}
	operands, err := c.readOptions(words, graphOptions())
	if err != nil {
		return nil, err
	}
	if len(operands) == 0 {
		return nil, errors.New("missing filename; give one, or - for standard output")
	}

	c.Output = operands[0]

	c.elements, err = parseElements(operands[1:], &c.settings)
	if err != nil {
		return nil, err
	}

	return c, nil
}

// ParseExport reads the words that follow "rrdtool xport".
func ParseExport(words []string, now time.Time) (*Command, error) {
	c := &Command{Output: "-", settings: defaultSettings(now), xport: true}
	c.format = "XML"

	operands, err := c.readOptions(words, exportOptions())
	if err != nil {
		return nil, err
	}

	c.elements, err = parseElements(operands, &c.settings)
	if err != nil {
		return nil, err
	}

	return c, nil
}

func (c *Command) readOptions(words []string, table []option) (operands []string, err error) {
	if len(words) > maxWords {
		return nil, fmt.Errorf("the command has %d words; the limit is %d", len(words), maxWords)
	}

	known := make([]getopt.Option, len(table))
	for i, o := range table {
		known[i] = o.Option
	}

	given, operands, err := getopt.Parse(words, known)
	if err != nil {
		return nil, err
	}

	for _, setting := range given {
		if len(setting.Value) > maxText {
			return nil, fmt.Errorf("--%s has %d bytes; the limit is %d", setting.Name, len(setting.Value), maxText)
		}

		o := table[slices.IndexFunc(known, func(o getopt.Option) bool { return o.Long == setting.Name })]
		if err := o.set(c, setting.Value); err != nil {
			return nil, fmt.Errorf("%w (in --%s %.60q)", err, setting.Name, setting.Value)
		}
	}

	from, to, err := attime.Range(c.start, c.end, c.now)
	if err != nil {
		return nil, err
	}

	return operands, c.setRange(from, to)
}

// Daemon returns the address of the rrdcached that the words name for a
// database, in a DEF or with --daemon, or "" if they name none.
func (c *Command) Daemon(file string) string {
	for i := range c.elements {
		if d := &c.elements[i].def; d.file == file && d.daemon != "" {
			return d.daemon
		}
	}

	return c.daemon
}

// Draw reads the data, computes, and lays the graph out.
func (c *Command) Draw(ctx context.Context, data Fetcher) (*Result, error) {
	f, err := compute(ctx, data, c.settings, c.elements)
	if err != nil {
		return nil, err
	}

	switch {
	case !c.format.isPicture():
		return f.export(c.xport)
	case slices.ContainsFunc(f.elements, element.makesPicture):
		return f.picture()
	}

	return f.result(), nil
}
