package monitor

import (
	"context"
	"math"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// settledAt returns since when a device's counters have run unbroken, given the
// latest of their discontinuity times. Without an uptime that cannot be known.
func settledAt(uptime snmp.Value, discontinuity uint64) time.Time {
	ticks, _ := uptime.Uint()
	return uptime.Time.Add(-time.Duration(ticks-min(ticks, discontinuity)) * tick)
}

// handOver lets the first reading be subtracted from the last one that MRTG
// stored, so that moving leaves no gap. Nothing says which counters those were,
// so all must look like the same ones running on.
func (m *Values) handOver(ctx context.Context, f found, readings []reading) {
	if !f.inherited || len(f.readings) == 0 {
		return
	}

	f.inherited = false

	s := f.series
	if !f.settled.Before(s.last) {
		return
	}

	for i, v := range m.spec.Values {
		if v.Type == rrd.Gauge {
			continue
		}

		m.loadPeakRate(ctx, s, i)

		if v.Type != rrd.Counter || v.Compute != nil || !s.sources[i].runsOnTo(readings[i], f.at.Sub(s.last), m.spec.Speed) {
			return
		}
	}

	f.Since = 0
	m.dirty = true
}

func (c *counter) runsOnTo(r reading, elapsed time.Duration, capacity float64) bool {
	const high = math.MaxUint32 // above this, a counter has 64 bits

	if !c.Known || r.width == notInteger || r.count < c.Last || (c.Last == 0 && r.count > 0) || (c.Last <= high && r.count > high) {
		return false
	}
	if c.HasPeak {
		capacity = 2 * c.Peak
	}

	return float64(r.count-c.Last) <= capacity*elapsed.Seconds()
}
