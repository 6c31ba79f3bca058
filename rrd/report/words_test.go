package report

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func TestWords(t *testing.T) {
	utc := calendar{zone: time.UTC}
	label := func(from, to int64) string { return utc.label(time.Unix(from, 0).UTC(), time.Unix(to, 0).UTC()) }
	names := strings.Fields("a b c d e f g")

	for _, c := range []struct{ got, want string }{
		{share(0), "0%"},
		{share(1e-9), "0.01%"},
		{share(0.999999), "99.99%"},
		{share(12.5), "1,250.00%"},
		{ordinal(1) + ordinal(2) + ordinal(93) + ordinal(12) + ordinal(99.9), "1st2nd93rd12th99.9th"},
		{lengthInWords(day + 2*hour + 1), "1 day 2 hours 1 second"},
		{lengthAdjective(90), "90-second"},
		{listed(names[:1]), "a"},
		{listed(names[:5]), "a, b, c, d and e"},
		{listed(names), "a, b, c, d, e and 2 more"},
		{printable("a\tb\u202ec"), "a b c"},
		{spreadsheetSafe(`a; "=1;b-c`), `a;' "=1;b-c`},
		{label(october, october+hour), "1 Oct 2026 00:00 to 01:00"},
		{label(october, october+61), "1 Oct 2026 00:00 to 1 Oct 2026 00:01:01"},
		{label(october+hour, october+day), "1 Oct 2026 01:00 to 2 Oct 2026 00:00"},
		{label(october+day, october+32*day), "2 Oct to 1 Nov 2026"},
		{label(october, october+365*day), "1 Oct 2026 to 30 Sep 2027"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

// Each request's text must have some phrases, and lack those that start with "!".
func TestWhatAReportSays(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{10, 20, 30, 40}, []float64{1, 1, 1, 1})
	d.listed("b.rrd", []float64{nan, 5, nan, nan}, []float64{nan, 90, nan, nan})
	d.listed("empty.rrd", []float64{nan}, []float64{nan})
	d.listed("d.rrd", []float64{1, 1, 1, 1}, []float64{1, 1, 1, 1})
	d.port("fine.rrd", 60, "1m:1h,5m:1d", october, october+3*hour, steady)
	d.port("old.rrd", 300, "5m:1h,1h:1d,1d:9d", october, october+3*day, steady)
	d.create("room.rrd", 300, "5m:1d", october,
		rrd.Source{Name: "a", Type: rrd.Gauge}, rrd.Source{Name: "b", Type: rrd.Gauge}, rrd.Source{Name: "c", Type: rrd.Counter})

	files := strings.Fields
	halfway := time.Unix(october+1200, 0)

	for phrases, request := range map[string]Request{
		"Total 31.20 kB rx + tx|of tx, rank 4 of 4|1 GB is|!members|!estimate|!several readings": {},

		"1 GiB is":                    {Binary: true},
		"!rx + tx|!1 GB is":           {Unit: "none"},
		"Total 249.60 kbit rx + tx":   {Unit: "bits"},
		"rx + tx|31.20% of 100.00 k":  {Unit: "none", Quota: "100k"},
		"31.20 k rx + tx|of rx + tx,": {Unit: "none", Method: Sum},
		"in each sample":              {Method: SampleMax},
		"320.00 bit/s of 0.00 bit/s":  {Commit: "0"},
		"taken as power":              {Unit: "kWh"},
		"rx max tx max|40.00 1.000":   {Unit: "none", Rank: Peak, By: ByHour, Files: files("port.rrd b.rrd")},

		"of rx, rank|!the larger|Hour Total Average Maximum 95th Coverage 1 Oct 2026 00:00 UTC 30.00 kB|Whole period": {
			Sources: files("rx"), Method: Larger, By: ByHour,
		},
		"Total so far 31.20 kB|Projected total 62.40 kB 124.80% of 50.00 kB|Total Projected|rx 30.00 kB 60.00 kB|is not over": {
			Period: between(october, october+2400), Now: halfway, Quota: "50k",
		},
		"Usage of port, b and empty|no data at all from empty,|Some data is missing from b.|The 3 members|Members by total|!sum 95th": {
			Files: files("port.rrd b.rrd empty.rrd"), Method: Sum,
		},
		"Usage of 4 files|Members by 95th|!larger 95th": {Files: files("port.rrd b.rrd empty.rrd d.rrd"), Rank: Percentile, Method: Larger},
		"no data at all|!Some data":                     {Files: files("port.rrd empty.rrd")},
		"Data is missing from b for 15 minutes":         {Files: files("port.rrd b.rrd")},
		"in 2 gaps, the longest from 1 Oct 2026 00:10 to 1 Oct 2026 00:20. That time is filled": {
			Files: files("b.rrd"), Unknown: Average,
		},
		"There is no data for this period|Total - rx + tx": {Files: files("empty.rrd")},
		"rows of several readings|!WARNING":                {Files: files("fine.rrd")},
		"00:00 to 3 Oct 2026 23:00): 1-hour to 1-day averages|(estimate)|Fri 2 Oct 2026 *|!several readings": {
			Files: files("old.rrd"), Period: between(october, october+3*day), By: ByDay,
		},
		") in old: 1-day averages":                       {Files: files("old.rrd port.rrd")},
		"Day Source Total|00:20 c -|!Whole period|!of a": {Files: files("room.rrd"), By: ByDay},
		"meter's count|Total - c":                        {Files: files("room.rrd"), Sources: files("c"), Unit: "kWh"},
	} {
		if request.Period.From.IsZero() {
			request.Period = between(october, october+1200)
		}

		text := d.readable(t, d.report(request), Text)
		for phrase := range strings.SplitSeq(phrases, "|") {
			phrase, unwanted := strings.CutPrefix(phrase, "!")
			if strings.Contains(text, phrase) == unwanted {
				t.Errorf("%q is wanted: %v, in %s", phrase, !unwanted, text)
			}
		}
	}
}

func TestOnlyWhatIsBeyondTheContractIsMarked(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{1}, []float64{0})

	// 300 bytes are used, and 600 projected.
	for quota, want := range map[string]string{"299": "Over the quota,Projected total,", "300": "Projected total,", "600": ""} {
		r := d.report(Request{Period: between(october, october+600), Now: time.Unix(october+300, 0), Quota: quota})

		got := ""
		for _, f := range r.figures() {
			if f.Over {
				got += f.Label + ","
			}
		}

		if got != want {
			t.Errorf("with a quota of %s, %q is marked", quota, got)
		}
	}
}

func TestFormatsForPrograms(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{10, nan}, []float64{1, nan})
	r := d.report(Request{Period: between(october, october+600), Sources: []string{"rx"}, Quota: "1k", Commit: "40"})

	compact, err := json.Marshal(r)
	d.must(err)

	const ranking = `"percentile":10,"percentile_time":1790813100,"samples":1,"rank":1`

	for got, phrases := range map[string][]string{
		string(compact): {
			`"summary":{"rx":{"total":3000,"average":10,"max":10,"max_time":1790813100,` + ranking + `,"coverage":0.5}},"rows":[],"files":[]`,
			`"billed":{"method":"larger",` + ranking + `,"source":"rx"}`,
			`"quota":{"limit":1000,"used":3000,"over":2000,"projected":null,"projected_over":null},"commit":{"limit":5,`,
			`"timezone":"UTC"`,
		},
		d.write(r, CSV): {
			",rx,3000,80,80,2026-10-01T00:05:00Z,80,1,1,0.5,B,bit/s,\nbilled,larger,",
			",,2000,,,,,,,,B,bit/s,\ncommit,limit,",
			",,,,,,40,,,,B,bit/s,\nnote,",
		},
		d.write(r, Samples): {"rx (bit/s),note\n", ",300,80,\n", ",300,,data missing: skip\n"},
	} {
		for _, phrase := range phrases {
			if !strings.Contains(got, phrase) {
				t.Errorf("%q is not in %s", phrase, got)
			}
		}
	}

	for name, want := range map[string]Format{".TXT": Text, "htm": HTML, "pdf": PDF} {
		if got, err := ParseFormat(name); got != want || err != nil {
			t.Errorf("%s is %s, %v", name, got, err)
		}
	}
}

func TestNeighbouringColumnsShareAPrefix(t *testing.T) {
	d := newData(t)

	for tx, want := range map[float64]string{
		2000: "1.500 MB 0.600 MB 2.100 MB 40.00 kbit/s 16.00 kbit/s",
		500:  "1.500 MB 150.00 kB 1.650 MB 40.00 kbit/s 4.000 kbit/s", // a factor of ten apart
	} {
		d.listed("port.rrd", []float64{5000}, []float64{tx})

		row := d.report(Request{Period: between(october, october+300), By: ByDay}).rowsTable().Rows[0]
		if got := strings.Join(row[1:6], " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAMaximumThatWasNotMeasuredHasNoTime(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{-5, nan}, []float64{nan, nan})

	for _, stats := range d.report(Request{Period: between(october, october+600), Unknown: Zero}).Summary {
		if stats.Max != 0 || !stats.MaxTime.IsZero() {
			t.Errorf("the maximum is %v at %v", stats.Max, stats.MaxTime)
		}
	}
}

func TestTheEndsOfWhatIsAllowed(t *testing.T) {
	now := time.Unix(october, 0).UTC()

	for _, text := range []string{"2026-1", "2026-12", "2026-Q1", "2026-Q4", "2026-W53", "last_week", "this-year"} {
		if _, err := ParsePeriod(text, now, 31); err != nil {
			t.Error(err)
		}
	}

	for _, text := range []string{"2026-0", "2026-Q5", "2026-W0", "26-10", "this day"} {
		if _, err := ParsePeriod(text, now, 0); err == nil || !strings.Contains(err.Error(), "is no period") {
			t.Errorf("%s: got %v", text, err)
		}
	}

	for _, billingDay := range []int{-1, 32} {
		_, periodErr := ParsePeriod("today", now, billingDay)
		_, rangeErr := ParseRange("2026-09-01", "", now, billingDay)

		if !errors.Is(periodErr, errBillingDay) || !errors.Is(rangeErr, errBillingDay) {
			t.Errorf("day %d: got %v and %v", billingDay, periodErr, rangeErr)
		}
	}

	for want, request := range map[string]Request{
		"no file":       {Files: []string{}},
		"above 0 and":   {Percentile: -1},
		"whole seconds": {Sample: 1500 * time.Millisecond},
		"the scale":     {Scale: math.Inf(1)},
		"top must":      {Top: -1},
		"no period":     {Period: Period{To: now}, Percentile: 100, Sample: time.Second},
	} {
		if request.Files == nil {
			request.Files = []string{"port.rrd"}
		}

		if err := request.complete(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
