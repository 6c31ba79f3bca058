package command

import (
	"bufio"
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd/graph"
)

// Drawn is the result of graph.
type Drawn struct {
	*graph.Result
	// Image is set when the file is "-".
	Image []byte

	toStdout  bool
	omitSize  bool
	imageInfo string
}

// imageInfo fills in the format of --imginfo.
func imageInfo(format, name string, width, height int) (string, error) {
	values := []struct{ verb, text string }{{"s", name}, {"lu", fmt.Sprint(width)}, {"lu", fmt.Sprint(height)}}
	var out strings.Builder
	for rest := format; ; {
		literal, after, found := strings.Cut(rest, "%")
		out.WriteString(literal)

		switch {
		case !found && len(values) == 0:
			return out.String(), nil
		case strings.HasPrefix(after, "%"):
			out.WriteByte('%')
			rest = after[1:]
		case len(values) > 0 && strings.HasPrefix(after, values[0].verb):
			out.WriteString(values[0].text)
			rest = after[len(values[0].verb):]
			values = values[1:]
		default:
			return "", fmt.Errorf("the format '%s' is wrong: --imginfo needs %%s for the file, "+
				"then %%lu for the width and %%lu for the height", format)
		}
	}
}

func (d Drawn) plain() (Result, error) { return d, nil }

// Print implements Result.
func (d Drawn) Print(w *bufio.Writer) {
	switch {
	case d.toStdout:
		Bytes(d.Image).Print(w)
		return
	case d.omitSize:
	case d.imageInfo != "":
		fmt.Fprintln(w, d.imageInfo)
	case d.Format != "" || len(d.Prints) > 0:
		fmt.Fprintf(w, "%dx%d\n", d.Width, d.Height)
	}

	Lines(d.Prints).Print(w)
}

// fields returns the keys of graphv, in RRDtool's order.
func (d Drawn) fields() (Result, error) {
	var fields Fields
	add := func(key string, value any) { fields = append(fields, Field{Key: key, Value: value}) }
	addRange := func(data *graph.Result) {
		add("graph_start", data.From.Unix())
		add("graph_end", data.To.Unix())
		add("graph_step", int64(data.Step/time.Second))
	}

	if d.Step > 0 {
		addRange(d.Result)
	}

	for i, text := range d.Prints {
		add(fmt.Sprintf("print[%d]", i), text)
	}

	if d.Width > 0 {
		fields = append(fields, d.geometry()...)
	}
	if d.imageInfo != "" {
		add("image_info", d.imageInfo)
	}
	if d.Image != nil {
		add("image", d.Image)
	}

	if d.Data != nil {
		rows, err := d.Data.Encode()
		if err != nil {
			return nil, err
		}

		addRange(d.Data)
		add("datapoints", rows)
	}

	return fields, nil
}

func (d Drawn) geometry() Fields {
	fields := Fields{
		{"graph_left", int64(d.Canvas.Min.X)}, {"graph_top", int64(d.Canvas.Min.Y)},
		{"graph_width", int64(d.Canvas.Dx())}, {"graph_height", int64(d.Canvas.Dy())},
		{"image_width", int64(d.Width)}, {"image_height", int64(d.Height)},
		{"graph_start", d.From.Unix()}, {"graph_end", d.To.Unix()},
		{"value_min", d.Min}, {"value_max", d.Max},
	}

	for i, entry := range d.Legend {
		box := entry.Box
		fields = append(fields,
			Field{Key: fmt.Sprintf("legend[%d]", i), Value: entry.Text},
			Field{Key: fmt.Sprintf("coords[%d]", i), Value: fmt.Sprintf("%d,%d,%d,%d", box.Min.X, box.Min.Y, box.Max.X, box.Max.Y)})
	}

	return fields
}
