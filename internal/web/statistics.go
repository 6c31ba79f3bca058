package web

import (
	"errors"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/report"
)

const (
	// billingSample is the length of the samples that a percentile usually ranks.
	billingSample = 5 * time.Minute
	// maxRankedSamples bounds the time that a page spends on percentiles.
	maxRankedSamples = 2_000_000
	// peakRows is about how many rows are searched for a maximum.
	peakRows = 10_000
	// fullCoverage is the share of known time above which no gap is mentioned.
	fullCoverage = 0.995
	// statsBytes is about the size of a report.Stats.
	statsBytes = 128
)

// statistics are the numbers below a graph. They come from package report, so
// they are those of a bill for the same time, whatever the width of the graph.
type statistics struct {
	bySource []report.Stats // as stored, in the order of the subject's sources
	coarse   bool           // some come from rows that are longer than a sample
}

// statisticsRow is one source in the table below a graph.
type statisticsRow struct {
	Label      string
	Color      string
	Current    valueWithShare
	Average    valueWithShare
	Maximum    valueWithShare
	Percentile valueWithShare
	Total      string
}

// valueWithShare is a value and, where the capacity is known, its share of that.
type valueWithShare struct {
	Value string
	Share string
}

func (r *request) statistics(s subject, w window) (statistics, error) {
	key := "statistics" + w.cacheKey() + s.cacheKey()

	return cached(r, r.drawing, key, func() (cacheable[statistics], error) {
		stats, err := r.computeStatistics(s, w)
		size := statsBytes * len(stats.bySource)

		return cacheable[statistics]{value: stats, size: size, lifetime: w.cacheLifetime()}, err
	})
}

func (r *request) computeStatistics(s subject, w window) (statistics, error) {
	sample := max(billingSample, s.Step)

	samples := int64(w.length()/sample) * int64(len(s.sources))
	if samples > maxRankedSamples {
		return statistics{}, errors.New("the range is too long for figures here; make a report of it")
	}

	result, err := report.Compute(r.ctx, r.folder, report.Request{
		Files:   []string{s.Name},
		Sources: sourceNames(s.sources),
		Period:  report.Period{From: w.from, To: w.to},
		Now:     r.time,
		Sample:  sample,
		Unit:    "none",
	})
	if err != nil {
		return statistics{}, err
	}

	r.includePeaks(result.Summary, s, w)

	return statistics{bySource: result.Summary, coarse: result.Coarse}, nil
}

// includePeaks raises each maximum to what the MAX archives hold. An old burst
// is no longer in the averages, but the graph still shows it.
func (r *request) includePeaks(stats []report.Stats, s subject, w window) {
	peaks, err := r.folder.Fetch(r.ctx, s.Name, rrd.Query{
		CF:         rrd.Max,
		From:       w.from,
		To:         w.to,
		Resolution: w.length() / peakRows,
	})
	if err != nil {
		return // it has no such archive
	}

	for i, source := range s.sources {
		for row, peak := range peaks.Column(source.Name) {
			end := peaks.Time(row)
			start := end.Add(-peaks.Step)

			// A row that is partly outside the window may have had its peak there.
			inside := !start.Before(w.from) && !end.After(w.to)
			if inside && peak > stats[i].Max {
				stats[i].Max = peak
			}
		}
	}
}

func (st statistics) rows(s subject) []statisticsRow {
	var rows []statisticsRow
	for i, source := range s.sources {
		stats := st.bySource[i]
		row := statisticsRow{
			Label:      source.Label,
			Color:      s.sourceColor(i),
			Current:    s.withShare(source, s.Latest(source)),
			Average:    s.withShare(source, stats.Average),
			Maximum:    s.withShare(source, stats.Max),
			Percentile: s.withShare(source, stats.Percentile),
			Total:      formatTotal(source, stats.Total),
		}

		if st.coarse && !math.IsNaN(stats.Percentile) {
			row.Percentile.Value = "≈ " + row.Percentile.Value
		}

		rows = append(rows, row)
	}

	return rows
}

// notes say how far the statistics can be trusted.
func (st statistics) notes() []string {
	coverage := 1.0
	for _, stats := range st.bySource {
		coverage = min(coverage, stats.Coverage)
	}

	if coverage == 0 && len(st.bySource) == 1 {
		return []string{"Nothing was stored in this time"}
	}

	var notes []string
	if coverage < fullCoverage {
		notes = append(notes, "Known for "+quantity.Percent(coverage)+" of the time")
	}
	if st.coarse {
		notes = append(notes, "≈ from longer rows, which hide bursts")
	}

	return notes
}

func (s subject) withShare(source catalog.Source, stored float64) valueWithShare {
	return valueWithShare{Value: formatStored(source, stored), Share: quantity.Percent(s.share(source, stored))}
}

// formatTotal writes the total of a rate, which for traffic is in bytes. It is
// empty for what does not add up, such as a temperature.
func formatTotal(source catalog.Source, stored float64) string {
	switch {
	case !source.Rate:
		return ""
	case source.Unit == "bit/s":
		return quantity.Format(stored*source.Factor/bitsPerByte, "B")
	default:
		return quantity.Format(stored*source.Factor, strings.TrimSuffix(source.Unit, "/s"))
	}
}
