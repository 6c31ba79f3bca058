package report

import (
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
	name     string
	info     *rrd.Info
	columns  []int     // for each of the report's sources
	archives []archive // the finest first; never none
}

// archive is an archive whose rows are averages.
type archive struct {
	index int
	width int64 // of a row, in seconds
	held  span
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

	d := &database{name: name, info: info}
	for _, index := range info.ArchivesOf(rrd.Average) {
		d.archives = append(d.archives, archive{
			index: index,
			width: int64(info.Resolution(index) / time.Second),
			held:  spanOf(info.Span(index)),
		})
	}

	if len(d.archives) == 0 {
		return nil, fmt.Errorf("%s has no AVERAGE archive, and no total follows from the other kinds", name)
	}

	names := info.SourceNames()
	for _, source := range sources {
		column := slices.Index(names, source)
		if column < 0 {
			return nil, fmt.Errorf("%s has %w %q%s", name, errNoSource, source, suggest.Hint(source, names))
		}

		d.columns = append(d.columns, column)
	}

	return d, nil
}

// read returns a curve for each source. An update between two fetches moves the
// seams between the archives, so then it starts again. If that keeps happening it
// makes do: at worst, a row at a seam is unknown.
func read(ctx context.Context, reader Reader, name string, sources []string, period span) (*database, []curve, error) {
	const maxAttempts = 5

	for attempt := 1; ; attempt++ {
		d, err := open(ctx, reader, name, sources)
		if err != nil {
			return nil, nil, err
		}

		curves, updated, err := d.curves(ctx, reader, period)
		if err != nil {
			return nil, nil, err
		}

		if !updated || attempt == maxAttempts {
			return d, curves, nil
		}
	}
}

// curves reads the archives from the finest on, until the period is all known. It
// also reports whether the file was updated since it was opened.
func (d *database) curves(ctx context.Context, reader Reader, period span) (curves []curve, updated bool, err error) {
	// A coarse row is judged with its neighbours and by all that lies under
	// them, also outside the period. Without that, two periods that meet would
	// not add up to the one that spans both.
	window := period
	for _, a := range d.archives[1:] {
		window.from -= 2 * a.width
		window.to += 2 * a.width
	}

	curves = make([]curve, len(d.columns))
	seam := int64(math.MaxInt64) // how far back the archives read so far reach

	for _, a := range d.archives {
		if wanted := window.within(a.held); wanted.seconds() > 0 {
			query := rrd.Query{From: time.Unix(wanted.from, 0), To: time.Unix(wanted.to, 0)}

			series, err := reader.Fetch(ctx, d.name, query.WithArchive(a.index))
			if err != nil {
				return nil, false, err
			}

			if !series.LastUpdate.Equal(d.info.LastUpdate) {
				updated = true
			}

			for i, column := range d.columns {
				join := seamJoin{
					fine:          curves[i],
					coarse:        knownRows(series, column),
					seam:          seam,
					neverNegative: neverNegative(d.info.Sources[column]),
				}
				curves[i] = join.curve()
			}
		}

		seam = min(seam, a.held.from)

		if allKnown(curves, period) {
			break
		}
	}

	for i := range curves {
		curves[i] = curves[i].during(period)
	}

	return curves, updated, nil
}

// knownRows returns one column of an archive's rows as a curve.
func knownRows(series *rrd.Series, column int) curve {
	rows := make(curve, 0, series.Len())
	width := int64(series.Step / time.Second)

	for i := range series.Len() {
		rate := series.Values[i*len(series.Names)+column]
		if math.IsNaN(rate) || math.IsInf(rate, 0) {
			continue
		}

		from := series.Start.Unix() + int64(i)*width
		rows = append(rows, piece{span: span{from: from, to: from + width}, rate: rate, width: width})
	}

	return rows
}

func neverNegative(source rrd.Source) bool {
	return source.Type == rrd.Counter || source.Min.Float() >= 0
}

func allKnown(curves []curve, period span) bool {
	for _, c := range curves {
		if c.knownSeconds(period) < period.seconds() {
			return false
		}
	}

	return true
}
