package mrtg

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/report"
)

// Files are the databases that a report reads.
type Files interface {
	report.Reader
	Path(name string) string
}

// PerSecond returns a reader that gives the rates of imported targets per second.
//
// With perminute or perhour, MRTG logs a counter's rate times 60 or 3,600, and
// the imported script carries on at that scale. A report multiplies rates by
// seconds, so its totals would be that many times too high. The file does not
// show its scale, but the unit in its monitor's saved record does.
func PerSecond(files Files, saved *state.Store) report.Reader {
	return &perSecond{Files: files, scales: sync.OnceValues(func() (map[string]float64, error) {
		return readScales(files, saved)
	})}
}

type perSecond struct {
	Files
	// scales has, by path, what turns a file's values into rates per second.
	scales func() (map[string]float64, error)
}

// Fetch implements report.Reader.
func (r *perSecond) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	series, err := r.Files.Fetch(ctx, name, query)
	if err != nil || !slices.Equal(series.Names, sourceNames[:]) {
		return series, err
	}

	scales, err := r.scales()
	if err != nil {
		return nil, err
	}

	scale, found := scales[resolve(r.Path(name))]
	if !found {
		return series, nil
	}

	// MRTG never scales a gauge, and its unit may be one such as km/h.
	info, err := r.Info(ctx, name)
	if err != nil || info.Sources[0].Type != rrd.Counter {
		return series, err
	}

	scaled := *series
	scaled.Values = make([]float64, len(series.Values))

	for i, value := range series.Values {
		scaled.Values[i] = value * scale
	}

	return &scaled, nil
}

// readScales finds the monitors whose unit is per minute or per hour.
func readScales(files Files, saved *state.Store) (map[string]float64, error) {
	const bitsPerByte = 8

	monitors, err := monitor.Summarize(saved, nil)
	if err != nil {
		return nil, err
	}

	scales := map[string]float64{}

	for _, m := range monitors {
		amount, seconds := quantity.CutPeriod(m.Unit)
		if seconds <= 1 {
			continue
		}

		// A file that is per second already has the factor 60, and so the scale 1.
		scale := cmp.Or(m.Factor, 1) / seconds

		// Reports take traffic in bytes.
		inBits := amount == "b" || strings.HasPrefix(strings.ToLower(amount), "bit")
		if inBits && m.Factor >= bitsPerByte {
			scale /= bitsPerByte
		}

		for _, file := range m.Files {
			scales[resolve(files.Path(file.Path))] = scale
		}
	}

	return scales, nil
}

// resolve gives all names of a file one spelling.
func resolve(path string) string {
	absolute, _ := filepath.Abs(path) // without a working folder nothing else works either

	return rawfile.Resolve(absolute)
}
