package report

import (
	"context"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/rrd"
)

func steady(int) (rx, tx float64) { return 1000, 10 }

func TestEdgeRowsAreProrated(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{1, 10, 100, 1000}, []float64{0, 0, 0, 0})
	got := d.report(Request{Period: between(october+290, october+620)}).Summary[0]
	near(t, "the total", got.Total, 10*1+300*10+20*100)

	if got.Max != 100 || got.MaxTime.Unix() != october+620 || got.Samples != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestRankHasNoFloatError(t *testing.T) {
	for _, c := range []struct {
		p       float64
		n, want int
	}{{7, 100, 7}, {95, 8640, 8208}, {95, 8928, 8482}, {95, 20, 19}, {95, 21, 20}, {99.9, 1000, 999}, {55, 100, 55}, {100, 7, 7}, {1e-9, 5, 1}} {
		if got := rankOf(c.p, c.n); got != c.want {
			t.Errorf("the rank of %v%% of %d is %d, want %d", c.p, c.n, got, c.want)
		}
	}
}

func TestFineRowsAreAveragedIntoSamples(t *testing.T) {
	d := newData(t)
	rates := []float64{50, 0, 0, 0, 0, 30, nan, nan, 10, 20}
	d.port("port.rrd", 60, "1m:1d", october, october+600, func(i int) (float64, float64) { return rates[i], 0 })

	for policy, want := range map[Policy]float64{Skip: 20, Zero: 12, Average: (60 + 2*110.0/8) / 5} {
		got := d.report(Request{Period: between(october, october+600), Unknown: policy}).Summary[0]
		near(t, "the percentile with "+string(policy), got.Percentile, want)
		near(t, "the maximum", got.Max, 50)
	}
}

func TestABurstAtASeamCountsOnce(t *testing.T) {
	d := newData(t)
	const end = october + 3*day + 1800 // five-minute rows reach back to 00:30 on the third

	for _, burst := range []int{2*288 + 2, 2*288 + 8} {
		d.port("port.rrd", 300, "5m:1d,1h:9d", october, end, func(i int) (float64, float64) { return map[int]float64{burst: 1e6}[i], 0 })
		r := d.report(Request{Period: between(october, end), By: ByDay})
		near(t, "the total", r.Summary[0].Total, 300e6)

		if r.Summary[0].Coverage != 1 || !r.Coarse || !r.Rows[2].Coarse || r.Rows[3].Coarse {
			t.Errorf("got %+v", r)
		}
	}
}

func TestCoarseRowsDoNotPaperOverGaps(t *testing.T) {
	d := newData(t)

	// The file begins, and has an outage, inside hours that are known as a whole.
	d.port("port.rrd", 300, "5m:9d,1h:90d", october+600, october+day, func(i int) (float64, float64) {
		return 1000 + map[int]float64{50: nan}[i], 0
	})

	r := d.report(Request{Period: between(october, october+day)})
	near(t, "the total", r.Summary[0].Total, 1000*(day-900))

	if r.Coarse {
		t.Error(r.Notes)
	}
}

func TestLengthenedArchive(t *testing.T) {
	d := newData(t)
	const end = october + 5*day + 1200

	rates := func(i int) (float64, float64) { return float64(i * i % 97), 0 }
	d.port("whole.rrd", 300, "5m:9d", october, end, rates)
	d.port("port.rrd", 300, "5m:1d,1h:90d", october, end, rates)
	info, err := d.Info(t.Context(), "port.rrd")
	d.must(err)
	want := d.report(Request{Files: []string{"whole.rrd"}, Period: between(october, end)}).Summary[0].Total

	for _, spec := range []string{"5m:3d,1h:90d", "5m:30d,1h:90d"} {
		info.Archives, _ = keep.Archives(info.Step, spec, false)
		d.must(d.Ensure(t.Context(), "port.rrd", info.Schema, info.LastUpdate))
		got := d.report(Request{Period: between(october, end)}).Summary[0]
		near(t, "the total", got.Total, want)
		near(t, "the coverage", got.Coverage, 1)
	}
}

// What the fine archive has dropped and the day's row has not yet closed over is in no row.
func TestTimeInAnOpenCoarseRowIsUnknown(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:1h,1d:9d", october, october+day+3*hour, steady)
	got := d.report(Request{Period: between(october, october+day+3*hour)}).Summary[0]
	near(t, "the total", got.Total, 1000*25*hour)
	near(t, "the coverage", got.Coverage, 25.0/27)
}

// updating stores a sample after the first look at a file, as a poller might.
type updating struct {
	data
	next *int64
}

func (u updating) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	if *u.next != 0 {
		u.must(u.Update(ctx, name, rrd.Batch{Samples: []rrd.Sample{{Time: time.Unix(*u.next, 0), Values: make([]rrd.Value, 2)}}}))
		*u.next = 0
	}

	return u.data.Fetch(ctx, name, query)
}

func TestAnUpdateWhileReadingLosesNoRow(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:1d,1h:9d", october, october+2*day, steady)

	r, err := Compute(t.Context(), updating{d, new(int64(october + 2*day + 300))},
		Request{Files: []string{"port.rrd"}, Period: between(october, october+2*day), Now: time.Unix(4e9, 0)})

	d.must(err)
	near(t, "the coverage", r.Summary[0].Coverage, 1)
}

func TestMethods(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{90, 10, 20, 30}, []float64{1, 80, 40, 5})

	for method, want := range map[Method]string{Larger: "tx 40", Sum: " 90", SampleMax: " 80"} {
		got := d.report(Request{Period: between(october, october+1200), Percentile: 75, Method: method}).Billed
		if fmt.Sprint(got.Source, " ", got.Percentile) != want || got.Rank != 3 || got.Samples != 4 {
			t.Errorf("%s: got %+v, want %s", method, got, want)
		}
	}
}

func TestPortsAreAddedBeforeRanking(t *testing.T) {
	d := newData(t)
	d.listed("a.rrd", []float64{100, 0, 40, nan}, []float64{0, 0, 0, 0})
	d.listed("b.rrd", []float64{0, 90, nan, nan}, []float64{500, 0, 0, 0})

	for policy, c := range map[Policy]struct {
		median, average float64
		words           string
	}{
		Skip:    {90, 230.0 / 3, "A missing member adds nothing"},
		Zero:    {40, 230.0 / 4, "counts as zero"},
		Average: {90, 140.0/3 + 45, "its own average"},
	} {
		r := d.report(Request{Files: []string{"a.rrd", "b.rrd"}, Period: between(october, october+1200), Percentile: 50, Unknown: policy, Top: 1})
		near(t, "the median", r.Summary[0].Percentile, c.median)
		near(t, "the average", r.Summary[0].Average, c.average)
		near(t, "the coverage", r.Summary[0].Coverage, 5.0/8)

		if r.Summary[0].Max != 100 || len(r.Files) != 1 || r.Files[0].Name != "b.rrd" || !strings.Contains(r.Notes[0], c.words) {
			t.Errorf("%s: got %+v", policy, r)
		}
	}

	r := d.report(Request{Files: []string{"b.rrd", "a.rrd"}, Period: between(october, october+1200), Percentile: 50, Rank: Percentile})
	if r.Files[0].Name != "a.rrd" || r.Files[0].Score != 40 {
		t.Errorf("by percentile: %+v", r.Files)
	}
}

func TestRunningPeriod(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+10*day, steady)

	// The future is not filled, and the step in progress is not an outage.
	r := d.report(Request{
		Period:  between(october, october+30*day),
		Now:     time.Unix(october+10*day+400, 0),
		By:      ByDay,
		Unknown: Average,
		Quota:   "2 GB",
		Commit:  "6 kbit/s",
	})
	if r.Through.Unix() != october+10*day || len(r.Rows) != 10 || r.Summary[0].Coverage != 1 {
		t.Errorf("got %+v", r)
	}

	if want := (Allowance{Limit: 2e9, Used: 1010 * 10 * day, Over: 0, Projected: 1010 * 30 * day, ProjectedOver: 1010*30*day - 2e9}); *r.Quota != want {
		t.Errorf("quota %+v, want %+v", r.Quota, want)
	}

	if want := (Allowance{Limit: 750, Used: 1000, Over: 250, Projected: 1000, ProjectedOver: 250}); *r.Commit != want {
		t.Errorf("commit %+v, want %+v", r.Commit, want)
	}

	dead := d.report(Request{Period: between(october, october+30*day), Now: time.Unix(october+20*day, 0)})
	near(t, "the coverage of a poller that stopped", dead.Summary[0].Coverage, 0.5)
}

func TestPeriods(t *testing.T) {
	now := time.Date(2026, 3, 30, 0, 30, 0, 0, zone(t, "Europe/Zurich")) // a Monday, just after a 23-hour day
	for _, c := range []struct {
		text       string
		billingDay int
		want       string
	}{
		{"2026-10", 0, "October 2026: 745h"}, {" Last  Month ", 0, "February 2026: 672h"}, {"this month", 1, "March 2026: 743h"},
		{"yesterday", 0, "Sun 29 Mar 2026 (23 h): 23h"}, {"2026-10-25", 0, "Sun 25 Oct 2026 (25 h): 25h"}, {"today", 0, "Mon 30 Mar 2026: 24h"},
		{"last week", 0, "23 Mar to 29 Mar 2026: 167h"}, {"2026-W01", 0, "29 Dec 2025 to 4 Jan 2026: 168h"},
		{"2026-12", 15, "15 Dec 2026 to 14 Jan 2027: 744h"}, {"this month", 31, "28 Feb to 30 Mar 2026: 743h"},
		{"last month", 30, "28 Feb to 29 Mar 2026: 719h"}, {"last quarter", 0, "1 Oct to 31 Dec 2025: 2209h"},
		{"2026-q2", 0, "1 Apr to 30 Jun 2026: 2184h"}, {"last year", 0, "2025: 8760h"}, {"2024", 0, "2024: 8784h"},
	} {
		p, err := ParsePeriod(c.text, now, c.billingDay)
		if err != nil {
			t.Fatal(err)
		}

		if got := fmt.Sprintf("%s: %gh", p.calendar().label(p.From, p.To), p.To.Sub(p.From).Hours()); got != c.want {
			t.Errorf("%q from day %d is %s, want %s", c.text, c.billingDay, got, c.want)
		}
	}

	for _, text := range []string{"", "2026-13", "2026-02-30", "2025-W53", "10/2026", "next month", "2026-", "last"} {
		if p, err := ParsePeriod(text, now, 0); err == nil {
			t.Errorf("%q is %v", text, p)
		}
	}

	// Chile has no midnight on that day.
	p, err := ParseRange("2026-09-06", "start+2h", now.In(zone(t, "America/Santiago")), 0)
	if err != nil || p.From.Format(time.RFC3339) != "2026-09-06T01:00:00-03:00" || p.To.Hour() != 3 {
		t.Errorf("got %v, %v", p, err)
	}
}

func TestUnits(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:2d", october, october+day, steady)

	for want, request := range map[string]Request{
		"86.40 MB 8.000 kbit/s":                   {},
		"82.40 MiB 1,000.00 B/s":                  {Unit: "bytes", Binary: true},
		"86.40 Mbit 1.000 kbit/s":                 {Unit: "bits", Scale: 0.125},
		"24.00 kWh 1.000 kW":                      {Unit: "kWh"},
		"86,400,000 messages 1,000.00 messages/s": {Unit: "messages"},
		"86.40 M 1.000 k":                         {Unit: "none"},
	} {
		request.Period = between(october, october+day)
		r := d.report(request)
		if got := r.units.amount.show(r.Summary[0].Total) + " " + r.units.rate.show(r.Summary[0].Average); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}

	meter, _ := energyUnits(&rrd.Info{Schema: rrd.Schema{Sources: []rrd.Source{{Name: "wh", Type: rrd.Counter}}}}, []string{"wh"}, 0.001)
	if got := meter.amount.show(2500) + " " + meter.rate.show(1); got != "2.500 kWh 3.600 kW" {
		t.Errorf("a meter in Wh shows %s", got)
	}

	traffic, _ := chooseUnits(Request{Scale: 1}, nil, []string{"rx"})
	for text, want := range map[string]float64{"10TB": 1e13, "10 tb": 1e13, "2 GBytes": 2e9, "1gib": 1 << 30, "1g": 1e9, " 1.5 GiB": 1.5 * (1 << 30), "2k": 2000, "8 Mbit": 1e6, "1e12": 1e12, "0": 0} {
		got, _ := traffic.amount.parse(text)
		near(t, text, got, want)
	}

	for text, want := range map[string]float64{"100M": 12.5e6, "1 Gbps": 125e6, "1MB/s": 1e6, "80": 10} {
		got, _ := traffic.rate.parse(text)
		near(t, text, got, want)
	}

	for _, text := range []string{"10 Tb", "10 mbps", "1,5 TB", "-1", "TB", "10 Mbit/s", "inf", "5 kWh"} {
		if got, err := traffic.amount.parse(text); err == nil {
			t.Errorf("%q is %v bytes", text, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{1}, []float64{1})
	d.create("three.rrd", 300, "5m:1d", october, rrd.Source{Name: "rx", Type: rrd.Gauge}, rrd.Source{Name: "b", Type: rrd.Gauge}, rrd.Source{Name: "c", Type: rrd.Gauge})

	d.must(rrd.Create(d.Path("peaks.rrd"), rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "rx", Type: rrd.Gauge}},
		Archives: []rrd.Archive{{CF: rrd.Max, Steps: 5, Rows: 9}},
	}, rrd.CreateOptions{Start: time.Unix(october, 0)}))

	for want, change := range map[string]func(*Request){
		`did you mean "zero"`:          func(r *Request) { r.Unknown = "zeros" },
		"at most 100":                  func(r *Request) { r.Percentile = 101 },
		"would count twice":            func(r *Request) { r.Files = []string{"port.rrd", "./port.rrd"} },
		`three.rrd has no source "tx"`: func(r *Request) { r.Files = []string{"port.rrd", "three.rrd"} },
		"name those that are billed": func(r *Request) {
			r.Files = []string{"three.rrd"}
			r.Method = Sum
		},
		"no AVERAGE archive": func(r *Request) { r.Files = []string{"peaks.rrd"} },
		"gone.rrd":           func(r *Request) { r.Files = []string{"port.rrd", "gone.rrd"} },
		"choose the method": func(r *Request) {
			r.Method = Each
			r.Commit = "1M"
		},
		"has not begun": func(r *Request) { r.Now = time.Unix(october-day, 0); r.Period = between(october+day, october+2*day) },
		"is empty":      func(r *Request) { r.Period = between(october, october) },
		"more samples than the limit": func(r *Request) {
			r.Period = between(1, october)
			r.Sample = time.Second
		},
		"more rows than the limit": func(r *Request) {
			r.Period = between(october-5000*day, october)
			r.By = ByHour
		},
	} {
		request := Request{Files: []string{"port.rrd"}, Period: between(october, october+day), Now: time.Unix(4e9, 0)}
		change(&request)

		if _, err := Compute(t.Context(), d, request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// clones has any number of files that are all the same one, and notes the heap as they are read.
type clones struct {
	data
	heap map[string]uint64
}

func (c clones) Info(ctx context.Context, _ string) (*rrd.Info, error) {
	return c.data.Info(ctx, "port.rrd")
}

func (c clones) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	if _, watched := c.heap[name]; watched {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		c.heap[name] = stats.HeapAlloc
	}

	return c.data.Fetch(ctx, "port.rrd", query)
}

func monthOf(ports int) Request {
	request := Request{Period: between(october, october+31*day), By: ByDay, Now: time.Unix(4e9, 0)}
	for i := range ports {
		request.Files = append(request.Files, strconv.Itoa(i))
	}

	return request
}

func TestMemoryDoesNotGrowWithTheFiles(t *testing.T) {
	reader := clones{newData(t), map[string]uint64{"10": 0, "60": 0}}
	reader.port("port.rrd", 300, "", october, october+31*day, bursty(3))
	_, err := Compute(t.Context(), reader, monthOf(61))
	reader.must(err)

	// A file's rows are 140 kB.
	if each := (int64(reader.heap["60"]) - int64(reader.heap["10"])) / 50; each > 4000 {
		t.Errorf("each file keeps %d bytes", each)
	}
}

func BenchmarkMonthOfPorts(b *testing.B) {
	reader := clones{data: newData(b)}
	reader.port("port.rrd", 300, "", october, october+31*day, bursty(3))

	for b.Loop() {
		_, err := Compute(b.Context(), reader, monthOf(1000))
		reader.must(err)
	}
}
