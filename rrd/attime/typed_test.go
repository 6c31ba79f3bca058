package attime

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// typedNow is a Tuesday afternoon in Zurich.
func typedNow(t testing.TB) time.Time {
	zone, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		t.Fatal(err)
	}

	return time.Date(2026, 3, 31, 15, 45, 10, 0, zone)
}

func TestTypedTimesGiveTheMomentMeant(t *testing.T) {
	now := typedNow(t)

	for want, spellings := range map[string][]string{
		"2025-10-01T00:00:00+02:00": {
			"2025-10-01", "2025-10-1", "2025/10/01", "2025.10.01", "20251001", "2025-10", "Oct 2025", "October, 2025",
			"Oct 1 2025", "Oct. 1, 2025", "October 1st, 2025", "1 Oct 2025", "1st of October 2025", "1. Oct 2025",
			"01-Oct-2025", "01-OCT-25", "1oct2025", "Oct-1-2025", "2025-Oct-01", "1.10.2025", "01.10.25", " 2025-10-01\u00a0",
			"Wed 1 Oct 2025", "Wednesday, October 1, 2025 at 12:00 AM", "midnight 20251001", "2025-09-30 24:00",
			"2025-10-01T00:00:00+0200", "2025-10-01 00:00:00 +0200", "2025-10-01T00:00+02", "2025-10-01t00:00:00.000+02:00",
			"2025-10-01+02:00", "2025-10-01 +0200", "2025-09-30T22:00Z", "2025-09-30 22:00:00 UTC", "2025-09-30T17:00:00-0500",
			"2025-09-30T17:00:00−05:00", "20250930T220000Z", "20251001T0000", "202510010000", "20251001000000",
			"Tue, 30 Sep 2025 22:00:00 GMT", "Wed, 01 Oct 2025 00:00:00 +0200", "Wed Oct  1 00:00:00 CEST 2025",
			"Wed Oct 01 2025 00:00:00 GMT+0200 (Central European Summer Time)", "2025-10-01 00:00:00 +0200 CEST",
			"01/Oct/2025:00:00:00 +0200", "2025-09-30 18:00 America/New_York", "2025-10-01 00:00 UTC+2",
			"2025-10-01T00:00:00+02:00[Europe/Zurich]", "1759269600", "@1759269600", "1759269600.25", "1759269600000",
			"2025-09-30 22:00 (UTC)", "2025-10-01 03:30 (UTC+05:30)", "2025-10-01 00:00 (CEST)", "2025-09-30 17:00 -0500 (EST)",
			"2025-09-30+1d", "2025-09-30 23:00 + 1h", "2025-10-01T01:00:00+0200-1h", "1759269660-60", "epoch+1759269600s",
		},
		"2025-12-31T23:59:00+01:00": {
			"12/31/25 11:59pm", "31/12/2025 23:59", "31-12-2025 23:59", "23:59 31.12.2025", "11.59 p.m. Dec 31 2025",
			"2025-12-31_23:59", "2025-12-31T23:59:00,5",
		},
		"2025-01-01T00:00:00+01:00": {"2025", "1/1/2025", "2025-01-01T00:00:00+0100", "2025-01-01 05:30 +05:30 +1h -2h"},
		"2026-03-31T00:00:00+02:00": {"today", "midnight", "Tuesday", "Mar 31", "3/31", "0:00", "midnight+0200", "today +02:00"},
		"2026-03-30T00:00:00+02:00": {"yesterday", "monday", "today-1d", "midnight-86400"},
		"2026-03-25T12:00:00+01:00": {"noon wednesday", "wed 12pm"},
		"2026-03-30T09:00:00+02:00": {"9am yesterday", "yesterday at 9:00", "9am Mar 30"},
		"2026-03-31T15:45:10+02:00": {"now", "NOW", "n", "now-0s"},
		"2026-03-31T15:15:10+02:00": {"-1800", "now-30m", "now - 30 min", "30 minutes ago", "-1h+30min"},
		"2026-03-31T14:40:10+02:00": {"-1h5m"},
		"2026-02-28T15:45:10+01:00": {"now-1M", "-1mon", "-1m", "1 month ago"},
		"2025-12-31T15:45:10+01:00": {"-3m"},
		"2024-09-30T15:45:10+02:00": {"-1y6m", "now-18M"},
		"2025-10-26T02:30:00+01:00": {"2025-10-26 02:30 CET", "2025-10-26 02:30 +01:00"},
	} {
		for _, text := range spellings {
			got, err := ParseTyped(text, now)
			if err != nil || got.Format(time.RFC3339) != want {
				t.Errorf("%q: got %s, %v; want %s", text, got.Format(time.RFC3339), err, want)
			}
		}
	}
}

func TestDoubtfulTypedTimesAreRefused(t *testing.T) {
	now := typedNow(t)

	for text, want := range map[string]string{
		"01/10/2025":                "January 10 or 1 October",
		"01-10-2025":                "January 10 or 1 October",
		"25-10-01":                  "YYYY-MM-DD",
		"12.30":                     "HH:MM",
		"now-5m":                    "5min or 5mon",
		"now-1m":                    "1min or 1mon",
		"-1d30m":                    "30min or 30mon",
		"2025-03-30 02:30":          "skip that time",
		"2025-10-26 02:30":          "add +02:00 or +01:00",
		"2025-10-01 00:00 EST":      "give a zone as an offset",
		"2025-10-01 00:00 CET":      "give a zone as an offset",
		"2025-10-01 00:00 Mars/Top": "unknown time zone",
		"2025-10-01 00:00-3600":     "needs its unit",
		"2025-10-01 00:00-300":      "needs its unit",
		"2025-10-01 00:00 (EST)":    "give a zone as an offset",
		"noon utc+2":                "write it like",
		"2025-10-01-3600":           "write it like",
		"2025-10-01T00:00:00 02:00": "write it like", // a plus that an address has turned into a blank
		"Thu 1 Oct 2025":            "is a Wednesday",
		"2025-02-29":                "no day 29 in month 2",
		"2025-13-01":                "no day 1 in month 13",
		"2025-10-00":                "no day 0",
		"2025-10-01 24:30":          "no time of day",
		"2025-10-01 10:60":          "no time of day",
		"2025-10-01 13pm":           "no time of day",
		"2025-10-01 1200":           "write it like",
		"2025-W41":                  "write it like",
		"1 Marsh 2025":              "no month",
		"2025 10:00":                "no day",
		"3600":                      "write it like",
		"1759269600000000":          "out of range",
		"-1.5h":                     "did not expect",
		"end-1d":                    "no period here",
		" ":                         "it is empty",
	} {
		if got, err := ParseTyped(text, now); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %s, %v; want an error with %q", text, got, err, want)
		}
	}
}

// ISO 8601 is no part of RRDtool's grammar, so its zones are zones there too.
func TestZoneWithoutAColonInRRDtoolsCommands(t *testing.T) {
	for text, want := range map[string]int64{
		"2025-10-01T00:00:00+0200":  1759269600,
		"2025-10-01 00:00:00 -0500": 1759294800,
		"2025-10-01T00:00:00-3600":  1759266000,
	} {
		if got, err := Parse(text, typedNow(t)); err != nil || got.Unix() != want {
			t.Errorf("%q: got %d, %v; want %d", text, got.Unix(), err, want)
		}
	}
}

func TestTypedRange(t *testing.T) {
	from, to, err := RangeTyped("31 Jan 2026", "start+1mon", typedNow(t))

	const want = "2026-01-31 00:00:00 2026-02-28 00:00:00"
	if got := from.Format(time.DateTime) + " " + to.Format(time.DateTime); err != nil || got != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

// Whatever moment a program prints with its zone, that moment is read back.
func TestTypedTimesReadWhatProgramsPrint(t *testing.T) {
	now := typedNow(t)
	random := rand.New(rand.NewPCG(1, 2))

	layouts := []string{
		time.RFC3339, time.RFC3339Nano, time.RFC1123Z, time.RubyDate, "2006-01-02T15:04:05-0700", "2006-01-02 15:04:05 -07:00",
		"20060102T150405Z0700", "02/Jan/2006:15:04:05 -0700", "January 2, 2006 3:04:05 PM -0700", "02.01.2006 15:04:05 -0700",
	}

	for range 2000 {
		zone := time.FixedZone("", 900*(random.IntN(100)-48))
		want := time.Unix(4e8+random.Int64N(3e9), 0).In(zone)
		text := want.Format(layouts[random.IntN(len(layouts))])

		if got, err := ParseTyped(text, now); err != nil || !got.Equal(want) {
			t.Fatalf("%q: got %s, %v", text, got, err)
		}
	}
}

func FuzzParseTyped(f *testing.F) {
	for _, text := range []string{"Wed Oct  1 00:00:00 CEST 2025", "20250930T220000Z", "1 month ago", "12/31/25 11:59pm +1d"} {
		f.Add(text)
	}

	now := typedNow(f)

	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseTyped(text, now)
		if err == nil && (got.Year() < 1 || got.Year() > lastYear || got.Location() != now.Location()) {
			t.Errorf("%q gives %s", text, got)
		}
	})
}
