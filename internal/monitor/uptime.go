package monitor

import (
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

const (
	sysUpTime = "1.3.6.1.2.1.1.3.0"
	// tick is the unit of sysUpTime, which has 32 bits and so wraps every 497 days.
	tick = 10 * time.Millisecond
	// maxDrift is how far the saved uptime may mispredict before it is saved again.
	maxDrift = 5 * time.Second
)

// checkUptime reports whether a device has restarted since the last poll, and if
// so marks a discontinuity in all of the monitor's files. The uptime must have
// been read after the counters, or a restart between the two would be missed.
func (b *base) checkUptime(device Device, value snmp.Value) (restarted bool) {
	ticks, ok := value.Uint()
	if !ok {
		return false
	}

	host := device.String()
	now := uptimeReading{At: value.Time.UnixMicro(), Ticks: uint32(ticks)}

	tracker := b.record.Uptimes[host]
	if tracker == nil {
		b.record.Uptimes[host] = &uptimeTracker{uptimeReading: now}
		b.dirty = true

		return false
	}

	restarted, needsSaving := tracker.observe(now)
	if needsSaving {
		b.dirty = true
	}

	if restarted {
		b.Log.Info("the device restarted, or a clock was set; this interval is unknown",
			"host", host, "uptime", now.duration().Round(time.Second))
		b.markAllDiscontinuous()
	}

	return restarted
}

func (b *base) warnOfBadUptime(device Device, cause string) {
	b.warnOnce(device.String()+": sysUpTime cannot be read, so a restart shows only in the counters", "cause", cause)
}

// uptimeTracker follows one device's sysUpTime.
type uptimeTracker struct {
	// The saved reading may be months old. It only has to predict the present
	// uptime after a restart of rondo, and is replaced when it no longer does.
	uptimeReading
	// Erratic is set while the uptime does not keep pace with our clock, as on an
	// agent that counts milliseconds or whose uptime stands still.
	Erratic bool `json:"erratic,omitempty"`

	latest uptimeReading // zero until this process has had a reading
}

// uptimeReading is a device's uptime at a time on our clock.
type uptimeReading struct {
	At    int64  `json:"at"` // microseconds since 1970
	Ticks uint32 `json:"ticks"`
}

func (r uptimeReading) duration() time.Duration { return time.Duration(r.Ticks) * tick }

// observe takes in a reading, and reports whether the counters may have been
// reset since the last one. It compares the uptime with what our clock predicts.
// With polls five minutes apart:
//
//	before    after    decision
//	10 days   +5 min   running: as predicted
//	10 days   2 min    restarted: it fell
//	1 min     3 min    restarted: it rose, but 6 min was due and 3 min fits in the interval
//	497 days  2 min    running, if the wrap of the uptime itself predicts 2 min
//	10 days   90 days  restarted: another unit has the address, or a clock was set
func (u *uptimeTracker) observe(now uptimeReading) (restarted, needsSaving bool) {
	before := u.latest
	if before.At == 0 {
		before = u.uptimeReading
	}

	u.latest = now
	change := now.since(before)
	onPace := change.onPace()

	fell := now.Ticks < before.Ticks
	unchanged := now.Ticks == before.Ticks
	stuck := unchanged && (u.Erratic || now.Ticks == 0)
	bootedInInterval := now.duration() <= change.elapsed && change.drift < -time.Second && !stuck
	wrapped := onPace && change.wrapDue
	rebooted := (fell || bootedInInterval) && !wrapped

	// A jump says nothing about an uptime that never keeps pace.
	jumped := !onPace && !unchanged && !u.Erratic
	restarted = rebooted || jumped

	// Two reads within one poll are too close together to show the pace.
	if change.elapsed >= time.Second {
		set(&u.Erratic, !onPace && !rebooted, &needsSaving)
	}

	savedMispredicts := !u.Erratic && now.since(u.uptimeReading).drift.Abs() > maxDrift
	if restarted || needsSaving || savedMispredicts {
		u.uptimeReading = now
		needsSaving = true
	}

	return restarted, needsSaving
}

// uptimeChange compares the progress of an uptime with that of our clock.
type uptimeChange struct {
	elapsed time.Duration // on our clock
	drift   time.Duration // how far the uptime is ahead of the prediction; negative if behind
	wrapDue bool          // to get here without a restart, the uptime passed 2^32
}

func (r uptimeReading) since(earlier uptimeReading) uptimeChange {
	elapsed := time.Duration(r.At-earlier.At) * time.Microsecond
	predictedTicks := int64(earlier.Ticks) + int64(elapsed/tick)

	// The difference is taken in 32 bits, so that a wrap does not show as drift.
	driftTicks := int64(int32(r.Ticks - uint32(predictedTicks)))

	return uptimeChange{
		elapsed: elapsed,
		drift:   time.Duration(driftTicks) * tick,
		wrapDue: predictedTicks+driftTicks >= range32,
	}
}

// onPace reports whether the drift is within what slow replies and a poor clock
// explain: ten seconds, plus 5% of the elapsed time up to ten minutes.
func (c uptimeChange) onPace() bool {
	tolerance := 2*maxDrift + min(c.elapsed, 10*time.Minute)/20

	return c.drift.Abs() <= tolerance
}
