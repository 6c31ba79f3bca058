package rrd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// model is the definition of a database without any of its shortcuts: it keeps
// the rate of every tick since epoch.
type model struct {
	perSecond int // ticks
	rates     []float64
}

func known(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func mean(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}

func (m *model) points(step int) (points []float64) {
	for ticks := range slices.Chunk(m.rates, step*m.perSecond) {
		if rates := known(ticks); len(ticks) < step*m.perSecond {
			break
		} else if 2*len(rates) < len(ticks) {
			points = append(points, math.NaN())
		} else {
			points = append(points, mean(rates))
		}
	}

	return points
}

func (m *model) rows(step int, a Archive) []float64 {
	rows := slices.Repeat([]float64{math.NaN()}, a.Rows)
	for points := range slices.Chunk(m.points(step), a.Steps) {
		values := known(points)
		row := points[len(points)-1]
		switch {
		case len(points) < a.Steps:
			continue
		case float64(a.Steps-len(values)) > a.XFF*float64(a.Steps):
			row = math.NaN()
		case a.CF == Average:
			row = mean(values)
		case a.CF == Max:
			row = slices.Max(values)
		case a.CF == Min:
			row = slices.Min(values)
		}

		rows = append(rows, row)
	}

	return rows[len(rows)-a.Rows:]
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// meter turns true amounts into the readings of one type of source.
type meter struct {
	kind    SourceType
	counter uint64
	mask    uint64
	primed  bool // the last reading was known
}

func (m *meter) read(amount int64, seconds float64) (value Value, tells bool) {
	m.counter += uint64(amount)
	tells = m.primed
	m.primed = true

	switch m.kind {
	case Counter:
		return Uint(m.counter & m.mask), tells
	case Derive:
		return Int(int64(m.counter)), tells
	case DCounter, DDerive:
		return Float(float64(int64(m.counter))), tells
	case Absolute:
		return Int(amount), true
	}

	return Float(float64(amount) / seconds), true
}

func newMeter(r *rand.Rand, kind SourceType) *meter {
	m := &meter{kind: kind, counter: 1, mask: oneOf[uint64](r, math.MaxUint32, math.MaxUint64)}
	switch kind {
	case Counter:
		m.counter = oneOf(r, m.mask-20_000, m.mask/4)
	case Derive, DDerive:
		m.counter = math.MaxUint64 - 20_000 // starts below zero
	}

	return m
}

func TestDefaultModeAgreesWithANaiveModel(t *testing.T) {
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 1))
		step := oneOf(r, 1, 4, 10, 30)
		source := Source{
			Name:      "x",
			Type:      oneOf(r, Gauge, Counter, Derive, Absolute, DCounter, DDerive),
			Heartbeat: time.Duration(1+r.IntN(5*step)) * time.Second,
			Max:       oneOf(r, Limit{}, LimitAt(900.123)),
		}

		schema := Schema{Step: time.Duration(step) * time.Second, Sources: []Source{source}}
		for _, cf := range []CF{Average, Min, Max, Last} {
			schema.Archives = append(schema.Archives, Archive{CF: cf, Steps: oneOf(r, 1, 2, 3, 8), Rows: 1 + r.IntN(60), XFF: oneOf(r, 0, 0.5, 0.8)})
		}

		d := newDatabase(t, schema)
		m := &model{perSecond: oneOf(r, 1, 1, 10)}
		for batch := range slices.Chunk(m.samples(r, step, source), 1+r.IntN(20)) {
			d.update(batch...)
		}

		for i, a := range schema.Archives {
			got := d.column(i, "x")
			want := m.rows(step, a)
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 || (math.IsNaN(a) && math.IsNaN(b)) }) {
				t.Fatalf("seed %d, %+v, %+v:\ngot  %v\nwant %v", seed, source, a, got, want)
			}
		}
	}
}

// samples makes up readings with jitter, gaps and unknowns, and notes the truth.
func (m *model) samples(r *rand.Rand, step int, source Source) (samples []Sample) {
	device := newMeter(r, source.Type)
	for range 100 {
		ticks := 1 + r.IntN(step*m.perSecond*oneOf(r, 1, 1, 2, 2, 2, 2, 5, oneOf(r, 1, 1, 1, 90)))
		seconds := float64(ticks) / float64(m.perSecond)
		amount := int64(r.Float64() * 1000 * seconds)
		value, tells := device.read(amount, seconds)
		if r.IntN(15) == 0 {
			value = Value{}
			tells = false
			device.primed = false
		}

		rate := float64(amount) / seconds
		if !tells || seconds > source.Heartbeat.Seconds() || rate > source.Max.Float() {
			rate = math.NaN()
		}

		m.rates = append(m.rates, slices.Repeat([]float64{rate}, ticks)...)
		samples = append(samples, Sample{at(0).Add(time.Duration(len(m.rates)) * time.Second / time.Duration(m.perSecond)), []Value{value}})
	}

	return samples
}
