package command

import (
	"bufio"
	"context"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

const graphUsage = `FILE|- [OPTION...] DEF:NAME=FILE:SOURCE:CF... [ELEMENT...]

  Time      -s|--start TIME  -e|--end TIME  -S|--step SECONDS  --utc
  Size      -w|--width N  -h|--height N  -D|--full-size-mode  -j|--only-graph  -m|--zoom FACTOR
  Text      -t|--title TEXT  -v|--vertical-label TEXT  -W|--watermark TEXT  -g|--no-legend
  Axis      -l|--lower-limit N  -u|--upper-limit N  -r|--rigid  -o|--logarithmic  -b|--base 1024
  Output    -a|--imgformat PNG|SVG|PDF|EPS|CSV|TSV|SSV|JSON|JSONTIME|XML|XMLENUM  -z|--lazy
  Data      CDEF:NAME=RPN  VDEF:NAME=NAME,FUNCTION  SHIFT:NAME:SECONDS
  Drawing   LINE[WIDTH]:NAME#COLOR[:LEGEND][:STACK]  AREA:...  TICK:...  HRULE:...  VRULE:...
  Printing  PRINT:NAME[:CF]:FORMAT  GPRINT:...  COMMENT:TEXT

  Every other option and element of rrdtool graph works too; see docs/graphs.md.`

func init() {
	register(&Command{
		Name:    "graph",
		Summary: "Draw a graph",
		Usage:   graphUsage,
		Example: "  rondo graph day.png -s -1d -v bit/s DEF:rx=port.rrd:rx:AVERAGE CDEF:bits=rx,8,* \\\n" +
			"    'AREA:bits#0072b2:In' 'GPRINT:bits:MAX:at most %.1lf %sb/s'",
		run: func(ctx context.Context, in *invocation) (Result, error) { return runGraph(ctx, in, Drawn.plain) },
	}, &Command{
		Name:    "graphv",
		Summary: "Draw a graph and print its geometry",
		Usage:   graphUsage,
		Example: "  rondo graphv day.svg -a SVG DEF:rx=port.rrd:rx:AVERAGE 'LINE:rx#0072b2'",
		run:     func(ctx context.Context, in *invocation) (Result, error) { return runGraph(ctx, in, Drawn.fields) },
	}, &Command{
		Name:    "xport",
		Summary: "Print computed rows as XML or JSON",
		Usage: `[OPTION...] DEF:NAME=FILE:SOURCE:CF... [CDEF:NAME=RPN...] XPORT:NAME[:LEGEND]...

  -s|--start TIME  -e|--end TIME  --step SECONDS  --json  -t|--showtime  --enumds
  Rows are averaged until there are about -m|--maxrows of them; the default is 400.`,
		Example: "  rondo xport --json -t -s -2h DEF:rx=port.rrd:rx:AVERAGE CDEF:bits=rx,8,* XPORT:bits:In",
		run:     xport,
	})
}

// Bytes is a result that is printed as it is: an image, or exported rows.
type Bytes []byte

// Print implements Result.
func (b Bytes) Print(w *bufio.Writer) { _, _ = w.Write(b) } // the writer keeps the error

// Drawn is the result of graph.
type Drawn struct {
	*graph.Result
	// Image is set when the file is "-".
	Image []byte

	toStdout  bool
	imageInfo string
}

// daemons reads each database through the store that the command names for it.
type daemons struct {
	env     *Env
	command *graph.Command
}

func (d daemons) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	store, err := d.env.storeAt(ctx, d.command.Daemon(name))
	if err != nil {
		return nil, err
	}

	return store.Fetch(ctx, name, query)
}

func xport(ctx context.Context, in *invocation) (Result, error) {
	c, err := graph.ParseExport(in.operands, in.Now())
	if err != nil {
		return nil, err
	}

	result, err := c.Draw(ctx, daemons{env: in.Env, command: c})
	if err != nil {
		return nil, err
	}

	text, err := result.Encode()
	return Bytes(text), err
}

func runGraph(ctx context.Context, in *invocation, report func(Drawn) Result) (Result, error) {
	if err := in.expect(1, anyNumber); err != nil {
		return nil, err
	}

	c, err := graph.Parse(in.operands, in.Now())
	if err != nil {
		return nil, err
	}

	drawn := Drawn{toStdout: c.Output == "-" || c.Output == ""}
	drawn.Result, err = c.Draw(ctx, daemons{env: in.Env, command: c})
	if err != nil {
		return nil, err
	}

	if c.ImageInfo != "" && drawn.Width > 0 {
		drawn.imageInfo, err = imageInfo(c.ImageInfo, filepath.Base(c.Output), drawn.Width, drawn.Height)
		if err != nil {
			return nil, err
		}
	}

	if drawn.toStdout {
		drawn.Image, err = drawn.Encode()
	} else if path := in.Store.Path(c.Output); drawn.Format != "" && (!c.Lazy || isStale(path, drawn.Result, in.Now())) {
		err = writeGraph(path, drawn.Result)
	}

	if err != nil {
		return nil, err
	}

	return report(drawn), nil
}

func writeGraph(path string, result *graph.Result) error {
	file, err := result.Encode()
	if err != nil {
		return err
	}

	return atomicfile.WriteFile(path, file, atomicfile.Options{NoSync: true})
}

// isStale reports whether a file is missing, of another size, or older than
// the time that one pixel stands for.
func isStale(path string, result *graph.Result, now time.Time) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || result.Width == 0 {
		return true
	}

	if age := now.Sub(info.ModTime()); age > result.To.Sub(result.From)/time.Duration(max(1, result.Canvas.Dx())) || age < -time.Minute {
		return true
	}

	if result.Format != graph.PNG {
		return false
	}

	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()

	old, err := png.DecodeConfig(file)
	return err != nil || old.Width != result.Width || old.Height != result.Height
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
			return "", fmt.Errorf("invalid format string '%s': --imginfo needs %%s for the file, then %%lu for the width and %%lu for the height", format)
		}
	}
}

func (d Drawn) plain() Result { return d }

// Print implements Result.
func (d Drawn) Print(w *bufio.Writer) {
	switch {
	case d.toStdout:
		Bytes(d.Image).Print(w)
		return
	case d.imageInfo != "":
		fmt.Fprintln(w, d.imageInfo)
	case d.Format != "" || len(d.Prints) > 0:
		fmt.Fprintf(w, "%dx%d\n", d.Width, d.Height)
	}

	Lines(d.Prints).Print(w)
}

// fields returns the keys of graphv, in RRDtool's order.
func (d Drawn) fields() Result {
	var fields Fields
	add := func(key string, value any) { fields = append(fields, Field{Key: key, Value: value}) }
	if d.Step > 0 {
		add("graph_start", d.From.Unix())
		add("graph_end", d.To.Unix())
		add("graph_step", int64(d.Step/time.Second))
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

	return fields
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
