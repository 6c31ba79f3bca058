package rrdcached

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/rrdtool/command"
	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/rrd"
)

// The types of a value in the answer to INFO.
const (
	realValue   = "0"
	wholeValue  = "1"
	stringValue = "2"
)

func info(ctx context.Context, c *client, args []string) (reply, error) {
	result, err := command.Run(ctx, c.env, []string{"info", "--", args[0]})
	if err != nil {
		return reply{}, err
	}

	fields := result.(command.Fields)
	fields[0].Value = c.folder.inside + args[0] // the file's name
	lines := make([]string, len(fields))

	for i, field := range fields {
		switch value := field.Value.(type) {
		case float64:
			lines[i] = field.Key + " " + realValue + " " + cfloat.Format(value)
		case string:
			lines[i] = field.Key + " " + stringValue + " " + value
		default:
			lines[i] = fmt.Sprint(field.Key, " ", wholeValue, " ", value)
		}
	}

	return listing("Info for "+args[0]+" follows", lines), nil
}

func first(ctx context.Context, c *client, args []string) (reply, error) {
	index := "0"
	if len(args) > 1 {
		index = args[1]
	}

	result, err := command.Run(ctx, c.env, []string{"first", "--rraindex", index, "--", args[0]})
	return reply{message: fmt.Sprint(result)}, err
}

func last(ctx context.Context, c *client, args []string) (reply, error) {
	result, err := command.Run(ctx, c.env, []string{"last", "--", args[0]})
	return reply{message: fmt.Sprint(result)}, err
}

// fetch returns the rows, the indexes of the wanted columns, and the head of the answer.
func (c *client) fetch(ctx context.Context, args []string) (series *rrd.Series, columns []int, head string, err error) {
	words := []string{"fetch"}
	for i, option := range []string{"-s", "-e"} {
		if len(args) > 2+i {
			words = append(words, option, atTime(args[2+i]))
		}
	}

	result, err := command.Run(ctx, c.env, append(words, "--", args[0], args[1]))
	if err != nil {
		return nil, nil, "", err
	}

	series = result.(command.Rows).Series

	names := args[min(4, len(args)):]
	if len(names) == 0 {
		names = series.Names
	}

	for _, name := range names {
		column := slices.Index(series.Names, name)
		if column < 0 || slices.Contains(columns, column) {
			return nil, nil, "", fmt.Errorf("%s: %s", "Unknown or repeated data source", name)
		}

		columns = append(columns, column)
	}

	return series, columns, fmt.Sprintf("FlushVersion: 1\nStart: %d\nEnd: %d\nStep: %.0f\nDSCount: %d\n",
		series.Start.Unix(), series.Time(series.Len()-1).Unix(), series.Step.Seconds(), len(columns)), nil
}

// headLines is the number of lines in the head that fetch returns.
const headLines = 5

// atTime turns the protocol's seconds, which are before now unless positive, into an AT-style time.
func atTime(text string) string {
	switch n, err := strconv.ParseInt(text, 10, 64); {
	case err != nil:
		return text
	case n > 0:
		return "epoch+" + strconv.FormatInt(n, 10)
	default:
		return fmt.Sprintf("now%+d", n)
	}
}

func fetchText(ctx context.Context, c *client, args []string) (reply, error) {
	series, columns, head, err := c.fetch(ctx, args)
	if err != nil {
		return reply{}, err
	}

	return reply{
		message: "Success",
		count:   headLines + 1 + series.Len(),
		write: func(w *bufio.Writer) {
			fmt.Fprint(w, head, "DSName:")

			for _, column := range columns {
				fmt.Fprint(w, " ", series.Names[column])
			}

			for i := range series.Len() {
				line := fmt.Appendf(w.AvailableBuffer(), "\n%10d:", series.Time(i).Unix())
				for _, column := range columns {
					line = appendExact(append(line, ' '), series.Row(i)[column])
				}

				if _, err := w.Write(line); err != nil {
					return
				}
			}

			fmt.Fprintln(w)
		},
	}, nil
}

func appendExact(line []byte, value float64) []byte {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return cfloat.Append(line, value, "-nan")
	}
	return strconv.AppendFloat(line, value, 'e', 17, 64)
}

func fetchBinary(ctx context.Context, c *client, args []string) (reply, error) {
	series, columns, head, err := c.fetch(ctx, args)
	if err != nil {
		return reply{}, err
	}

	return reply{
		message: "Success",
		count:   headLines + len(columns),
		write: func(w *bufio.Writer) {
			fmt.Fprint(w, head)

			for _, column := range columns {
				fmt.Fprintf(w, "DSName-%s: BinaryData %d 8 LITTLE\n", series.Names[column], series.Len())

				for i := range series.Len() {
					_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(series.Row(i)[column])))
				}

				fmt.Fprintln(w)
			}
		},
	}, nil
}

// isBareDump recognises "DUMP a.rrd dtd", which RRDtool 1.9 sends. Its answer is
// the XML with no status line, and then the end of the connection. The forms
// "DUMP a.rrd" and "DUMP a.rrd -h dtd" are answered like any other command.
func isBareDump(words []string) bool { return len(words) == 3 && words[0] == "DUMP" }

// dump goes through a temporary file: the status line counts the lines, and a
// slow client must not keep the database locked.
func dump(ctx context.Context, c *client, args []string) (reply, error) {
	header := "dtd"

	switch {
	case isBareDump(c.words):
		header = args[1]
	case len(args) == 3 && (args[1] == "-h" || args[1] == "--header"):
		header = args[2]
	case len(args) > 1:
		return reply{}, fmt.Errorf("%s: DUMP %s", "Usage", findVerb("DUMP").usage)
	}

	spool, err := os.CreateTemp("", "rondo-dump-")
	if err != nil {
		// Not wrapped, or a missing folder would pass for a missing database.
		return reply{}, errors.New("making a temporary file for the dump: " + err.Error())
	}

	os.Remove(spool.Name())
	env := *c.env
	counter := &lineCounter{Writer: spool}
	env.Stdout = counter
	_, err = command.Run(ctx, &env, []string{"dump", "-h", header, "--", args[0]})

	return reply{
		message: "lines of XML follow",
		count:   counter.lines,
		bare:    isBareDump(c.words),
		done:    func() { spool.Close() },
		write:   func(w *bufio.Writer) { _, _ = io.Copy(w, io.NewSectionReader(spool, 0, math.MaxInt64)) },
	}, err
}

type lineCounter struct {
	io.Writer
	lines int
}

func (c *lineCounter) Write(b []byte) (int, error) {
	c.lines += bytes.Count(b, []byte("\n"))
	return c.Writer.Write(b)
}

// sampleText returns a sample as UPDATE takes it.
func sampleText(sample rrd.Sample) string {
	text := strconv.FormatInt(sample.Time.Unix(), 10)
	if micros := sample.Time.Nanosecond() / 1000; micros > 0 {
		text += strings.TrimRight(fmt.Sprintf(".%06d", micros), "0")
	}

	for _, value := range sample.Values {
		text += ":" + value.String()
	}

	return text
}
