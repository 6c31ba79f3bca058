package graph

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/getopt"
	"github.com/rondo-rrd/rondo/internal/text/strftime"
	"github.com/rondo-rrd/rondo/rrd/attime"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// Command is a parsed graph or xport command. The exported fields are the words
// that concern the caller, since this package writes no files.
type Command struct {
	Output    string // the file name; "-" is standard output
	Lazy      bool   // --lazy
	ImageInfo string // --imginfo
	OmitSize  bool   // --imginfo is empty, which asks for no line about the image

	settings   settings
	start, end string // as they were given
	daemon     string
	isXport    bool
	elements   []element
}

// Parse reads the words that follow "rrdtool graph": a file name, options and
// elements. Times count from now, and its zone is the zone of the graph.
func Parse(words []string, now time.Time) (*Command, error) {
	c := &Command{settings: defaultSettings(now)}

	operands, err := c.readOptions(words, c.graphOptions())
	if err != nil {
		return nil, err
	}
	if len(operands) == 0 {
		return nil, errors.New("name the file to write, or - for standard output")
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
	c := &Command{Output: "-", settings: defaultSettings(now), isXport: true}
	c.settings.format = formatXML

	operands, err := c.readOptions(words, c.exportOptions())
	if err != nil {
		return nil, err
	}

	c.elements, err = parseElements(operands, &c.settings)
	if err != nil {
		return nil, err
	}

	return c, nil
}

// readOptions applies the options among the words, and returns the other words.
func (c *Command) readOptions(words []string, options []option) (operands []string, err error) {
	if len(words) > maxWords {
		return nil, fmt.Errorf("the command has %d words; the limit is %d", len(words), maxWords)
	}

	known := make([]getopt.Option, len(options))
	for i, o := range options {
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

		index := slices.IndexFunc(options, func(o option) bool { return o.Long == setting.Name })
		if err := options[index].set(setting.Value); err != nil {
			return nil, fmt.Errorf("%w (in --%s %.60q)", err, setting.Name, setting.Value)
		}
	}

	return operands, c.readRange()
}

func (c *Command) readRange() error {
	s := &c.settings

	from, to, err := attime.Range(c.start, c.end, s.now)
	if err != nil {
		return err
	}

	if err := s.SetRange(from, to); err != nil {
		return err
	}

	// The two may be equal, to print the values of one instant.
	if s.From > s.To {
		return s.emptyRangeError()
	}

	return nil
}

// SetLocale chooses the names of days and months, and the form of %x, by a name
// such as "de_CH.UTF-8". Without one, or with an unknown one, they are English.
func (c *Command) SetLocale(name string) { c.settings.Locale = strftime.FindLocale(name) }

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
	outputs, err := c.compute(ctx, data)
	if err != nil {
		return nil, err
	}

	s := &c.settings
	result := &Result{From: s.LocalTime(s.From), To: s.LocalTime(s.To)}

	switch {
	case !s.format.isPicture():
		err = c.export(outputs, s.format, result)
	case slices.ContainsFunc(outputs, output.needsPicture):
		result, err = c.picture(outputs)
	}

	if err != nil {
		return nil, err
	}

	if s.addJSONTime && !c.isXport && slices.ContainsFunc(outputs, c.exports) {
		result.Data = &Result{}
		if err := c.export(outputs, formatJSONTime, result.Data); err != nil {
			return nil, err
		}

		step := int64(result.Data.Step / time.Second)
		result.Data.From = s.LocalTime(plot.FloorTo(s.From, step))
		result.Data.To = s.LocalTime(plot.CeilTo(s.To, step))
	}

	for _, out := range outputs {
		if out.kind == kindPrint {
			result.Prints = append(result.Prints, out.text)
		}
	}

	return result, nil
}

func (o output) needsPicture() bool {
	_, isDrawn := markKinds[o.kind]
	return isDrawn || o.kind == kindGPrint
}

// picture turns the outputs into marks and the legend's entries, and lays them out.
func (c *Command) picture(outputs []output) (*Result, error) {
	figure := plot.Figure{Settings: c.settings.Settings}

	var err error
	figure.Left.Format, err = parseAxisFormat(figure.Left.Kind, c.settings.leftFormat, figure.Locale)
	if err != nil {
		return nil, fmt.Errorf("%w (in --left-axis-format)", err)
	}

	figure.Right.Format, err = parseAxisFormat(figure.Right.Kind, c.settings.rightFormat, figure.Locale)
	if err != nil {
		return nil, fmt.Errorf("%w (in --right-axis-format)", err)
	}

	for _, out := range outputs {
		addToFigure(&figure, out)
	}

	// RRDtool draws an image of any size, with its texts cut off. We leave them out.
	result, err := picture(figure, c.settings.format)
	if errors.Is(err, plot.ErrNoRoom) {
		figure.Legend.Hidden = true
		result, err = picture(figure, c.settings.format)
	}
	if errors.Is(err, plot.ErrNoRoom) {
		figure.CanvasOnly = true
		result, err = picture(figure, c.settings.format)
	}

	return result, err
}

func addToFigure(figure *plot.Figure, out output) {
	var entry plot.Entry

	switch out.kind {
	case kindPrint, kindExport:
		return
	case kindGPrint:
		// Scripts expect "-nan" from a PRINT, but in a picture people wonder at the sign.
		entry = figure.ParseEntry(strings.ReplaceAll(out.text, "-nan", " nan"), nil)
	case kindComment:
		entry = figure.ParseEntry(out.legend, nil)
		entry.Comment = true
	case kindAlign:
		entry.Align = out.align
	default:
		mark := &plot.Mark{Kind: markKinds[out.kind], Look: out.look, Series: out.series}
		figure.Marks = append(figure.Marks, mark)

		if out.legend == "" {
			return
		}

		entry = figure.ParseEntry(out.legend, mark)
	}

	figure.Entries = append(figure.Entries, entry)
}
