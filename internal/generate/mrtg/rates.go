package mrtg

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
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

// PerSecond is a report.Reader that gives the rates of imported targets per second.
//
// With perminute or perhour, MRTG logs a counter's rate times 60 or 3,600, and
// the imported script carries on at that scale. A report multiplies rates by
// seconds, so its totals would be that many times too high. The file does not
// show its scale, but the unit in its monitor's saved record does.
type PerSecond struct {
	Files
	// scalesFor returns the scales that may include the file at path.
	scalesFor func(path string) (scales, error)

	mu      sync.Mutex
	failure error // in reading the records
}

// scales has, by a file's path, what turns its values into rates per second.
type scales map[string]float64

// NewPerSecond reads files whose monitors have their records in saved.
func NewPerSecond(files Files, saved *state.Store) *PerSecond {
	read := sync.OnceValues(func() (scales, error) { return readScales(files.Path, saved) })

	return &PerSecond{Files: files, scalesFor: func(string) (scales, error) { return read() }}
}

// NewPerSecondOnDisk reads files from anywhere. It looks for the records in the
// data folder that holds each file, or else in data.
func NewPerSecondOnDisk(files Files, data string) *PerSecond {
	byFolder := map[string]scales{}

	scalesFor := func(path string) (scales, error) {
		folder := cmp.Or(dataFolderAbove(path), data)
		if found, ok := byFolder[folder]; ok {
			return found, nil
		}

		saved, err := state.Snapshot(folder)
		if err != nil {
			return nil, err
		}

		byFolder[folder], err = readScales(store.NewDir(folder, rrd.Options{}).Path, saved)

		return byFolder[folder], err
	}

	return &PerSecond{Files: files, scalesFor: scalesFor}
}

// dataFolderAbove returns the nearest folder above a file that has saved state, or "".
func dataFolderAbove(path string) string {
	for dir := filepath.Dir(path); dir != path; dir = filepath.Dir(dir) {
		if _, err := os.Stat(store.StateFile(dir)); err == nil {
			return dir
		}

		path = dir
	}

	return ""
}

// Fetch implements report.Reader.
func (r *PerSecond) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	series, err := r.Files.Fetch(ctx, name, query)
	if err != nil || !slices.Equal(series.Names, sourceNames[:]) {
		return series, err
	}

	scale := r.scaleOf(name)
	if scale == 1 {
		return series, nil
	}

	// MRTG scales only counters, and a gauge's unit may be one such as km/h.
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

func (r *PerSecond) scaleOf(name string) float64 {
	r.mu.Lock()
	defer r.mu.Unlock()

	path := resolve(r.Path(name))
	found, err := r.scalesFor(path)
	r.failure = cmp.Or(r.failure, err)

	return cmp.Or(found[path], 1)
}

// Notes returns what to add to the report's notes. Records that cannot be read
// do not stop a report, since few files need them.
func (r *PerSecond) Notes() []string {
	r.mu.Lock()
	defer r.mu.Unlock()

	if r.failure == nil {
		return nil
	}

	return []string{fmt.Sprintf("The rates are taken to be per second, since their units cannot be read: %v.", r.failure)}
}

// readScales finds the monitors whose unit is per minute or per hour.
func readScales(pathOf func(name string) string, saved *state.Store) (scales, error) {
	const bitsPerByte = 8

	monitors, err := monitor.Summarize(saved, nil)
	if err != nil {
		return nil, err
	}

	found := scales{}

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
			found[resolve(pathOf(file.Path))] = scale
		}
	}

	return found, nil
}

// resolve gives all names of a file one spelling.
func resolve(path string) string {
	absolute, _ := filepath.Abs(path) // without a working folder nothing else works either

	return rawfile.Resolve(absolute)
}
