package graph

import (
	"bytes"
	"fmt"
	"image/png"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

func drawChart(t *testing.T, c Chart) *Result {
	t.Helper()

	result, err := c.Draw(t.Context(), waves{}, testNow)
	if err != nil {
		t.Fatal(err)
	}

	return result
}

func legendOf(result *Result) string {
	var lines []string
	for _, e := range result.Legend {
		lines = append(lines, strings.Join(strings.Fields(e.Text), " "))
	}

	return strings.Join(lines, "|")
}

func TestChartLegend(t *testing.T) {
	const heading = "5m steps Last Average Maximum|"

	for _, c := range []struct {
		chart Chart
		want  string
	}{
		{Chart{}, heading + "a 50.00 50.00 100.00|b 5.00 5.00 5.00|u – – –"},
		{Chart{Unit: "b/s", Series: []Series{{Value: "(a + b) * 80", Label: "In"}}}, heading + "In 4.40 kb/s 4.40 kb/s 8.40 kb/s"},
		{Chart{Unit: "B", Binary: true, Series: []Series{{RPN: "b,1024,*", Mirror: true}}}, heading + "b,1024,* 5.00 KiB 5.00 KiB 5.00 KiB"},
		{Chart{Unit: "s", Series: []Series{{Value: "b / 1000"}, {Value: "b / 10"}}, Legend: []Statistic{Minimum}}, "5m steps Minimum|b / 1000 5.00 ms|b / 10 0.50 s"},
		{Chart{Series: []Series{{Value: "a", Peaks: true}, {Value: "a + b", Peaks: true}}}, heading + "a 50.00 50.00 200.00|a + b 55.00 55.00 105.00|Peaks"},
		{Chart{Series: []Series{{Value: "x - b"}}, Inputs: map[string]Input{"x": {Source: "a", CF: rrd.Max}}}, heading + "x - b 95.00 95.00 195.00"},
		{Chart{Series: []Series{{Value: "a", Label: `<b>a\l`}}, Legend: []Statistic{}, Rules: []Rule{{Value: 500, Label: "Limit"}}}, `<b>a\l|Limit`},
		{Chart{Series: []Series{{Value: "b"}}, Forecast: true}, heading + "b 5.00 5.00 5.00|Expected range|Failure"},
		{Chart{Series: []Series{{Value: "limit(a, 0, 90)"}}, Gaps: true, Legend: []Statistic{}}, "limit(a, 0, 90)|No data"},
		{Chart{NoLegend: true}, ""},
	} {
		c.chart.File = "w.rrd"
		if got := legendOf(drawChart(t, c.chart)); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestChartNumbersDoNotDependOnTheWidth(t *testing.T) {
	chart := Chart{File: "w.rrd", From: testNow.Add(-30*24*time.Hour - 77*time.Minute), Width: 300}
	narrow := legendOf(drawChart(t, chart))
	chart.Width = 3000

	if wide := legendOf(drawChart(t, chart)); narrow != wide {
		t.Errorf("narrow %s, wide %s", narrow, wide)
	}
}

func TestChartAxis(t *testing.T) {
	for want, chart := range map[string]Chart{
		"0 5":     {Series: []Series{{Value: "b"}}},
		"4.5 5.5": {Series: []Series{{Value: "b", Style: Line}}},
		"-6 10":   {Series: []Series{{Value: "b", Style: Stack}, {Value: "b", Style: Stack, Mirror: true}, {Value: "b", Style: Stack}}},
		"20 60":   {Series: []Series{{Value: "b * 8", Forecast: true}}}, // rounded from 8 × (5 ± 2 deviations of 1)
		"0 500":   {Series: []Series{{Value: "a"}}, Rules: []Rule{{Value: 500}}},
		"20 30":   {Series: []Series{{Value: "a"}}, Min: rrd.LimitAt(20), Max: rrd.LimitAt(30)},
	} {
		chart.File = "w.rrd"
		chart.Height = 600

		if result := drawChart(t, chart); fmt.Sprintf("%.4g %.4g", result.Min, result.Max) != want {
			t.Errorf("the axis goes from %v to %v, want %s", result.Min, result.Max, want)
		}
	}
}

func TestChartErrors(t *testing.T) {
	for want, chart := range map[string]Chart{
		"no file and no series":       {},
		"opening 'gone.rrd'":          {File: "gone.rrd"},
		`series 2: in "aa * 8" at`:    {File: "w.rrd", Series: []Series{{Value: "a"}, {Value: "aa * 8"}}},
		"say which value":             {File: "w.rrd", Series: []Series{{}}},
		"unknown style 'lines'":       {File: "w.rrd", Series: []Series{{Value: "a", Style: "lines"}}},
		"is not a color":              {File: "w.rrd", Series: []Series{{Value: "a", Color: "bleu"}}},
		"from one source":             {File: "w.rrd", Series: []Series{{Value: "a + b", Forecast: true}}},
		"unknown theme":               {File: "w.rrd", Theme: "night"},
		"unknown statistic":           {File: "w.rrd", Legend: []Statistic{""}},
		"not before its end":          {File: "w.rrd", From: testNow},
		"min below max":               {File: "w.rrd", Min: rrd.LimitAt(2), Max: rrd.LimitAt(1)},
		"is over the limit":           {File: "w.rrd", Width: 30000, Height: 30000},
		"a chart is PNG, SVG, PDF or": {File: "w.rrd", Format: "CSV"},
	} {
		if _, err := chart.Draw(t.Context(), waves{}, testNow); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestASpikeNarrowerThanAPixelShows(t *testing.T) {
	for spike := range 20 {
		rows := &rrd.Series{Start: testNow.Add(-199 * time.Second), Step: time.Second, Names: []string{"x"}, Values: make([]float64, 199)}
		rows.Values[90+spike] = 50
		chart := Chart{Series: []Series{{Data: rows}}, From: rows.Start, Width: 100}
		if result, err := chart.Draw(t.Context(), nil, testNow); err != nil || result.Max != 50 {
			t.Fatalf("row %d: %+v, %v", 90+spike, result, err)
		}
	}
}

func TestThemesAndZoom(t *testing.T) {
	for want, chart := range map[string]Chart{
		"120x30 ffffffff": {},
		"240x60 161b22ff": {Theme: Dark, Zoom: 2},
		"120x30 00000000": {Theme: Dark, Background: "#0000"},
	} {
		chart.File = "w.rrd"
		chart.Thumbnail = true
		chart.Width = 120
		chart.Height = 30
		chart.Max = rrd.LimitAt(900)

		picture, err := png.Decode(bytes.NewReader(encoded(t, drawChart(t, chart))))
		if err != nil {
			t.Fatal(err)
		}

		r, g, b, a := picture.At(0, 0).RGBA()
		if got := fmt.Sprintf("%dx%d %02x%02x%02x%02x", picture.Bounds().Dx(), picture.Bounds().Dy(), r>>8, g>>8, b>>8, a>>8); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
