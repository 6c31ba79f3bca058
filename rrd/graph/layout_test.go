package graph

import (
	"context"
	flags "flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// The property tests run the same cases each time, unless -rapid.seed says otherwise.
func init() { _ = flags.Set("rapid.seed", "1") }

func TestValueAxis(t *testing.T) {
	for words, want := range map[string]string{
		"CDEF:c=a":                                       "0|20|40|60|80|100",
		"CDEF:c=a,7e6,*":                                 "0|200 M|400 M|600 M",
		"CDEF:c=a,150,/":                                 "0|0.2|0.4|0.6",
		"CDEF:c=a,1e6,/":                                 "0|20 µ|40 µ|60 µ|80 µ|100 µ",
		"CDEF:c=a,60,-":                                  "-60|-40|-20|0|20|40",
		"CDEF:c=a,1e5,/,260,+":                           "260.0000|260.0002|260.0004|260.0006|260.0008|260.0010",
		"CDEF:c=a,POP,230":                               "210|220|230|240|250",
		"CDEF:c=a,0,*":                                   "0|0.2|0.4|0.6|0.8|1.0",
		"CDEF:c=a,40.96,* -b 1024":                       "0|1 k|2 k|3 k|4 k",
		"CDEF:c=a,1e4,* -X 3":                            "0|200 k|400 k|600 k|800 k|1000 k",
		"CDEF:c=a -l 20 -u 50 -r":                        "20|30|40|50",
		"CDEF:c=a -l 20 -u 50":                           "0|20|40|60|80|100",
		"CDEF:c=a -l -900 -u 50 -r --allow-shrink":       "0|10|20|30|40|50",
		"CDEF:c=a -y 5:5":                                "0|25|50|75|100",
		"CDEF:c=a -y none":                               "",
		"CDEF:c=a,25,/,10,EXC,POW -o":                    "1|10|100|1000|10000",
		"CDEF:c=a,25,/,10,EXC,POW -o --units=si":         "1|10|100|1 k|10 k",
		"CDEF:c=a,30,* --left-axis-format %.0lf%%":       "0%|1000%|2000%|3000%",
		"CDEF:c=a,72e3,* --left-axis-formatter duration": "0:00:00|0:30:00|1:00:00|1:30:00|2:00:00",
	} {
		if got, _, _ := axisLabels(t, drawWords(t, testNow, append(strings.Fields(words), "-a", "SVG", "LINE:c#f00")...)); got != want {
			t.Errorf("%s: got %s, want %s", words, got, want)
		}
	}

	_, _, right := axisLabels(t, drawWords(t, testNow, "-a", "SVG", "LINE:a#f00", "--right-axis", "1.8:32"))
	if right != "32|68|104|140|176|212" {
		t.Errorf("the right axis has %s", right)
	}
}

func TestTimeAxis(t *testing.T) {
	for _, c := range []struct{ zone, words, want string }{
		{"UTC", "-s end-1min", "23:59:00|23:59:10|23:59:20|23:59:30|23:59:40|23:59:50|00:00:00"},
		{"UTC", "-s end-1h", "23:00|23:10|23:20|23:30|23:40|23:50|1 Nov"},
		{"Asia/Kathmandu", "", "06:00|09:00|12:00|15:00|18:00|21:00|1 Nov|03:00"},
		{"UTC", "-s end-1w", "Sat 25|Sun 26|Mon 27|Tue 28|Wed 29|Thu 30|Fri 31"},
		{"UTC", "-s end-1w -w 150", "25|26|27|28|29|30|31"},
		{"UTC", "-s end-30d", "6 Oct|13 Oct|20 Oct|27 Oct"},
		{"UTC", "-s end-30d --week-fmt W%V", "W40|W41|W42|W43|W44"},
		{"UTC", "-s end-1y", "Nov|Dec|2025|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct"},
		{"UTC", "-s end-8y", "2018|2019|2020|2021|2022|2023|2024|2025"},
		{"Europe/Zurich", "-s 1761433200 -e start+5h", "01:00|02:00|02:00|03:00|04:00|05:00"},
		{"Europe/Zurich", "-s 1743289200 -e start+5h", "30 Mar|01:00|03:00|04:00|05:00|06:00"},
		{"America/Santiago", "-s 1757203200 -e start+7h", "20:00|21:00|22:00|23:00|7 Sep|02:00|03:00|04:00"},
		{"UTC", "-s end-3d -x HOUR:8:DAY:1:DAY:1:86400:%A", "Wednesday|Thursday|Friday"},
		{"UTC", "-x none", ""},
	} {
		zone, err := time.LoadLocation(c.zone)
		if err != nil {
			t.Fatal(err)
		}

		if _, got, _ := axisLabels(t, drawWords(t, testNow.In(zone), append(strings.Fields(c.words), "-a", "SVG", "LINE:a#f00")...)); got != c.want {
			t.Errorf("%s in %s: got %s, want %s", c.words, c.zone, got, c.want)
		}
	}
}

func TestLegendPlaces(t *testing.T) {
	for words, want := range map[string]string{
		`COMMENT:a COMMENT:b\g COMMENT:c`:                                        "a@16,0 b@39,0 c@46,0",
		`COMMENT:a\r COMMENT:b\c COMMENT:c COMMENT:d\j`:                          "a@458,0 b@237,14 c@16,28 d@458,28",
		`COMMENT:a\l COMMENT:\u COMMENT:b\r COMMENT:\s COMMENT:c`:                "a@16,0 b@458,0 c@16,20",
		`TEXTALIGN:right COMMENT:a`:                                              "a@458,0",
		`TEXTALIGN:justified COMMENT:a COMMENT:b`:                                "a@16,0 b@458,0",
		`COMMENT:a\tb COMMENT:c\l\.`:                                             "a\tb@16,0 c\\l@95,0",
		`--legend-direction bottomup COMMENT:h\l LINE:a#f00:x\l`:                 "h@16,14   x@16,0",
		`--legend-direction bottomup2 COMMENT:h\l LINE:a#f00:x\l LINE:a#f00:y\l`: "h@16,0   x@16,28   y@16,14",
	} {
		result := drawWords(t, testNow, append(strings.Fields(words), "LINE:a")...)
		var got []string
		for _, e := range result.Legend {
			got = append(got, fmt.Sprintf("%s@%d,%d", e.Text, e.Box.Min.X, e.Box.Min.Y-134))
		}

		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", words, strings.Join(got, " "), want)
		}
	}
}

func TestMarkup(t *testing.T) {
	const comment = `COMMENT:<b>bold</b> <span color='red' size="large">a &lt; b</span> <sub>2</sub> <tag> & 1<2`

	show := func(words ...string) (shown string) {
		for _, text := range textsOf(t, drawWords(t, testNow, append(words, "-a", "SVG", "-x", "none", "-y", "none", "LINE:a", comment)...)) {
			shown += fmt.Sprintf("[%s%s %s]", text.Weight, strings.TrimPrefix(text.Fill, "#1b1f24"), text.Text)
		}
		return shown
	}

	if got := show("-P"); got != "[bold bold][#ff0000 a < b][ 2][ <tag> & 1<2]" {
		t.Errorf("with markup: %s", got)
	}

	if got := show(); !strings.HasPrefix(got, "[ <b>bold</b>") {
		t.Errorf("without markup: %s", got)
	}
}

func checkReadable(t *rapid.T, result *Result) {
	texts := textsOf(t, result)
	for i, text := range texts {
		a := text.ink()
		if a[0] < 0 || a[1] < 0 || a[2] > float64(result.Width) || a[3] > float64(result.Height) {
			t.Fatalf("%q at %v is cut off by an image of %dx%d", text.Text, a, result.Width, result.Height)
		}

		if c := result.Canvas; text.Text != "no data" && a[0] < float64(c.Max.X) && a[2] > float64(c.Min.X) && a[1] < float64(c.Max.Y) && a[3] > float64(c.Min.Y) {
			t.Fatalf("%q at %v is on the canvas %v", text.Text, a, c)
		}

		for _, other := range texts[:i] {
			if b := other.ink(); a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3] {
				t.Fatalf("%q at %v overlaps %q at %v", text.Text, a, other.Text, b)
			}
		}
	}
}

func someText(t *rapid.T, longest int) string {
	return rapid.StringOfN(rapid.RuneFrom([]rune("abcdeéЖ日 ")), 0, longest, -1).Draw(t, "text")
}

func oneOf(t *rapid.T, choices ...string) []string {
	return strings.Fields(rapid.SampledFrom(choices).Draw(t, "choice"))
}

func TestNoLabelIsClippedOrOverlaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, "number") }
		factor := math.Pow(10, number(-12, 22))
		offset := number(-2, 2) * math.Pow(10, number(0, 4))

		words := slices.Concat([]string{
			"-a", "SVG", "-w", fmt.Sprint(number(40, 900)), "-h", fmt.Sprint(number(20, 400)), "-s", fmt.Sprintf("end-%.0fs", math.Pow(10, number(1, 9))),
			"-t", someText(t, 90), "-v", someText(t, 40), "-W", someText(t, 60), fmt.Sprintf("CDEF:c=a,%g,+,%g,*", offset, factor), "LINE:c#f00",
		},
			oneOf(t, "", "-o", "-A", "-b 1024", "-X 0", "-l 0 -r", "-y 1:1", "--left-axis-formatter timestamp", "-L 1"),
			oneOf(t, "", "--right-axis 0.3:7 --right-axis-label right", "-x MINUTE:10:HOUR:1:HOUR:1:0:%c", "-x none", "-y none"),
			oneOf(t, "", "-n DEFAULT:13", "-n AXIS:16", "-n DEFAULT:6"),
			oneOf(t, "", "", "--legend-position north", "--legend-position east", "--legend-position west --legend-direction bottomup", "-D -w 1400 -h 1400"))

		for range rapid.IntRange(0, 12).Draw(t, "entries") {
			words = append(words, oneOf(t, "COMMENT:", "LINE:c#00f:")[0]+someText(t, 70)+strings.Join(oneOf(t, "", "", `\l`, `\r`, `\j`, `\c`, `\g`, `\tx`), ""))
		}

		zone, _ := time.LoadLocation(oneOf(t, "UTC", "Europe/Zurich", "Australia/Lord_Howe")[0])
		result := drawWords(t, testNow.In(zone), words...)
		if !(result.Min < result.Max) {
			t.Fatalf("%q: the axis goes from %v to %v", words, result.Min, result.Max)
		}

		t.Logf("%q", words)
		checkReadable(t, result)
	})
}

func TestNoChartLabelIsClippedOrOverlaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chart := Chart{
			File:   "w.rrd",
			Format: SVG,
			Title:  someText(t, 90),
			Unit:   someText(t, 12),
			Log:    rapid.Bool().Draw(t, "log"),
			Width:  rapid.IntRange(100, 900).Draw(t, "width"),
			Height: rapid.IntRange(20, 300).Draw(t, "height"),
		}

		for range rapid.IntRange(0, 12).Draw(t, "series") {
			chart.Series = append(chart.Series, Series{Value: oneOf(t, "a", "u", "a*1e7", "-b/1000", "7")[0], Label: someText(t, 80)})
		}

		result, err := chart.Draw(context.Background(), waves{}, testNow)
		if err != nil {
			t.Fatal(err)
		}

		checkReadable(t, result)
	})
}

func FuzzWords(f *testing.F) {
	for _, seed := range []string{
		"-t a\\nb -P -v <b>x LINE2:a#f00:x\\l:dashes=1,2 AREA:a#00f#0f0::STACK:gradheight=-3 GPRINT:a:MAX:%5.1lf%s",
		"-o -l 1e-9 -u 5 -r -y 1:2 -x HOUR:1:DAY:1:WEEK:1:0:%c --right-axis 2:1 -E TICK:a#000:-1 -a SVG",
		"VDEF:v=a,LAST SHIFT:a:v VRULE:v#000:r HRULE:v#000 PRINT:v:%H%.2s:valstrfduration CDEF:c=a,v,/ LINE:c#000 -a JSON",
		"-D -w 300 -h 150 -m 0.5 -n DEFAULT:3 --legend-position east -a EPS LINE:inf#000:a COMMENT:\\u -s end-9y --border 9 -Z DEF:z=no:a:MAX:step=0",
	} {
		f.Add(seed)
	}

	f.Fuzz(func(t *testing.T, text string) {
		c, err := Parse(append([]string{"-", "DEF:a=w.rrd:a:AVERAGE"}, strings.Split(text, " ")...), testNow)
		if err != nil || c.settings.Width > 2000 {
			return
		}

		if result, err := c.Draw(t.Context(), waves{}); err == nil && result.Width*result.Height < 1e6 {
			if file := encoded(t, result); result.Format == SVG {
				textsOf(t, result)
				if strings.Contains(string(file), "NaN\"") && !strings.Contains(text, "NaN") {
					t.Errorf("a coordinate is NaN")
				}
			}
		}
	})
}
