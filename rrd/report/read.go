package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd"
)

// database is one file as a report sees it.
type database struct {
	name    string
	info    *rrd.Info
	columns []int   // of the report's sources
	layers  []layer // the finest first
}

// layer is an archive whose rows are averages.
type layer struct {
	archive int
	width   int64
	held    span
}

var errNoSource = errors.New("no source")

func open(ctx context.Context, reader Reader, name string, sources []string) (*database, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	info, err := reader.Info(ctx, name)
	if err != nil {
		return nil, err
	}

	d := &database{name: name, info: info, layers: layersOf(info)}
	names := info.SourceNames()

	if len(d.layers) == 0 {
		return nil, fmt.Errorf("%s has no AVERAGE archive, and no total follows from the other kinds", name)
	}

	for _, source := range sources {
		column := slices.Index(names, source)
		if column < 0 {
			return nil, fmt.Errorf("%s has %w %q%s", name, errNoSource, source, suggest.Hint(source, names))
		}

		d.columns = append(d.columns, column)
	}

	return d, nil
}

func layersOf(info *rrd.Info) (layers []layer) {
	for i, archive := range info.Archives {
		// A row of one step is the same number whatever its function.
		single := archive.Steps <= 1 && slices.Contains([]rrd.CF{rrd.Min, rrd.Max, rrd.Last}, archive.CF)
		if archive.CF == rrd.Average || single {
			from, to := info.Span(i)
			layers = append(layers, layer{
				archive: i,
				width:   int64(info.Resolution(i) / time.Second),
				held:    span{from: from.Unix(), to: to.Unix()},
			})
		}
	}

	slices.SortStableFunc(layers, func(a, b layer) int {
		return cmp.Or(cmp.Compare(a.width, b.width), cmp.Compare(a.held.from, b.held.from))
	})

	return slices.CompactFunc(layers, func(a, b layer) bool { return a.width == b.width })
}

// read returns a curve for each source. A sample that arrives between two
// fetches moves the seams between the archives, so then it starts again.
func read(ctx context.Context, reader Reader, name string, sources []string, period span) (*database, []curve, error) {
	const attempts = 5

	for attempt := 1; ; attempt++ {
		d, err := open(ctx, reader, name, sources)
		if err != nil {
			return nil, nil, err
		}

		curves, steady, err := d.curves(ctx, reader, period)
		if err != nil || steady || attempt == attempts { // at worst a row at a seam is unknown
			return d, curves, err
		}
	}
}

func (d *database) curves(ctx context.Context, reader Reader, period span) (curves []curve, steady bool, err error) {
	// A coarse row is judged with its neighbours and by all that lies under
	// them, also outside the period. Without that, two periods that meet would
	// not add up to the one that spans both.
	window := period
	for _, l := range d.layers[1:] {
		window = span{from: window.from - 2*l.width, to: window.to + 2*l.width}
	}

	curves = make([]curve, len(d.columns))
	steady = true
	seam := int64(math.MaxInt64)

	for _, l := range d.layers {
		if wanted := window.within(l.held); wanted.seconds() > 0 {
			query := rrd.Query{Archive: l.archive + 1, From: time.Unix(wanted.from, 0), To: time.Unix(wanted.to, 0)}
			series, err := reader.Fetch(ctx, d.name, query)
			if err != nil {
				return nil, false, err
			}

			steady = steady && series.LastUpdate.Equal(d.info.LastUpdate)

			for i, column := range d.columns {
				curves[i] = underlay(curves[i], rowsOf(series, column), seam, neverNegative(d.info.Sources[column]))
			}
		}

		seam = min(seam, l.held.from)

		if complete(curves, period) {
			break
		}
	}

	for i := range curves {
		curves[i] = curves[i].during(period)
	}

	return curves, steady, nil
}

func rowsOf(series *rrd.Series, column int) curve {
	rows := make(curve, 0, series.Len())
	width := int64(series.Step / time.Second)
	for i := range series.Len() {
		if rate := series.Values[i*len(series.Names)+column]; !math.IsNaN(rate) && !math.IsInf(rate, 0) {
			from := series.Start.Unix() + int64(i)*width
			rows = append(rows, piece{span: span{from: from, to: from + width}, rate: rate, width: width})
		}
	}

	return rows
}

func neverNegative(source rrd.Source) bool {
	return source.Type == rrd.Counter || source.Min.Float() >= 0
}

func complete(curves []curve, period span) bool {
	return !slices.ContainsFunc(curves, func(c curve) bool {
		_, known := c.integrate(period)
		return known < period.seconds()
	})
}
