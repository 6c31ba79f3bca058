package catalog

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Reading is what a database says of itself.
type Reading struct {
	Err        error // why it could not be read
	Step       time.Duration
	LastUpdate time.Time
	CF         rrd.CF // what to draw: averages, if it has any

	columns  []column
	patience time.Duration // how long after its last update a database is still current
	known    bool          // some recent row or the last sample has a value
	at       time.Time     // when it was read
}

type column struct {
	name   string
	rate   bool
	latest float64
}

// recentRows is how far back a latest value may come from. One lost poll costs two rows.
const recentRows = 3

func (f Folder) read(ctx context.Context, name string, now time.Time) Reading {
	if _, err := f.Locate(name, IsDatabase); err != nil {
		return Reading{Err: err, at: now}
	}
	return f.readLocated(ctx, name, now)
}

func (f Folder) readLocated(ctx context.Context, name string, now time.Time) Reading {
	info, err := f.Store.Info(ctx, name)
	if err != nil {
		return Reading{Err: f.discreet(name, err), at: now}
	}

	r := Reading{
		Step:       info.Step,
		LastUpdate: info.LastUpdate,
		CF:         functionToDraw(info),
		patience:   recentRows * info.Step,
		at:         now,
	}

	r.columns = make([]column, len(info.Sources))
	for i, source := range info.Sources {
		r.columns[i] = column{
			name:   source.Name,
			rate:   source.Type != rrd.Gauge && source.Type != rrd.Compute,
			latest: math.NaN(),
		}

		r.patience = max(r.patience, source.Heartbeat)
		r.known = r.known || !info.LastValues[i].IsUnknown()
	}

	archive, ok := info.Finest()
	if !ok {
		return r
	}

	_, end := info.Span(archive)
	query := rrd.Query{From: end.Add(-recentRows * info.Resolution(archive)), To: end}
	rows, err := f.Store.Fetch(ctx, name, query.WithArchive(archive))
	r.Err = f.discreet(name, err)

	if err != nil || len(rows.Names) != len(r.columns) {
		return r
	}

	for i, x := range rows.Values {
		if !math.IsNaN(x) {
			r.columns[i%len(r.columns)].latest = x
			r.known = true
		}
	}

	return r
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

// Overdue reports whether the last update is older than the database allows for.
func (r Reading) Overdue(now time.Time) bool { return now.Sub(r.LastUpdate) > r.patience }

func (r Reading) fresh(now time.Time) bool { return r.known && !r.Overdue(now) }

// holds reports whether reading the database again would show no new row. That
// spares most of the reading where there are many slow files.
func (r Reading) holds(now time.Time) bool {
	age := now.Sub(r.at)
	return r.Err == nil && r.known && age >= 0 && age < time.Minute && now.Before(r.LastUpdate.Add(r.Step)) && !now.Before(r.LastUpdate)
}
