package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// legendOf returns each entry's text and what kind of mark it stands for.
func legendOf(c *chart) string {
	kinds := map[plot.Kind]string{plot.Line: "line", plot.Area: "area", plot.Blocks: "bars", plot.Shading: "shading"}

	var entries []string
	for _, e := range c.Entries {
		if e.Mark != nil {
			entries = append(entries, fmt.Sprintf("%s (%s)", e.Text, kinds[e.Mark.Kind]))
		}
	}

	return c.heading + ": " + strings.Join(entries, ", ")
}

func TestWhatTheRateChartShows(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{100, 100}, []float64{25, 25})

	for want, request := range map[string]Request{
		"rx (area), tx (line), rx 95th 800.00 bit/s (line), tx 95th 200.00 bit/s (line)": {},
		"sum (area), rx (area), tx (line), 95th percentile 1.000 kbit/s (line)":          {Method: Sum},
		"rx (area), 95th percentile 800.00 bit/s (line), commitment 2.000 kbit/s (line)": {
			Method: Sum, Sources: []string{"rx"}, Commit: "2k",
		},
		"rx (area), tx (line), data missing (shading)": {Period: between(october-600, october)},
	} {
		if request.Period.From.IsZero() {
			request.Period = between(october, october+600)
		}

		if got := legendOf(d.report(request).rateChart()); got != "Rate in 5-minute samples: "+want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBarsStandInTheirDays(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "", october, october+day+hour, steady)
	r := d.report(Request{Period: between(october, october+5*day), Now: time.Unix(october+day+hour, 0), Unit: "bits"})

	// The second day has only begun, but its bars have their full width.
	want := [][]plot.Block{
		{{From: 0.1, To: 0.5, Value: 8000 * day}, {From: 1.1, To: 1.5, Value: 8000 * hour}},
		{{From: 0.5, To: 0.9, Value: 80 * day}, {From: 1.5, To: 1.9, Value: 80 * hour}},
	}

	marks := r.totalsChart().Marks
	for source, bars := range want {
		for i, bar := range bars {
			got := marks[source].Blocks[i]
			near(t, "the start", got.From-october, bar.From*day)
			near(t, "the end", got.To-october, bar.To*day)
			near(t, "the height", got.Value, bar.Value)
		}
	}
}

func TestBarsSuitThePeriod(t *testing.T) {
	d := newData(t)
	d.listed("port.rrd", []float64{1}, []float64{1})

	for hours, want := range map[int64]Split{49: ByHour, 50: ByDay, 93 * 24: ByDay, 93*24 + 1: ByMonth} {
		c := d.report(Request{Period: between(october, october+hours*hour), Sample: time.Hour}).totalsChart()
		if c.heading != "Total by "+string(want) || (c.Times.Grid != nil) != (want == ByDay) {
			t.Errorf("%d hours have %q, with the grid %v", hours, c.heading, c.Times.Grid)
		}
	}
}

func TestChartsShowSixSourcesAtMost(t *testing.T) {
	d := newData(t)

	var sources []rrd.Source
	for _, name := range strings.Fields("a b c d e f g") {
		sources = append(sources, rrd.Source{Name: name, Type: rrd.Gauge})
	}

	for count, want := range map[int]string{6: "Total by hour", 7: "Total by hour (the first 6 sources)"} {
		d.create("port.rrd", 300, "5m:1d", october, sources[:count]...)

		c := d.report(Request{Period: between(october, october+hour)}).totalsChart()
		if c.heading != want || len(c.Marks) != 6 {
			t.Errorf("%d sources: %s", count, legendOf(c))
		}
	}
}

func TestOneSamplesBurstShowsInAMonth(t *testing.T) {
	d := newData(t)

	// The burst is between two outages, and all three are narrower than a pixel.
	d.port("port.rrd", 300, "", october, october+31*day, func(i int) (float64, float64) {
		return 1000 + map[int]float64{4999: nan, 5000: 999_000, 5001: nan}[i], 0
	})

	r := d.report(Request{Period: between(october, october+31*day)})

	c := r.rateChart()
	d.must(c.SetRange(r.Period.From, r.Period.To))

	layout, err := c.Arrange()
	d.must(err)

	if bottom, top := layout.ValueRange(); bottom != 0 || math.Abs(top-8e6) > 1 {
		t.Errorf("the axis goes from %v to %v", bottom, top)
	}

	words := strings.Fields(d.readable(t, r, PDF))
	if !strings.Contains(strings.Join(words, " "), " 8 Mbit/s ") || !slices.Contains(words, "missing") {
		t.Errorf("the PDF says %s", words)
	}
}
