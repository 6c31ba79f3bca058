package timezone

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

var (
	january = time.Date(2026, 1, 15, 12, 0, 0, 0, time.UTC)
	july    = time.Date(2026, 7, 15, 12, 0, 0, 0, time.UTC)
)

func TestLoad(t *testing.T) {
	for name, want := range map[string]string{
		"utc":                        "+0000 +0000",
		" Europe/Zurich ":            "+0100 +0200",
		"europe/zurich":              "+0100 +0200",
		"AMERICA/NEW_YORK":           "-0500 -0400",
		"america/new york":           "-0500 -0400",
		"+02:00":                     "+0200 +0200",
		"-0330":                      "-0330 -0330",
		"CET-1CEST,M3.5.0,M10.5.0/3": "+0100 +0200",
		"UTC+2":                      "ahead of UTC or behind it",
		"GMT-9":                      "ahead of UTC or behind it",
		"Europe/Zürich":              "unknown time zone",
		"+25:00":                     "unknown time zone",
		"../../etc/passwd":           "unknown time zone",
		"":                           "unknown time zone",
	} {
		var got string

		zone, err := Load(name)
		if err != nil {
			got = err.Error()
		} else {
			got = january.In(zone).Format("-0700 ") + july.In(zone).Format("-0700")
		}

		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", name, got, want)
		}
	}
}

func TestEnvironmentAgreesWithTheCLibrary(t *testing.T) {
	// Each half hour of a leap year, so that every change of the clocks is among them.
	var times []time.Time

	for at := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() == 2024; at = at.Add(30 * time.Minute) {
		times = append(times, at)
	}

	var input strings.Builder
	for _, at := range times {
		input.WriteString(at.Format(time.RFC3339) + "\n")
	}

	if !strings.Contains(testpeer.Run(t, "sh", "-c", "date --version || true"), "GNU") {
		testpeer.Missing(t, "date is not GNU's")
	}

	for _, value := range []string{
		"GMT-9", "GMT+5", "UTC0", "IST-5:30", "<+0545>-5:45", "CET-1CEST,M3.5.0,M10.5.0/3", ":Europe/Zurich",
		"AEST-10AEDT,M10.1.0,M4.1.0/3", "<-02>2<-01>,M3.5.0/-1,M10.5.0/0", "AAA3BBB1,J60/1:30,300",
	} {
		zone, err := FromEnvironment(value)
		if err != nil {
			t.Fatal(err)
		}

		date := exec.Command("date", "-f", "-", "+%z %Z")
		date.Env = []string{"TZ=" + value}
		date.Stdin = strings.NewReader(input.String())

		out, err := date.Output()
		if err != nil {
			t.Fatal(err)
		}

		for i, want := range strings.Split(strings.TrimSpace(string(out)), "\n") {
			if got := times[i].In(zone).Format("-0700 MST"); got != want {
				t.Errorf("TZ=%s at %s: got %s, want %s", value, times[i], got, want)
				break
			}
		}
	}
}

func TestUnreadableEnvironment(t *testing.T) {
	for _, value := range []string{"Europe/Nowhere", "CEST", "CET-1CEST,M13.5.0,M10.5.0", "X1", "/no/such/file"} {
		if zone, err := FromEnvironment(value); err == nil {
			t.Errorf("TZ=%s is taken for %s", value, zone)
		}
	}
}

func TestChangesOfTheClocks(t *testing.T) {
	load := func(name string) *time.Location {
		zone, err := Load(name)
		if err != nil {
			t.Fatal(err)
		}

		return zone
	}

	for shown, want := range map[string]int{"2026-03-29 02:30:00": 0, "2026-03-29 03:00:00": 1, "2026-10-25 02:30:00": 2} {
		clock, _ := time.Parse(time.DateTime, shown)
		if got := Instants(clock, load("Europe/Zurich")); len(got) != want {
			t.Errorf("%s: got %v, want %d", shown, got, want)
		}
	}

	// Havana has no midnight on the first of these days, and two on the second.
	for _, want := range []string{"2026-03-08T01:00:00-04:00", "2026-11-01T00:00:00-04:00"} {
		day, _ := time.Parse(time.DateOnly, want[:10])
		if got := StartOfDay(day, load("America/Havana")).Format(time.RFC3339); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
