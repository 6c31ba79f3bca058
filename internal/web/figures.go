package web

import (
	"errors"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// figures are the statistics below a graph. They come from package report, and
// so are those of a bill for the same time, whatever the width of the graph.
type figures struct {
	stats  []report.Stats // by source, as stored
	coarse bool
}

// maxFigureSamples bounds the time that a page spends on ranking.
const maxFigureSamples = 2_000_000

func (v *visit) figures(s subject, w window) (figures, error) {
	return remember(v, v.drawing, "figures"+w.key()+s.key(), func() (figures, keeping, error) {
		sample := max(5*time.Minute, s.Step)
		if int64(w.length()/sample)*int64(len(s.sources)) > maxFigureSamples {
			return figures{}, keeping{}, errors.New("the range is too long for figures here; make a report of it")
		}

		r, err := report.Compute(v.ctx, v.Folder, report.Request{
			Files:   []string{s.Name},
			Sources: sourceNames(s.sources),
			Period:  report.Period{From: w.from, To: w.to},
			Now:     v.time,
			Sample:  sample,
			Unit:    "none",
		})
		if err != nil {
			return figures{}, keeping{}, err
		}

		v.raiseMaxima(r.Summary, s, w)

		return figures{stats: r.Summary, coarse: r.Coarse}, keeping{life: w.life(), size: 128 * len(r.Summary)}, nil
	})
}

// raiseMaxima adds what MAX archives know of peaks that the averages no longer show.
func (v *visit) raiseMaxima(stats []report.Stats, s subject, w window) {
	peaks, err := v.Folder.Fetch(v.ctx, s.Name, rrd.Query{
		CF:         rrd.Max,
		From:       w.from,
		To:         w.to,
		Resolution: w.length() / 10_000,
	})
	if err != nil {
		return // it has none
	}

	for i, source := range s.sources {
		for row, x := range peaks.Column(source.Name) {
			end := peaks.Time(row)
			if x > stats[i].Max && !end.After(w.to) && !end.Add(-peaks.Step).Before(w.from) {
				stats[i].Max = x
			}
		}
	}
}

// figureRow is one source in the table of figures.
type figureRow struct {
	Label, Color                          string
	Current, Average, Maximum, Percentile figure
	Total                                 string
}

// figure is a value and, where the capacity is known, its share of that.
type figure struct{ Value, Share string }

func (s subject) figure(source catalog.Source, x float64) figure {
	return figure{Value: quantity(x*source.Factor, source.Unit), Share: percent(s.share(source, x))}
}

func (f figures) rows(s subject) (rows []figureRow) {
	for i, source := range s.sources {
		stats := f.stats[i]
		row := figureRow{
			Label:      source.Label,
			Color:      palette[i],
			Current:    s.figure(source, s.Latest(source)),
			Average:    s.figure(source, stats.Average),
			Maximum:    s.figure(source, stats.Max),
			Percentile: s.figure(source, stats.Percentile),
			Total:      total(source, stats.Total),
		}
		if f.coarse && !math.IsNaN(stats.Percentile) {
			row.Percentile.Value = "≈ " + row.Percentile.Value
		}

		rows = append(rows, row)
	}

	return rows
}

// total is empty for what does not add up, such as a temperature.
func total(source catalog.Source, stored float64) string {
	switch {
	case !source.Rate:
		return ""
	case source.Unit == "bit/s":
		return quantity(stored*source.Factor/8, "B")
	}

	return quantity(stored*source.Factor, strings.TrimSuffix(source.Unit, "/s"))
}

// notes say what a reader must know of the figures.
func (f figures) notes() (notes []string) {
	known := 1.0
	for _, stats := range f.stats {
		known = min(known, stats.Coverage)
	}

	if known == 0 && len(f.stats) == 1 {
		return []string{"Nothing was stored in this time"}
	} else if known < 0.995 {
		notes = append(notes, "Known for "+percent(known)+" of the time")
	}

	if f.coarse {
		notes = append(notes, "≈ from longer rows, which hide bursts")
	}

	return notes
}
