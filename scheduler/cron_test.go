package scheduler

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func zoneNamed(t testing.TB, name string) *time.Location {
	zone, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}

	return zone
}

func mustParse(t testing.TB, spec string, zone *time.Location) Schedule {
	schedule, err := Parse(spec, zone)
	if err != nil {
		t.Fatal(err)
	}

	return schedule
}

func TestDueTimes(t *testing.T) {
	const layout = "2006-01-02 15:04:05 -07"

	for _, c := range []struct{ spec, zone, after, want string }{
		{"30 2 * * *", "Europe/Berlin", "2026-03-28 12:00", "03-29 03:00:00 +02, 03-30 02:30:00 +02"},
		{"30 2 * * *", "Europe/Berlin", "2026-10-24 12:00", "10-25 02:30:00 +02, 10-26 02:30:00 +01"},
		{"*/30 * * * *", "Europe/Berlin", "2026-03-29 01:15", "03-29 01:30:00 +01, 03-29 03:00:00 +02, 03-29 03:30:00 +02"},
		{"30 * * * *", "Europe/Berlin", "2026-10-25 01:45", "10-25 02:30:00 +02, 10-25 02:30:00 +01, 10-25 03:30:00 +01"},
		{"@daily", "America/Santiago", "2026-09-05 12:00", "09-06 01:00:00 -03, 09-07 00:00:00 -03"},
		{"0 12 * * *", "Pacific/Apia", "2011-12-29 13:00", "12-31 00:00:00 +14, 12-31 12:00:00 +14"},
		{"0 6 1 1 *", "Europe/Berlin", "2040-12-30 12:00", "2041-01-01 06:00:00 +01, 2042-01-01 06:00:00 +01"},
		{"0 6 1-7 * */7", "UTC", "2026-01-01 00:00", "01-04 06:00:00 +00, 02-01 06:00:00 +00, 03-01 06:00:00 +00"},
		{"0 6 */2 * mon", "UTC", "2026-01-01 00:00", "01-05 06:00:00 +00, 01-19 06:00:00 +00, 02-09 06:00:00 +00"},
		{"0 6 1-31/2 * mon", "UTC", "2026-01-10 00:00", "01-11 06:00:00 +00, 01-12 06:00:00 +00, 01-13 06:00:00 +00"},
		{"0 6 L * */7", "UTC", "2026-01-01 00:00", "05-31 06:00:00 +00, 2027-01-31 06:00:00 +00"},
		{"0 6 29 2 */7", "UTC", "2026-01-01 00:00", "2032-02-29 06:00:00 +00, 2060-02-29 06:00:00 +00"},
		{"0 0 * * 7", "UTC", "2026-01-01 00:00", "01-04 00:00:00 +00, 01-11 00:00:00 +00"},
		{"0 0 * * FRI-sun", "UTC", "2026-01-02 00:00", "01-03 00:00:00 +00, 01-04 00:00:00 +00, 01-09 00:00:00 +00"},
		{"0 0 * * 1-7/3", "UTC", "2026-01-01 00:00", "01-04 00:00:00 +00, 01-05 00:00:00 +00, 01-08 00:00:00 +00"},
		{"0 23 L * *", "UTC", "2028-01-31 23:00", "02-29 23:00:00 +00, 03-31 23:00:00 +00, 04-30 23:00:00 +00"},
		{"0 0 15,l feb *", "UTC", "2026-01-01 00:00", "02-15 00:00:00 +00, 02-28 00:00:00 +00"},
		{"0 0 L * mon", "UTC", "2026-01-25 00:00", "01-26 00:00:00 +00, 01-31 00:00:00 +00, 02-02 00:00:00 +00"},
		{"0 0 29 2 *", "UTC", "2096-03-01 00:00", "2104-02-29 00:00:00 +00"},
		{" */20  *\t* * * * ", "UTC", "2026-01-01 00:00", "01-01 00:00:20 +00, 01-01 00:00:40 +00"},
		{"CRON_TZ=Asia/Tokyo\t@daily", "UTC", "2026-01-01 00:00", "01-02 00:00:00 +09"},
		{"90m", "UTC", "2026-01-01 00:01", "01-01 01:30:00 +00, 01-01 03:00:00 +00"},
		{"@every 1d", "UTC", "2026-01-01 00:01", "01-02 00:00:00 +00"},
	} {
		zone := zoneNamed(t, c.zone)
		schedule := mustParse(t, c.spec, zone)
		due, _ := time.ParseInLocation("2006-01-02 15:04", c.after, zone)

		for want := range strings.SplitSeq(c.want, ", ") {
			due = schedule.Next(due)
			if !strings.HasSuffix(due.Format(layout), want) {
				t.Errorf("%q in %s: due %s, want %s", c.spec, c.zone, due.Format(layout), want)
			}
		}
	}
}

// Whatever a zone does to its clocks, a daily job runs once for each day, and
// the answer does not depend on when the question is asked.
func TestDailyJobsRunOnceADay(t *testing.T) {
	for _, name := range []string{"Europe/Berlin", "America/New_York", "America/Santiago", "America/Havana", "Australia/Lord_Howe", "Africa/Casablanca", "Antarctica/Troll"} {
		zone := zoneNamed(t, name)
		for _, minute := range []int{0, 30, 60, 90, 120, 135, 150, 180, 23*60 + 30} {
			schedule := mustParse(t, fmt.Sprintf("%d %d * * *", minute%60, minute/60), zone)
			due := time.Date(2025, 12, 31, 23, 59, 0, 0, zone)
			for day := 1; day <= 365; day++ {
				previous := due
				wanted := time.Date(2026, 1, day, 0, minute, 0, 0, time.UTC)
				due = schedule.Next(previous)
				reading := func(t time.Time) time.Time { return t.UTC().Add(offsetAt(t)) }
				if reading(due).Before(wanted) || !reading(due.Add(-time.Second)).Before(wanted) {
					t.Fatalf("%s: the run for %s is at %s", schedule, wanted, due)
				}

				for _, asked := range []time.Time{previous.Add(40 * time.Minute), previous.Add(70 * time.Minute), due.Add(-time.Millisecond)} {
					if again := schedule.Next(asked); asked.Before(due) && !again.Equal(due) {
						t.Fatalf("%s: asked at %s, the next run is %s and not %s", schedule, asked, again, due)
					}
				}
			}
		}
	}
}

func TestBadSchedules(t *testing.T) {
	for spec, want := range map[string]string{
		"":               "empty",
		"0 0 30 2 *":     "can never fire",
		"0 0 31 4,6 *":   "can never fire",
		"*/90 * * * *":   "in the minute field: a step of 90",
		"0 24 * * *":     "in the hour field",
		"0 0 * * 8":      "in the weekday field",
		"0 0 1, * *":     "in the day field",
		"0 0 * *":        "found 4",
		"CRON_TZ=UTC":    "found 0",
		"TZ=Mars @daily": "unknown time zone",
		"@dialy":         `did you mean "@daily"`,
		"@reboot":        "at_start",
		"5 minutes":      "not a duration",
		"0":              "shorter than the limit",
		"-5m":            "not a duration",
		"daily":          `such as "0 6 * * *"`,
		"0 6 1":          "found 3",
	} {
		if _, err := Parse(spec, time.UTC); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", spec, err, want)
		}
	}
}

func TestSpreadIsEvenAndStable(t *testing.T) {
	var tenths [10]int
	for i := range 2000 {
		tenths[Spread(5*time.Minute, fmt.Sprint("switch", i)).Offset/(30*time.Second)]++
	}

	if slices.Min(tenths[:]) < 150 || slices.Max(tenths[:]) > 250 {
		t.Errorf("jobs in each tenth of the interval: %v", tenths)
	}

	// A change here would move every user's jobs, and cost each a sample.
	if got := Spread(5*time.Minute, "core1").Offset; got != 125787*time.Millisecond {
		t.Errorf("core1 has moved to %s", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"*/5 2-4 L,3 jan-mar fri-7/2", "TZ=UTC @daily", "1h30m", "0 0 0 29 2 ?"} {
		f.Add(seed, int64(1774746000))
	}

	zone := zoneNamed(f, "Europe/Berlin")
	f.Fuzz(func(t *testing.T, spec string, seconds int64) {
		schedule, err := Parse(spec, zone)
		if after := time.Unix(seconds&(1<<32-1), 0); err == nil && !schedule.Next(after).After(after) {
			t.Errorf("%q is not due after %s", spec, after)
		}
	})
}

func TestWeekdays(t *testing.T) {
	saturday := time.Date(2026, 1, 3, 12, 0, 0, 0, time.UTC)

	for field, want := range map[string]string{
		"0-7": "0123456", "sun-sun": "0", "7-7": "0", "6-sun": "06", "0-7/7": "0", "2-7/2": "246", "1-3,7": "0123", "?": "0123456",
	} {
		schedule := mustParse(t, "0 0 * * "+field, time.UTC)

		got := ""
		for due := schedule.Next(saturday); due.Before(saturday.AddDate(0, 0, 7)); due = schedule.Next(due) {
			got += fmt.Sprint(int(due.Weekday()))
		}

		if got != want {
			t.Errorf("%s is due on the days %s, want %s", field, got, want)
		}
	}

	for _, field := range []string{"8-7", "x-7", "1-7/0", "1-7/8", "1-7/x", "7-3"} {
		if _, err := Parse("0 0 * * "+field, time.UTC); err == nil {
			t.Errorf("%s was accepted", field)
		}
	}
}

func TestHowSchedulesAreShown(t *testing.T) {
	for _, c := range []struct {
		spec string
		zone *time.Location
		want string
	}{
		{spec: "*/60  6 * * *", want: "*/60 6 * * *"},
		{spec: "@daily", zone: time.UTC, want: "@daily (UTC)"},
		{spec: "TZ=Asia/Tokyo @daily", zone: time.UTC, want: "TZ=Asia/Tokyo @daily"},
		{spec: "300", want: "every 5m"},
		{spec: "1h 30m", want: "every 90m"},
		{spec: "0 6 1 jan mon", want: "0 6 1 jan mon"},
	} {
		if got := mustParse(t, c.spec, c.zone).String(); got != c.want {
			t.Errorf("%q is shown as %q, want %q", c.spec, got, c.want)
		}
	}
}

func TestIntervalWithAnOffset(t *testing.T) {
	interval := Interval{Every: time.Minute, Offset: 10 * time.Second}
	for after, want := range map[int64]int64{-55: -50, 0: 10, 9: 10, 10: 70, 69: 70} {
		if got := interval.Next(time.Unix(after, 0)).Unix(); got != want {
			t.Errorf("after %d it is due at %d, want %d", after, got, want)
		}
	}

	if due := (Interval{}).Next(time.Unix(0, 0)); !due.IsZero() {
		t.Errorf("an empty interval is due at %s", due)
	}
}
