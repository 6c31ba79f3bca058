package command

import (
	"bufio"
	"context"
	"image/png"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/text/strftime"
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

func runGraph(ctx context.Context, in *invocation, report func(Drawn) (Result, error)) (Result, error) {
	if err := in.expect(1, anyNumber); err != nil {
		return nil, err
	}

	c, err := graph.Parse(in.operands, in.Now())
	if err != nil {
		return nil, err
	}

	c.SetLocale(strftime.LocaleName(os.Getenv))

	drawn := Drawn{toStdout: c.Output == "-" || c.Output == "", omitSize: c.OmitSize}
	drawn.Result, err = c.Draw(ctx, daemons{env: in.Env, command: c})
	if err != nil {
		return nil, err
	}

	if c.ImageInfo != "" {
		drawn.imageInfo, err = imageInfo(c.ImageInfo, filepath.Base(c.Output), drawn.Width, drawn.Height)
		if err != nil {
			return nil, err
		}
	}

	path := in.Store.Path(c.Output)

	switch {
	case drawn.toStdout:
		drawn.Image, err = drawn.Encode()
	case drawn.Format == "": // the command only prints
	case !c.Lazy || isStale(path, drawn.Result, in.Now()):
		err = writeGraph(path, drawn.Result)
	}

	if err != nil {
		return nil, err
	}

	return report(drawn)
}

func writeGraph(path string, result *graph.Result) error {
	file, err := result.Encode()
	if err != nil {
		return err
	}

	return atomicfile.WriteFile(path, file, atomicfile.Options{NoSync: true, OrInPlace: true})
}

// isStale reports whether a file is missing, of another size, or older than
// the time that one pixel stands for.
func isStale(path string, result *graph.Result, now time.Time) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 || result.Width == 0 {
		return true
	}

	age := now.Sub(info.ModTime())
	perPixel := result.To.Sub(result.From) / time.Duration(max(1, result.Canvas.Dx()))

	if age > perPixel || age < -time.Minute {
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
