package monitor

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// input is the last reading of a counter that only goes into a computation.
// Each is followed by itself: in a sum of raw counters, one's wrap or reset
// could not be told.
type input struct {
	counter
	At    int64   `json:"at"`              // microseconds
	Value float64 `json:"value,omitempty"` // of a reading that is no count
}

// inputRates returns the rate of each input, by name.
func (m *Values) inputRates(f found) map[string]float64 {
	rates := make(map[string]float64, len(m.spec.Inputs))
	for _, p := range m.spec.Inputs {
		r := f.readings[p.Name].convertFor(p.Type)
		rates[p.Name] = r.value.Float()

		if p.Type == rrd.Gauge || r.value.IsUnknown() {
			continue
		}
		if f.Inputs == nil {
			f.Inputs = map[string]*input{}
		}
		if f.Inputs[p.Name] == nil {
			f.Inputs[p.Name] = &input{}
		}

		last := f.Inputs[p.Name]
		over := m.interval(time.UnixMicro(last.At), f.at, m.spec.Speed)

		// An input that missed a poll covers another time than the others do.
		r.discontinuous = last.At < f.Since || last.At != f.series.last.UnixMicro() || over.length <= 0
		rates[p.Name] = last.take(r, p.Type, over)
		last.At = f.at.UnixMicro()
		m.dirty = true
	}

	return rates
}

func (in *input) take(r reading, kind rrd.SourceType, over interval) float64 {
	if kind == rrd.Counter {
		rate, _ := in.counter.observe(r, over)
		return rate
	}

	amount := r.value.Float()
	if kind == rrd.Derive {
		amount -= in.Value
		if in.Known && r.width != notInteger {
			amount = float64(int64(r.count - in.Last))
		}
	}

	in.Value = r.value.Float()
	in.Last = r.count
	in.Known = r.width != notInteger

	if r.discontinuous {
		return math.NaN()
	}

	return amount / over.length.Seconds()
}

// at returns the reading that makes a source of the given type show a rate.
func (s *source) at(rate float64, kind rrd.SourceType, elapsed time.Duration) reading {
	amount := rate * elapsed.Seconds()
	known := math.Abs(amount) < 1<<62 // and so not NaN
	switch {
	case kind == rrd.Gauge && math.IsInf(rate, 0):
		return reading{}
	case kind == rrd.Gauge:
		return reading{value: rrd.Float(rate)}
	case !known || (kind == rrd.Counter && rate < 0):
		start := integerReading(0, bits64)
		start.discontinuous = true
		return start
	case kind == rrd.Counter:
		return integerReading(s.Last+uint64(math.Round(amount)), bits64)
	case kind == rrd.Derive && !s.value.IsUnknown():
		return reading{value: rrd.Int(int64(s.value.Float()) + int64(math.Round(amount)))}
	case kind == rrd.Derive:
		return reading{value: rrd.Int(0)}
	}

	return reading{value: rrd.Float(amount)}
}
