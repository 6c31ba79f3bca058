package monitor

import (
	"testing"
	"time"
)

// The first five cases are the examples in the comment on isWrap.
func TestAWrapIsToldFromAReset(t *testing.T) {
	const wrap, reset = true, false

	for _, c := range []struct {
		name          string
		width         width
		peak          float64 // zero for none
		before, after uint64
		allFell       bool
		want          bool
	}{
		{name: "the usual rate", width: bits32, peak: 1000, before: 4_294_867_296, after: 200_000, want: wrap},
		{name: "just above zero", width: bits32, peak: 1000, before: 1e9, after: 200_000, want: reset},
		{name: "a surge alone", width: bits32, peak: 1000, before: 4e9, after: 1e9, want: wrap},
		{name: "a surge, all fell", width: bits32, peak: 1000, before: 4e9, after: 1e9, allFell: true, want: reset},
		{name: "a surge, too fast", width: bits32, peak: 1000, before: 1e9, after: 9e8, want: reset},

		{name: "64 bits", width: bits64, peak: 1000, before: 4_294_867_296, after: 200_000, want: reset},
		{name: "one interval above zero", width: bits32, peak: 1e5, before: 1e9, after: 2e7, want: reset},
		{name: "always too fast", width: bits32, peak: 14e6, before: 1e9, after: 9e8, allFell: true, want: wrap},
		{name: "no peak, too fast", width: bits32, before: 1e9, after: 9e8, want: wrap},
		{name: "no peak, all fell", width: bits32, before: 4e9, after: 1e9, allFell: true, want: wrap},
		{name: "no peak, both", width: bits32, before: 1e9, after: 9e8, allFell: true, want: reset},

		{name: "no width, usual", width: unknownWidth, peak: 4e6, before: 4e9, after: 1e9, want: wrap},
		{name: "no width, a surge", width: unknownWidth, peak: 1000, before: 4e9, after: 1e9, want: reset},
		{name: "no width, too fast", width: unknownWidth, peak: 14e6, before: 1e9, after: 9e8, want: reset},
		{name: "no width, above 2^32", width: unknownWidth, peak: 4e6, before: 8e9, after: 5e8, want: reset},
		{name: "no width, top to bottom", width: unknownWidth, before: 42e8, after: 1e8, want: wrap},
		{name: "no width, middle to bottom", width: unknownWidth, before: 3e9, after: 1e8, want: reset},
		{name: "no width, top to middle", width: unknownWidth, before: 42e8, after: 1e9, want: reset},
	} {
		history := counter{Last: c.before, Known: true, Width: c.width, Peak: c.peak, HasPeak: c.peak > 0}
		over := interval{length: 300 * time.Second, capacity: 12.5e6, allFell: c.allFell}

		if got := history.changeTo(integerReading(c.after, c.width), over).isWrap(); got != c.want {
			t.Errorf("%s: isWrap is %v, want %v", c.name, got, c.want)
		}
	}
}

// These are the examples in the comment on uptimeTracker.observe.
func TestARestartIsToldFromTheUptime(t *testing.T) {
	const day = 24 * time.Hour

	for _, c := range []struct {
		before, after time.Duration
		want          bool
	}{
		{before: 10 * day, after: 10*day + every, want: false},
		{before: 10 * day, after: 2 * time.Minute, want: true},
		{before: time.Minute, after: 3 * time.Minute, want: true},
		{before: range32*tick - 3*time.Minute, after: 2 * time.Minute, want: false},
		{before: 10 * day, after: 90 * day, want: true},
	} {
		before := uptimeReading{At: epoch.UnixMicro(), Ticks: uint32(c.before / tick)}
		after := uptimeReading{At: epoch.Add(every).UnixMicro(), Ticks: uint32(c.after / tick)}
		tracker := uptimeTracker{uptimeReading: before}

		if got, _ := tracker.observe(after); got != c.want {
			t.Errorf("from %s to %s: restarted is %v, want %v", c.before, c.after, got, c.want)
		}
	}
}
