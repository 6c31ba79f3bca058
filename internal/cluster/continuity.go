package cluster

import (
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// A counter's rate is the difference between two readings. The poller vouches for
// that difference: it has seen that the device did not restart in between, and
// that the port is the same. So each update names the previous sample, the one
// with which its first reading was compared.
//
// If the database ends in another sample, there is a discontinuity: two pollers
// ran the job, or samples were lost. Nobody has compared those two readings, and
// their difference could be anything. For example, with a step of 10 s and a
// database that ends in node A's reading at 30.0:
//
//	previous  time
//	30.0      40.0   A's next reading, which is stored.
//	20.1      30.1   B has polled the same interval. It is skipped.
//	35.0      40.0   The reading at 35.0 was lost. The time from 30 to 40 becomes
//	                 unknown, and the counters start anew from this reading.

// admission is what a store node makes of an update.
type admission struct {
	samples []rrd.Sample // to store
	// restarted is set if there was a discontinuity. The first of the samples is
	// then an added one, which ends the interval as unknown.
	restarted bool
	badSample error // why a sample and those after it are left out
}

// is reports whether this is the sample at a time. Files of the oldest formats
// keep whole seconds only.
func (last lastSample) is(micros int64) bool {
	const microsPerSecond = 1_000_000

	wholeSeconds := micros - micros%microsPerSecond

	return last.micros == micros || last.micros == wholeSeconds
}

// admit decides which samples of an update go into a database that ends in last.
func admit(name string, last lastSample, u update) admission {
	// What is not newer than the database is a repetition, or comes too late.
	u = u.skipThrough(last.micros)

	discontinuity := last.layout.hasCounters && len(u.Samples) > 0 && !last.is(u.previous)
	if discontinuity {
		u = u.skipThrough(last.micros + u.duplicateWindow(last.layout.step))
	}

	if len(u.Samples) == 0 {
		return admission{}
	}

	u.SkipPast = true
	samples, badSample := last.layout.checker.Check(name, time.UnixMicro(last.micros), u.Batch)

	if discontinuity && len(samples) > 0 {
		return admission{samples: last.layout.restartCounters(samples), restarted: true, badSample: badSample}
	}

	return admission{samples: samples, badSample: badSample}
}

// skipThrough returns the update without its leading samples up to a time.
func (u update) skipThrough(micros int64) update {
	for len(u.Samples) > 0 && u.Samples[0].Time.UnixMicro() <= micros {
		u.previous = u.Samples[0].Time.UnixMicro()
		u.Samples = u.Samples[1:]
	}

	return u
}

// duplicateWindow returns for how many microseconds after a database's last
// sample a reading counts as a second poll of the same interval. That is half of
// the writer's interval, and half a step at most.
func (u update) duplicateWindow(step time.Duration) int64 {
	const least = 1 // restartCounters needs a microsecond for the sample that it adds

	if u.previous == 0 {
		return least
	}

	interval := u.Samples[0].Time.UnixMicro() - u.previous

	return max(least, min(interval, step.Microseconds())/2)
}

// restartCounters adds a sample one microsecond before the first, in which all
// but the gauges are unknown. The first reading is then subtracted from nothing,
// and is only the base for the next.
func (l *layout) restartCounters(samples []rrd.Sample) []rrd.Sample {
	var unknown rrd.Value

	first := samples[0]
	added := rrd.Sample{Time: first.Time.Add(-time.Microsecond), Values: slices.Clone(first.Values)}

	for i, sourceType := range l.types {
		if sourceType != rrd.Gauge {
			added.Values[i] = unknown
		}

		// The amount of a whole interval would be divided by that one microsecond.
		if sourceType == rrd.Absolute {
			first.Values[i] = unknown
		}
	}

	return slices.Insert(samples, 0, added)
}
