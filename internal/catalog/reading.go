package catalog

import (
	"context"
	"math"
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
		CF:         rrd.Average,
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

	archive := finest(info)
	if archive < 0 {
		return r
	}

	r.CF = info.Archives[archive].CF
	_, end := info.Span(archive)
	rows, err := f.Store.Fetch(ctx, name, rrd.Query{
		Archive: archive + 1,
		From:    end.Add(-recentRows * info.Resolution(archive)),
		To:      end,
	})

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

// finest returns the position of the finest archive of averages, or failing
// that of other plain values, or -1.
func finest(info *rrd.Info) int {
	for _, cf := range []rrd.CF{rrd.Average, rrd.Last, rrd.Max, rrd.Min} {
		best := -1
		for i, a := range info.Archives {
			if a.CF == cf && (best < 0 || a.Steps < info.Archives[best].Steps) {
				best = i
			}
		}

		if best >= 0 {
			return best
		}
	}

	return -1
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
