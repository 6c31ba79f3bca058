package monitor

import (
	"math"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// input is the last reading of a counter that only goes into a computation. No
// database holds it, so it is saved in the record. Each input becomes a rate by
// itself: in a sum of raw counters, the wrap or reset of one could not be seen.
type input struct {
	counter
	At    int64   `json:"at"`              // microseconds since 1970
	Value float64 `json:"value,omitempty"` // for a DERIVE that is not an unsigned integer
}

// inputRates returns the rate of each input, by name. A gauge's is its value.
func (m *Values) inputRates(result pollResult) map[string]float64 {
	rates := make(map[string]float64, len(m.spec.Inputs))

	for _, p := range m.spec.Inputs {
		r := result.readings[p.Name].convertFor(p.Type)
		if p.Type == rrd.Gauge || r.value.IsUnknown() {
			rates[p.Name] = r.value.Float()
			continue
		}

		last := result.input(p.Name)
		over := m.interval(time.UnixMicro(last.At), result.at, m.spec.Speed)

		// The rate of an input that missed a poll would cover a longer time than the others'.
		missedPoll := last.At != result.series.last.UnixMicro()
		r.discontinuous = last.At < result.Since || missedPoll || over.length <= 0

		rates[p.Name] = last.rateTo(r, p.Type, over)
		last.At = result.at.UnixMicro()
		m.dirty = true
	}

	return rates
}

// input returns the named input, which it adds if it is new.
func (f *File) input(name string) *input {
	if f.Inputs == nil {
		f.Inputs = map[string]*input{}
	}
	if f.Inputs[name] == nil {
		f.Inputs[name] = &input{}
	}

	return f.Inputs[name]
}

// rateTo makes r the last reading, and returns the rate since the one before, or NaN.
func (in *input) rateTo(r reading, sourceType rrd.SourceType, over interval) float64 {
	if sourceType == rrd.Counter {
		rate, _ := in.observe(r, over)
		return rate
	}

	var amount float64

	switch {
	case sourceType != rrd.Derive:
		amount = r.value.Float()
	case in.Known && r.isInteger():
		amount = float64(int64(r.count - in.Last)) // exact, even above 2^53
	default:
		amount = r.value.Float() - in.Value
	}

	in.Value = r.value.Float()
	in.Last = r.count
	in.Known = r.isInteger()

	if r.discontinuous {
		return math.NaN()
	}

	return amount / over.length.Seconds()
}

// readingForRate returns the reading that makes a source show a computed rate.
// For 10 a second over 300 seconds, a GAUGE is given 10, an ABSOLUTE 3000, and a
// COUNTER or DERIVE its last reading plus 3000.
func (s *source) readingForRate(rate float64, sourceType rrd.SourceType, elapsed time.Duration) reading {
	const maxAmount = 1 << 62

	if sourceType == rrd.Gauge {
		if math.IsInf(rate, 0) {
			return reading{}
		}

		return reading{value: rrd.Float(rate)}
	}

	amount := rate * elapsed.Seconds()
	usable := math.Abs(amount) < maxAmount // false for NaN too

	switch {
	case !usable || (sourceType == rrd.Counter && rate < 0):
		// This interval is unknown, and the next is counted from zero.
		restart := integerReading(0, bits64)
		restart.discontinuous = true

		return restart
	case sourceType == rrd.Counter:
		return integerReading(s.Last+uint64(math.Round(amount)), bits64)
	case sourceType == rrd.Derive && s.value.IsUnknown():
		return reading{value: rrd.Int(0)}
	case sourceType == rrd.Derive:
		return reading{value: rrd.Int(int64(s.value.Float()) + int64(math.Round(amount)))}
	default:
		return reading{value: rrd.Float(amount)}
	}
}
