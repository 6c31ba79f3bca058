package monitor

import (
	"context"
	"math"
	"slices"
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

// inputReading returns a reading in the form that an input of this type takes.
// No database holds an input, so any type can have fractions.
func inputReading(r reading, sourceType rrd.SourceType) (reading, error) {
	if sourceType == rrd.Derive || (r.hasFraction() && r.value.Float() > 0) {
		sourceType = realType(sourceType)
	}

	r, err := r.convertFor(sourceType)
	if sourceType == rrd.DCounter {
		r = r.asCounter()
	}

	return r, err
}

// sourceReadings returns a reading for each source of the database. A value whose
// computation fails is unknown, and the first such failure is returned too.
func (m *Values) sourceReadings(ctx context.Context, next sample) (readings []reading, failure error) {
	readings = m.bySource(next.readings)
	inputs := m.inputRates(next)

	isKnown := func(r reading) bool { return !r.value.IsUnknown() }
	if len(m.probes) > 0 && !slices.ContainsFunc(next.readings, isKnown) {
		return readings, nil
	}

	for i, v := range m.spec.Values {
		if v.Compute == nil {
			continue
		}

		rate, err := v.Compute(ctx, inputs)
		if err == nil {
			readings[i], err = m.computedReading(ctx, next, i, rate)
		}

		failure = firstError(failure, err)
	}

	return readings, failure
}

// computedReading returns the reading that makes source i show a rate.
func (m *Values) computedReading(ctx context.Context, next sample, i int, rate float64) (reading, error) {
	const maxRoundingError = 0.001

	s := next.series
	elapsed := next.at.Sub(s.last)
	amount := rate * elapsed.Seconds()

	if math.Abs(amount-math.Round(amount)) > maxRoundingError*math.Abs(amount) {
		if err := m.allowFractions(ctx, s, i); err != nil {
			return reading{}, err
		}
	}

	definition := s.schema.Sources[i]

	if math.IsInf(rate, 0) || (rate < 0 && realType(definition.Type) == rrd.DCounter) {
		m.warnOnce(definition.Name+": compute gave a rate that the source cannot hold; it is stored as unknown",
			"rate", rate)

		rate = math.NaN()
	}

	r := s.sources[i].readingForRate(rate, definition.Type, elapsed)
	r.computed = true
	m.warnIfOutsideLimits(definition, r)

	return r, nil
}

// inputRates returns the rate of each input, by name. A gauge's is its value.
func (m *Values) inputRates(next sample) map[string]float64 {
	rates := make(map[string]float64, len(m.spec.Inputs))

	for i, p := range m.spec.Inputs {
		r := next.readings[len(m.sourceOfProbe)+i]
		if p.Type == rrd.Gauge || r.value.IsUnknown() {
			rates[p.Name] = r.value.Float()
			continue
		}

		last := next.file.input(p.Name)
		over := m.interval(time.UnixMicro(last.At), next.at, m.spec.Speed)
		r.discontinuous = last.At < next.since || over.length <= 0

		missedPoll := last.missedPoll(next.series)
		if missedPoll {
			last.Known = false
		}

		rate, rejection := last.rateTo(r, p.Type, over)
		if missedPoll {
			rate = math.NaN()
		}

		m.logRejection(next.series, p.Name, rejection)

		rates[p.Name] = rate
		last.At = next.at.UnixMicro()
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

// missedPoll reports whether the input had no reading at the database's last
// update. Its next rate would cover a longer time than the other inputs'.
func (in *input) missedPoll(s *series) bool { return in.At != s.last.UnixMicro() }

// rateTo makes r the last reading, and returns the rate since the one before, or
// NaN. rejection is as for counter.observe.
func (in *input) rateTo(r reading, sourceType rrd.SourceType, over interval) (rate float64, rejection string) {
	kind := realType(sourceType)
	if kind == rrd.DCounter && r.isInteger() {
		in.Value = 0

		return in.observe(r, over)
	}

	before := in.Value
	in.Value = r.value.Float()

	var amount float64

	switch {
	case kind == rrd.Absolute:
		amount = in.Value
	case in.Known && r.isInteger():
		amount = float64(int64(r.count - in.Last)) // exact, even above 2^53
	default:
		amount = in.Value - before
	}

	in.setLast(r)

	// A DCOUNTER below zero counts downward.
	wasReset := kind == rrd.DCounter && (amount > 0 || before >= 0)
	if r.discontinuous || wasReset {
		return math.NaN(), ""
	}

	return amount / over.length.Seconds(), ""
}

// readingForRate returns the reading that makes a source show a computed rate.
// For 10 a second over 300 seconds, a GAUGE is given 10, an ABSOLUTE 3000, and any
// other type its last reading plus 3000.
func (s *source) readingForRate(rate float64, sourceType rrd.SourceType, elapsed time.Duration) reading {
	const maxAmount = 1 << 62

	if sourceType == rrd.Gauge {
		return reading{value: rrd.Float(rate)}
	}

	amount := rate * elapsed.Seconds()
	usable := math.Abs(amount) < maxAmount // false for NaN too

	switch {
	case !usable || (sourceType != rrd.Absolute && s.value.IsUnknown()):
		// This interval is unknown, and the next is counted from zero.
		restart := integerReading(0, bits64)
		restart.discontinuous = true

		return restart
	case sourceType == rrd.Absolute:
		return reading{value: rrd.Float(amount)}
	case sourceType == realType(sourceType):
		return reading{value: rrd.Float(s.value.Float() + amount)}
	}

	// What rounding leaves over goes into the next reading, so that totals stay right.
	whole := math.Round(amount + s.remainder)
	if sourceType == rrd.Counter {
		whole = max(whole, 0)
	}

	s.remainder += amount - whole

	if sourceType == rrd.Counter {
		return integerReading(readingOfNumber(s.value).count+uint64(whole), bits64)
	}

	return reading{value: rrd.Int(int64(s.value.Float()) + int64(whole))}
}
