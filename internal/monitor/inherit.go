package monitor

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// continueInherited lets a monitor's first reading be subtracted from the last
// one that another program, such as MRTG, stored, so that moving to rondo leaves
// no gap. Nothing says which counters that program read. So the discontinuity that
// a new file starts with is lifted only if all of them seem to have run on.
func (m *Values) continueInherited(ctx context.Context, result pollResult, readings []reading) {
	if !result.inherited || len(result.readings) == 0 {
		return
	}

	result.inherited = false // only the first readings get this chance

	s := result.series
	if !result.continuousSince.Before(s.last) {
		return
	}

	for i, v := range m.spec.Values {
		if v.Type == rrd.Gauge {
			continue
		}

		m.loadPeakRate(ctx, s, i)

		isRawCounter := v.Type == rrd.Counter && v.Compute == nil
		if !isRawCounter || !s.sources[i].continuesTo(readings[i], result.at.Sub(s.last), m.spec.Speed) {
			return
		}
	}

	result.Since = 0
	m.dirty = true
}

// continuesTo reports whether r looks like a later reading of the same counter:
// it rose at an ordinary rate or, if no rate is known, within the capacity.
func (c *counter) continuesTo(r reading, elapsed time.Duration, capacity float64) bool {
	if !c.Known || !r.isInteger() || r.count < c.Last {
		return false
	}

	leftZero := c.Last == 0 && r.count > 0
	outgrew32Bits := c.Last < range32 && r.count >= range32

	if leftZero || outgrew32Bits {
		return false // the other program may have read a frozen or a narrower counter
	}

	highestRate := capacity
	if c.HasPeak {
		highestRate = peakMargin * c.Peak
	}

	return float64(r.count-c.Last) <= highestRate*elapsed.Seconds()
}

// lastResetTime returns when, on our clock, a device last restarted or reset a
// counter. discontinuityTicks is the latest of its discontinuity times, or zero.
func lastResetTime(uptime snmp.Value, discontinuityTicks uint64) time.Time {
	uptimeTicks, _ := uptime.Uint()
	ticksAgo := uptimeTicks - min(uptimeTicks, discontinuityTicks)

	return uptime.Time.Add(-time.Duration(ticksAgo) * tick)
}
