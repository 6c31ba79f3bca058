package report

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// disagreeing is a file whose archives disagree, as after one of them was edited.
// The five-minute rows reach back to 00:30 and are all 1000, but the row of the
// hour from 00:00 to 01:00 says 100.
type disagreeing struct {
	data
	source rrd.Source
}

func (d disagreeing) Info(ctx context.Context, name string) (*rrd.Info, error) {
	info, err := d.data.Info(ctx, name)
	if err == nil {
		info.Sources[0] = d.source
	}

	return info, err
}

func (d disagreeing) Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	rows, err := d.data.Fetch(ctx, name, query)
	if err == nil && rows.Step == time.Hour {
		for i := range rows.Values {
			rows.Values[i] = 100
		}
	}

	return rows, err
}

func TestNoNegativeRateAtASeam(t *testing.T) {
	d := newData(t)
	d.port("port.rrd", 300, "5m:1d,1h:9d", october, october+day+1800, steady)

	// For the hour to average 100, its first half must have a rate of -800.
	for name, c := range map[string]struct {
		source rrd.Source
		rate   float64
	}{
		"a counter":              {source: rrd.Source{Name: "rx", Type: rrd.Counter}, rate: 0},
		"a minimum of zero":      {source: rrd.Source{Name: "rx", Type: rrd.Derive, Min: rrd.LimitAt(0)}, rate: 0},
		"a minimum below zero":   {source: rrd.Source{Name: "rx", Type: rrd.Gauge, Min: rrd.LimitAt(-900)}, rate: -800},
		"a gauge with no limits": {source: rrd.Source{Name: "rx", Type: rrd.Gauge}, rate: -800},
	} {
		request := Request{Files: []string{"port.rrd"}, Period: between(october, october+hour), Now: time.Unix(4e9, 0)}

		r, err := Compute(t.Context(), disagreeing{data: d, source: c.source}, request)
		d.must(err)

		near(t, "with "+name+", the first sample", r.samples[0][0], c.rate)
		near(t, "with "+name+", the total", r.Summary[0].Total, 1800*c.rate+1800*1000)
	}
}

// rows makes a curve of rows with one width and rate, from their starts.
func rows(width int64, rate float64, starts ...int64) curve {
	var c curve
	for _, from := range starts {
		c = append(c, piece{span: span{from: from, to: from + width}, rate: rate, width: width})
	}

	return c
}

func spansOf(c curve) string {
	text := ""
	for _, p := range c {
		text += fmt.Sprintf("%d-%d ", p.from, p.to)
	}

	return text
}

func TestWhatCoarseRowsAdd(t *testing.T) {
	for name, c := range map[string]struct {
		fine, coarse curve
		seam         int64
		want         string
	}{
		"all before the seam":          {nil, rows(10, 1, 0, 10), 20, "0-10 10-20 "},
		"up to the seam":               {rows(5, 1, 15), rows(10, 1, 0, 10), 15, "0-10 10-15 15-20 "},
		"nothing in a gap after it":    {rows(5, 1, 0, 5, 15), rows(10, 1, 0, 10), 0, "0-5 5-10 15-20 "},
		"nor in a gap at the seam":     {rows(2, 1, 8), rows(10, 1, 0), 4, "0-4 8-10 "},
		"nor in its row alone":         {nil, rows(10, 1, 0), 4, "0-4 "},
		"rows with nothing under them": {rows(5, 1, 25), rows(10, 1, 0, 10, 20), 5, "0-10 10-20 20-25 25-30 "},
		"such a row from the seam on":  {rows(5, 1, 10), rows(10, 1, 0, 10), 0, "0-10 10-15 "},
		"no gap before such a row":     {rows(5, 1, 5), rows(10, 1, 0, 10), 0, "5-10 10-20 "},
		"no gap far from such a row":   {rows(5, 1, 25), rows(10, 1, 0, 20), 0, "0-10 25-30 "},
	} {
		join := seamJoin{fine: c.fine, coarse: c.coarse, seam: c.seam}
		if got := spansOf(join.curve()); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestUnionAndGaps(t *testing.T) {
	union := rows(10, 1, 0, 40, 70).union(rows(5, 1, 10, 20, 42, 48))
	if got := spansOf(union); got != "0-15 20-25 40-53 70-80 " {
		t.Errorf("the union is %s", got)
	}

	if got := spansOf(union.gaps(span{from: 0, to: 90})); got != "15-20 25-40 53-70 80-90 " {
		t.Errorf("its gaps are %s", got)
	}
}

func TestSumsKeepSmallTerms(t *testing.T) {
	var sum accumulator
	for _, x := range []float64{1, 1e100, 2, -1e100} {
		sum.add(x)
	}

	near(t, "the sum", sum.value(), 3)
}
