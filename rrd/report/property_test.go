package report

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// Layouts whose finest archive ends within the ten days of a test, at any place in a coarser row.
var layouts = []string{"5m:30d", "5m:2d,1h:30d", "5m:1d,30m:3d,2h:6d,1d:40d", "5m:25h,35m:70h,175m:875h", "5m:2d,1d:40d"}

func TestCounterTotalsToItsTrueIncrease(t *testing.T) {
	d := newData(t)
	rapid.Check(t, func(t *rapid.T) {
		d.t = t
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		mask := rapid.SampledFrom([]uint64{1<<32 - 1, 1<<64 - 1}).Draw(t, "width")
		polls := rapid.IntRange(10, 2880).Draw(t, "polls")

		// The line is idle for a day before and a few polls after, so that the
		// whole increase lies within whole rows.
		const idle = 300

		d.create("port.rrd", 300, rapid.SampledFrom(layouts).Draw(t, "layout"), october-idle*300, rrd.Source{Name: "rx", Type: rrd.Counter})
		counter := mask - random.Uint64N(1<<31)
		increase := uint64(0)
		var samples []rrd.Sample

		for i := 1 - idle; i < polls+4; i++ {
			if i > 1 && i < polls {
				more := random.Uint64N(1<<31) >> random.UintN(20)
				counter = (counter + more) & mask
				increase = increase + more
			}

			jitter := time.Duration(random.Int64N(240e6)-120e6) * time.Microsecond
			samples = append(samples, rrd.Sample{Time: time.Unix(october+int64(i)*300, 0).Add(jitter), Values: []rrd.Value{rrd.Uint(counter)}})
		}

		d.must(d.Update(context.Background(), "port.rrd", rrd.Batch{Samples: samples}))

		got := d.report(Request{Period: between(october, october+int64(polls+1)*300)}).Summary[0]
		if got.Coverage != 1 {
			t.Fatalf("coverage %v", got.Coverage)
		}

		// A coarse row that the period's start cuts is shared out evenly, so start earlier for the total.
		near(t, "the total", d.report(Request{Period: between(october-day/2, october+20*day)}).Summary[0].Total, float64(increase))
	})
}

var zones = []string{
	"UTC", "Europe/Zurich", "America/Santiago", "America/Havana", "Asia/Kathmandu", "Australia/Lord_Howe", "Africa/Cairo",
	"America/St_Johns", "Pacific/Chatham", "Atlantic/Azores",
}

// bursty gives random rates with outages.
func bursty(seed uint64) func(int) (rx, tx float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	down := 0

	return func(int) (rx, tx float64) {
		down = max(0, down-1)
		if random.IntN(400) == 0 {
			down = random.IntN(300) >> random.UintN(8)
		}
		if down > 0 {
			return nan, nan
		}

		return random.ExpFloat64() * 1e6, random.Float64() * 1e5
	}
}

func TestPartsSumToTheWhole(t *testing.T) {
	d := newData(t)

	// From September to mid-November, most of these zones change their clocks.
	const start, end = october - 30*day, october + 45*day

	d.port("a.rrd", 300, "5m:20d,1h:50d,1d:1y", start, end-1500, bursty(1))
	d.port("b.rrd", 420, "7m:7d,77m:77d", plot.FloorTo(start+9*day, 420), end, bursty(2))

	rapid.Check(t, func(t *rapid.T) {
		d.t = t
		in := zone(t, rapid.SampledFrom(zones).Draw(t, "zone"))
		from := rapid.Int64Range(start-day, end).Draw(t, "from")
		to := from + rapid.Int64Range(2, 40*day).Draw(t, "length")

		request := Request{
			Files:   rapid.SampledFrom([][]string{{"a.rrd"}, {"b.rrd"}, {"a.rrd", "b.rrd"}}).Draw(t, "files"),
			Sources: []string{"rx"},
			Period:  Period{From: time.Unix(from, 0).In(in), To: time.Unix(to, 0), BillingDay: rapid.IntRange(0, 31).Draw(t, "billing day")},
			By:      rapid.SampledFrom([]Split{ByHour, ByDay, ByWeek, ByMonth}).Draw(t, "by"),
			Unknown: rapid.SampledFrom([]Policy{Skip, Zero, Average}).Draw(t, "policy"),
		}

		r := d.report(request)
		total := 0.0
		known := 0.0
		samples := 0
		at := from

		for _, row := range r.Rows {
			if row.From.Unix() != at || !row.To.After(row.From) {
				t.Fatalf("after %d comes the row %v to %v", at, row.From, row.To)
			}

			s := row.Series[0]
			total, known, samples, at = total+s.Total, known+s.Coverage*row.To.Sub(row.From).Seconds(), samples+s.Samples, row.To.Unix()
		}

		whole := r.Summary[0]
		if at != to || samples != whole.Samples {
			t.Fatalf("the rows end at %d with %d samples, want %d and %d", at, samples, to, whole.Samples)
		}

		near(t, "the rows' total", total, whole.Total)
		near(t, "the rows' known time", known, whole.Coverage*float64(to-from))

		if request.Unknown == Average { // each period has an average of its own
			return
		}

		cut := rapid.Int64Range(from+1, to-1).Draw(t, "cut")
		before := request
		after := request
		before.Period, after.Period = between(from, cut), between(cut, to)
		near(t, "the total of two reports", d.report(before).Summary[0].Total+d.report(after).Summary[0].Total, whole.Total)
	})
}

// The model here is plain arithmetic on the rates that went in.
func TestAgreesWithArithmetic(t *testing.T) {
	d := newData(t)
	rate := rapid.OneOf(rapid.Float64Range(1, 1e9), rapid.Float64Range(1, 1e9), rapid.Just(nan))
	rapid.Check(t, func(t *rapid.T) {
		d.t = t
		rates := rapid.SliceOfN(rate, 1, 120).Draw(t, "rates")
		policy := rapid.SampledFrom([]Policy{Skip, Zero, Average}).Draw(t, "policy")
		p := rapid.IntRange(1, 100).Draw(t, "p")

		known := slices.DeleteFunc(slices.Clone(rates), math.IsNaN)
		if len(known) == 0 {
			return
		}

		counted := slices.Clone(known)
		for policy != Skip && len(counted) < len(rates) {
			counted = append(counted, map[Policy]float64{Average: sum(known) / float64(len(known))}[policy])
		}

		slices.Sort(counted)
		n := len(counted)
		d.listed("port.rrd", rates, rates)
		got := d.report(Request{Period: between(october, october+300*int64(len(rates))), Unknown: policy, Percentile: float64(p)}).Summary[0]
		near(t, "the total", got.Total, 300*sum(counted))
		near(t, "the average", got.Average, sum(counted)/float64(n))
		near(t, "the maximum", got.Max, counted[n-1])
		near(t, "the coverage", got.Coverage, float64(len(known))/float64(len(rates)))
		near(t, "N", float64(got.Samples), float64(n))
		near(t, "the percentile", got.Percentile, counted[(p*n+99)/100-1])
	})
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

func TestDaysStartAtTheirFirstInstant(t *testing.T) {
	for _, name := range append(zones, "Pacific/Apia", "America/Sao_Paulo") {
		c := calendar{zone: zone(t, name)}
		rows, _ := c.split(c.start(newDate(2009, 1, 1)), c.start(newDate(2028, 1, 1)), ByDay)
		for _, row := range rows {
			length := row.To.Sub(row.From)
			before := row.From.Add(-time.Second)
			if !dateOf(before).Before(dateOf(row.From).Time) || length < 23*time.Hour || length > 25*time.Hour {
				t.Fatalf("%s has a day from %v to %v", name, row.From, row.To)
			}
		}
	}
}

func FuzzWords(f *testing.F) {
	for _, seed := range []string{"2026-10", "last month", "2026-W53", "1.5 TiB", "100Mbit/s"} {
		f.Add(seed, 31)
	}

	now := time.Unix(october, 0).In(zone(f, "America/Santiago"))
	f.Fuzz(func(t *testing.T, text string, billingDay int) {
		if period, err := ParsePeriod(text, now, billingDay); err == nil && !period.From.Before(period.To) {
			t.Errorf("%q is %v", text, period)
		}

		if x, err := (unit{Unit: quantity.Unit{Symbol: "B"}, factor: 1}).parse(text); err == nil && !(x >= 0) {
			t.Errorf("%q is %v bytes", text, x)
		}
	})
}
