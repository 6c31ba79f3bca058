package monitor

import (
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
)

const (
	sysUpTime = "1.3.6.1.2.1.1.3.0"
	tick      = 10 * time.Millisecond
)

// uptime follows a device's sysUpTime. The saved reading may be months old: it
// only has to predict the present one, and is saved again when it no longer does.
type uptime struct {
	mark
	// Erratic is set while the uptime does not keep pace with our clock.
	Erratic bool `json:"erratic,omitempty"`

	latest mark // zero until this process has had a reading
}

// mark is one reading of the uptime.
type mark struct {
	At    int64  `json:"at"` // microseconds
	Ticks uint32 `json:"ticks"`
}

// compare returns the time since an earlier mark, how far the uptime is ahead
// of what that predicts, and whether it was due to wrap, as it does every 497 days.
func (m mark) compare(earlier mark) (elapsed, ahead time.Duration, wraps bool) {
	elapsed = time.Duration(m.At-earlier.At) * time.Microsecond
	expected := int64(earlier.Ticks) + int64(elapsed/tick)
	ahead = time.Duration(int32(m.Ticks-uint32(expected))) * tick
	return elapsed, ahead, expected+int64(ahead/tick) >= 1<<32
}

// observe reports whether counters may have broken since the last reading, and
// whether the uptime needs saving.
func (u *uptime) observe(now mark) (restarted, changed bool) {
	const maxDrift = 5 * time.Second

	before := u.latest
	if before.At == 0 {
		before = u.mark
	}

	u.latest = now
	elapsed, ahead, wraps := now.compare(before)
	onPace := ahead.Abs() <= 2*maxDrift+min(elapsed, 10*time.Minute)/20
	stuck := now.Ticks == before.Ticks && (u.Erratic || now.Ticks == 0)

	// An uptime may have risen and still be from a new start.
	anew := time.Duration(now.Ticks)*tick <= elapsed && ahead < -time.Second && !stuck
	rebooted := (anew || now.Ticks < before.Ticks) && (!onPace || !wraps)

	// A jump means that another unit has taken over the address, or that one of
	// the two clocks was set; but not if the uptime never keeps pace.
	restarted = rebooted || (!onPace && !u.Erratic && now.Ticks != before.Ticks)

	if elapsed >= time.Second {
		set(&u.Erratic, !onPace && !rebooted, &changed)
	}

	if _, drift, _ := now.compare(u.mark); restarted || changed || (!u.Erratic && drift.Abs() > maxDrift) {
		u.mark = now
		changed = true
	}

	return restarted, changed
}

// noteUptime breaks all counters if a device has restarted, and reports that.
// The uptime must have been read after the counters.
func (b *base) noteUptime(device Device, value snmp.Value) bool {
	ticks, ok := value.Uint()
	if !ok {
		return false
	}

	now := mark{At: value.Time.UnixMicro(), Ticks: uint32(ticks)}

	known := b.record.Uptimes[device.String()]
	if known == nil {
		b.record.Uptimes[device.String()] = &uptime{mark: now}
		b.dirty = true
		return false
	}

	restarted, changed := known.observe(now)
	b.dirty = b.dirty || changed

	if restarted {
		b.Log.Info("the device restarted, or a clock was set; this interval is unknown",
			"host", device.String(), "uptime", (time.Duration(now.Ticks) * tick).Round(time.Second))
		b.breakAll()
	}

	return restarted
}
