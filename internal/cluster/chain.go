package cluster

import (
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// tip is what decides the fate of a database's next sample.
type tip struct {
	last  int64 // microseconds
	shape *shape
}

// shape is shared by the databases that have the same step and sources.
type shape struct {
	checker *rrd.Checker
	step    time.Duration
	kinds   []rrd.SourceType // of the sources that take readings
	// relative is set if a source's rate depends on the sample before.
	relative bool
}

// shapes must be used by one goroutine at a time.
type shapes map[shapeKey]*shape

type shapeKey struct {
	checker string
	step    time.Duration
}

func (all shapes) tipOf(info *rrd.Info, options rrd.Options) (tip, error) {
	checker, err := info.Checker(options)
	if err != nil {
		return tip{}, err
	}

	key := shapeKey{checker: checker.String(), step: info.Step}
	if all[key] == nil {
		s := &shape{checker: checker, step: info.Step}
		for _, source := range info.Sources {
			if source.Type != rrd.Compute {
				s.kinds = append(s.kinds, source.Type)
				s.relative = s.relative || source.Type != rrd.Gauge
			}
		}

		all[key] = s
	}

	return tip{last: info.LastUpdate.UnixMicro(), shape: all[key]}, nil
}

// continues reports whether a writer knew the database's last sample. Files of
// the oldest formats keep whole seconds only.
func (t tip) continues(after int64) bool {
	return after == t.last || after-after%1e6 == t.last
}

// admit returns the samples to store for an update, and why not all are.
//
// A writer has judged its first reading against the one at u.after: the device
// had not restarted, the port was the same. If the database ends in another, as
// when two pollers ran the job or samples were lost, nobody has compared the
// two, and their difference could be anything. Then a second poll of the same
// interval is left out, and a later one starts the counters anew.
func (t tip) admit(name string, u update) (samples []rrd.Sample, broke bool, refusal error) {
	passOver := func(until int64) {
		for len(u.Samples) > 0 && u.Samples[0].Time.UnixMicro() <= until {
			u.after = u.Samples[0].Time.UnixMicro()
			u.Samples = u.Samples[1:]
		}
	}

	passOver(t.last)

	broke = t.shape.relative && len(u.Samples) > 0 && !t.continues(u.after)
	if broke {
		near := int64(1) // room for the unknown
		if u.after != 0 {
			near = max(near, min(u.Samples[0].Time.UnixMicro()-u.after, t.shape.step.Microseconds())/2)
		}

		passOver(t.last + near)
	}

	if len(u.Samples) == 0 {
		return nil, false, nil
	}

	u.SkipPast = true
	samples, refusal = t.shape.checker.Check(name, time.UnixMicro(t.last), u.Batch)

	broke = broke && len(samples) > 0
	if broke {
		samples = t.shape.startAnew(samples)
	}

	return samples, broke, refusal
}

// startAnew closes the interval before the first sample as unknown, except for gauges.
func (s *shape) startAnew(samples []rrd.Sample) []rrd.Sample {
	first := samples[0]
	closing := rrd.Sample{Time: first.Time.Add(-time.Microsecond), Values: slices.Clone(first.Values)}
	for i, kind := range s.kinds {
		if kind != rrd.Gauge {
			closing.Values[i] = rrd.Value{}
		}
		if kind == rrd.Absolute {
			first.Values[i] = rrd.Value{} // the amount is of a longer time than an instant
		}
	}

	return slices.Insert(samples, 0, closing)
}
