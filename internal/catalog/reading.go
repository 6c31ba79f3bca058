package catalog

import (
	"context"
	"io/fs"
	"math"
	"os"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	// recentRows is how far back a latest value may come from. One lost poll
	// makes two rows unknown, and should not blank a page.
	recentRows = 3
	// maxReuse is how long a reading may stand in for its database.
	maxReuse = time.Minute
)

// Reading is what a database says of itself.
type Reading struct {
	Err        error // why it could not be read
	Step       time.Duration
	LastUpdate time.Time
	CF         rrd.CF // what to draw: averages, if it has any

	columns  []column
	maxAge   time.Duration // how long after its last update the database is still current
	hasValue bool          // the last sample or a recent row has a known value
	readAt   time.Time
	stamp    fileStamp // zero unless the reading is sure to hold while the file has this stamp
}

// fileStamp changes when a file does.
type fileStamp struct {
	ID       fileID
	Mode     fs.FileMode
	Modified int64 // as settledTime returns it
}

// column is one data source of a reading.
type column struct {
	name   string
	rate   bool    // the database stores it per second
	latest float64 // NaN if the recent rows are all unknown
}

// Overdue reports whether the database should have been updated by now.
func (r Reading) Overdue(now time.Time) bool { return now.Sub(r.LastUpdate) > r.maxAge }

// reusable reports whether the database cannot be expected to have a new row
// yet. With a step of five minutes, that saves most of the reading.
func (r Reading) reusable(now time.Time) bool {
	if r.Err != nil || !r.hasValue {
		return false
	}

	return isWithin(now, r.readAt, maxReuse) && isWithin(now, r.LastUpdate, r.Step)
}

// sameShape reports whether two readings differ at most in their values and times.
func (r *Reading) sameShape(other *Reading) bool {
	if r.Err != nil || other.Err != nil {
		return r.Err != nil && other.Err != nil && r.Err.Error() == other.Err.Error()
	}

	sameSource := func(a, b column) bool { return a.name == b.name && a.rate == b.rate }
	sameTiming := r.Step == other.Step && r.maxAge == other.maxAge

	return sameTiming && r.CF == other.CF && slices.EqualFunc(r.columns, other.columns, sameSource)
}

// isWithin reports whether start <= t < start+length.
func isWithin(t, start time.Time, length time.Duration) bool {
	return !t.Before(start) && t.Before(start.Add(length))
}

// read takes any name, also one from a request.
func (f Folder) read(ctx context.Context, name string, now time.Time) Reading {
	if err := f.checkName(name); err != nil {
		return Reading{Err: err, readAt: now}
	}

	return f.readUnchecked(ctx, name, now)
}

// readListed takes a name from the listing. As that follows no link to a
// folder, such a name can lead outside only if it is a link itself.
//
// If the file has not changed since the last reading, which may be nil, it is not opened.
func (f Folder) readListed(ctx context.Context, name string, now time.Time, last *Reading) Reading {
	if !f.onDisk() {
		return f.read(ctx, name, now) // asking a dry run for a path would copy the file
	}

	// This comes first: samples that are written after it change the file's time.
	complete := f.hasAllSamples(name)

	status, err := os.Lstat(f.Store.Path(name))
	if err != nil || !status.Mode().IsRegular() {
		return f.read(ctx, name, now)
	}

	stamp := fileStamp{ID: idOf(status), Mode: status.Mode(), Modified: settledTime(status)}
	if !complete || stamp.Modified == 0 {
		return f.readUnchecked(ctx, name, now)
	}

	if last != nil && last.Err == nil && last.stamp == stamp {
		unchanged := *last
		unchanged.readAt = now

		return unchanged
	}

	reading := f.readUnchecked(ctx, name, now)
	reading.stamp = stamp

	return reading
}

// sampleHolder is a store that holds samples back from their files.
type sampleHolder interface {
	Pending(name string) []rrd.Sample
}

// hasAllSamples reports whether a database's file is sure to have all its samples.
// The store of a command cannot tell without asking the daemon.
func (f Folder) hasAllSamples(name string) bool {
	switch files := f.Store.(type) {
	case *store.Dir:
		return true
	case sampleHolder:
		return len(files.Pending(name)) == 0
	default:
		return false
	}
}

// readUnchecked takes a name that is known to be within the data folder.
func (f Folder) readUnchecked(ctx context.Context, name string, now time.Time) Reading {
	info, err := f.Store.Info(ctx, name)
	if err != nil {
		return Reading{Err: f.hidePath(name, err), readAt: now}
	}

	reading := newReading(info, now)

	archive, ok := info.Finest()
	if !ok {
		return reading
	}

	_, end := info.Span(archive)
	query := rrd.Query{From: end.Add(-recentRows * info.Resolution(archive)), To: end}

	rows, err := f.Store.Fetch(ctx, name, query.WithArchive(archive))
	if err != nil {
		reading.Err = f.hidePath(name, err)
		return reading
	}

	reading.takeLatest(rows)

	return reading
}

// newReading returns a reading whose latest values are still unknown.
func newReading(info *rrd.Info, now time.Time) Reading {
	reading := Reading{
		Step:       info.Step,
		LastUpdate: info.LastUpdate,
		CF:         functionToDraw(info),
		columns:    make([]column, len(info.Sources)),
		maxAge:     recentRows * info.Step,
		readAt:     now,
	}

	for i, source := range info.Sources {
		reading.columns[i] = column{
			name:   source.Name,
			rate:   source.Type != rrd.Gauge && source.Type != rrd.Compute,
			latest: math.NaN(),
		}

		reading.maxAge = max(reading.maxAge, source.Heartbeat)
		if !info.LastValues[i].IsUnknown() {
			reading.hasValue = true
		}
	}

	return reading
}

// takeLatest keeps the newest known value of each source.
func (r *Reading) takeLatest(rows *rrd.Series) {
	if len(rows.Names) != len(r.columns) {
		return // a source was added or removed between Info and Fetch
	}

	for row := range rows.Len() {
		for i, value := range rows.Row(row) {
			if !math.IsNaN(value) {
				r.columns[i].latest = value
				r.hasValue = true
			}
		}
	}
}

// functionToDraw returns AVERAGE if the database has it, or else the nearest thing.
func functionToDraw(info *rrd.Info) rrd.CF {
	for _, cf := range []rrd.CF{rrd.Average, rrd.Last, rrd.Max, rrd.Min} {
		if slices.ContainsFunc(info.Archives, func(a rrd.Archive) bool { return a.CF == cf }) {
			return cf
		}
	}

	return rrd.Average
}
