package attime

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func zurich(t testing.TB) *time.Location {
	zone, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		t.Fatal(err)
	}

	return zone
}

func TestParse(t *testing.T) {
	now := time.Date(2026, 3, 29, 15, 4, 5, 0, zurich(t)) // a Sunday of 23 hours
	for text, want := range map[string]string{
		"now":                       "2026-03-29 15:04:05",
		"-3600":                     "2026-03-29 14:04:05",
		"-1d":                       "2026-03-28 15:04:05",
		"-24h":                      "2026-03-28 14:04:05",
		"-5m":                       "2025-10-29 15:04:05",
		"-6m":                       "2026-03-29 14:58:05",
		"-1y6m":                     "2024-09-29 15:04:05",
		"N-3h20m":                   "2026-03-29 11:44:05",
		"-7h+1h30m-15min":           "2026-03-29 09:19:05",
		"noon yesterday -3hours":    "2026-03-28 09:00:00",
		"9am-1day":                  "2026-03-28 09:00:00",
		"midnight_Thu":              "2026-04-02 00:00:00",
		"teatime tomorrow":          "2026-03-30 16:00:00",
		"Oct 12":                    "2026-10-12 15:04:05",
		"March 8 1999":              "1999-03-08 15:04:05",
		"Oct 12 14:30":              "2026-10-12 14:30:00",
		"23:59 31.12.1999":          "1999-12-31 23:59:00",
		"12/31/99 11:59pm":          "1999-12-31 23:59:00",
		"12am 01/01/01":             "2001-01-01 00:00:00",
		"19970703 12:45":            "1997-07-03 12:45:00",
		"19970703":                  "1997-07-03 00:00:00",
		"931200300":                 "1999-07-05 20:45:00",
		"epoch+19711205s":           "1970-08-17 04:20:05",
		"2026-10-01":                "2026-10-01 00:00:00",
		"2026-10-01 12:30+1d":       "2026-10-02 12:30:00",
		"2026-10-01T12:30:00Z":      "2026-10-01 14:30:00",
		"2026-10-01T12:30:00-05:00": "2026-10-01 19:30:00",
	} {
		if got, err := Parse(text, now); err != nil || got.Format(time.DateTime) != want {
			t.Errorf("%q is %v, %v; want %s", text, got, err, want)
		}
	}

	for text, want := range map[string]string{
		"":            "it is empty",
		"soon":        `did not expect "soon"`,
		"now-":        "expected an amount",
		"now-2 moons": `did not expect "moons"`,
		"30.2.2026":   "has no day 30 in month 2",
		"25:00":       "the hour must be from 0 to 24",
		"end-1d":      "there is no period here",
		"now+9000y":   "outside 1 to 9999",
		"2026-13-01":  `cannot read the time "2026-13-01"`,
	} {
		if got, err := Parse(text, now); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is %v, %v; want an error with %q", text, got, err, want)
		}
	}
}

// "rrdtool graphv" tells the range that it understood.
func TestRangeAgreesWithRRDtool(t *testing.T) {
	t.Setenv("TZ", "Europe/Zurich")

	for _, c := range [][2]string{
		{"end-3weeks", "23:59 31.12.1999"}, {"12/31/99 11:59pm", "s+6h"}, {"19970703 12:45", "start+2m"},
		{"e-6m", "12am 01/01/01"}, {"8:00 Mar 27 1999", "8:00 Mar 27 1999 +2 days"}, {"8:00 Mar 27 1999", "start+48hours"},
		{"end-5mon1w2d", "noon Oct 20 2020"}, {"teatime 1.2.03", "20030202"}, {"e-7h+1h30m-15min", "1000000000"},
		{"931200300", "noon Jul 5 1999 +1y6m"}, {"", "1000000000"}, {"6:30pm,Dec,24,2011", "12pm 20111225"},
	} {
		from, to, err := Range(c[0], c[1], time.Now().In(zurich(t)))
		words := []string{"graphv", "/dev/null", "-e", c[1], "HRULE:1#000000"}
		if c[0] != "" {
			words = append(words, "-s", c[0])
		}

		got := fmt.Sprintf("graph_start = %d\ngraph_end = %d\n", from.Unix(), to.Unix())
		if theirs := testpeer.Run(t, "rrdtool", words...); err != nil || !strings.Contains(theirs, got) {
			t.Errorf("%q: %v\n%sRRDtool:\n%s", c, err, got, theirs)
		}
	}
}

// RRDtool counts 48 hours here, against its manual.
func TestDaysFromTheOtherEndKeepTheTimeOfDay(t *testing.T) {
	from, to, err := Range("8:00 Mar 27 1999", "start+2days", time.Now().In(zurich(t)))
	if err != nil || to.Sub(from) != 47*time.Hour {
		t.Errorf("%v to %v, %v", from, to, err)
	}
}

func TestRangeRefusesCircles(t *testing.T) {
	for _, c := range [][2]string{{"start-1d", "now"}, {"now", "end+1d"}, {"end-1d", "start+1d"}} {
		if _, _, err := Range(c[0], c[1], time.Now()); err == nil || !strings.Contains(err.Error(), "refers to") {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"now-1d", "12/31/99 11:59pm", "noon Mar 8 1999 -1y6m", "2026-10-01 12:30+1d", "1.2.03"} {
		f.Add(seed)
	}

	now := time.Date(2026, 3, 29, 15, 4, 5, 0, zurich(f))
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Parse(text, now)
		if err != nil {
			return
		}

		if again, err := Parse(fmt.Sprintf("epoch%+ds", got.Unix()), now); err != nil || again.Unix() != got.Unix() {
			t.Errorf("%q is %v, but as seconds it is %v, %v", text, got, again, err)
		}
	})
}

func TestADecimalCommaIsNotTwoOffsets(t *testing.T) {
	if got, err := Parse("-1,5h", time.Now()); err == nil || !strings.Contains(err.Error(), "1 has no unit") {
		t.Errorf("%v, %v", got, err)
	}
}
