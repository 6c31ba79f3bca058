package web

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/rrd/attime"
)

const (
	day = 24 * time.Hour
	// longestWindow is well within what a time.Duration holds.
	longestWindow = 100 * 366 * day
	// lastYear leaves room to scroll before years get five digits.
	lastYear = 9000
)

// window is the time that a graph shows.
type window struct {
	from time.Time
	to   time.Time

	// The times as they were given, such as "now-24h" and "". Unlike from and to,
	// these are the same a minute later. So links that are made of them follow
	// the present, and they can be the key of a cached drawing.
	fromText string
	toText   string
}

// preset is a window that ends now.
type preset struct {
	name     string
	fromText string
	length   time.Duration
}

var (
	hourPreset     = preset{name: "Hour", fromText: "now-1h", length: time.Hour}
	sixHoursPreset = preset{name: "6 hours", fromText: "now-6h", length: 6 * time.Hour}
	dayPreset      = preset{name: "Day", fromText: "now-24h", length: day}
	weekPreset     = preset{name: "Week", fromText: "now-168h", length: 7 * day}
	monthPreset    = preset{name: "Month", fromText: "now-720h", length: 30 * day}
	yearPreset     = preset{name: "Year", fromText: "now-8760h", length: 365 * day}

	allPresets = []preset{hourPreset, sixHoursPreset, dayPreset, weekPreset, monthPreset, yearPreset}
	// standardPeriods are MRTG's four graphs.
	standardPeriods = []preset{dayPreset, weekPreset, monthPreset, yearPreset}
)

// key names a preset in addresses and file names.
func (p preset) key() string { return strings.ToLower(p.name) }

// rangeParam returns the parameter "range" for a preset. It is empty for the default.
func (p preset) rangeParam() string { return omitDefault(p.key(), dayPreset.key()) }

func (p preset) window(now time.Time) window {
	now = now.Truncate(time.Second)
	return window{from: now.Add(-p.length), to: now, fromText: p.fromText}
}

// matches reports whether a window was given as this preset.
func (p preset) matches(w window) bool { return w.fromText == p.fromText && w.toText == "" }

// parseWindow takes times as people type them, and gives times in the zone
// of now. With both texts empty, the window is the last 24 hours.
func parseWindow(fromText, toText string, now time.Time) (window, error) {
	from, to, err := attime.RangeTyped(fromText, toText, now)
	if err != nil {
		return window{}, err
	}

	w := window{
		from:     from.Truncate(time.Second).In(now.Location()),
		to:       to.Truncate(time.Second).In(now.Location()),
		fromText: fromText,
		toText:   toText,
	}

	if !w.from.Before(w.to) {
		return window{}, errors.New("the start must be before the end")
	}

	if w.length() > longestWindow || w.from.Unix() < 0 || w.to.Year() > lastYear {
		return window{}, errors.New("the range must lie after 1970, and be at most a hundred years long")
	}

	return w, nil
}

func unixText(t time.Time) string { return strconv.FormatInt(t.Unix(), 10) }

func (w window) length() time.Duration { return w.to.Sub(w.from) }

// given reports whether the request named a time at all.
func (w window) given() bool { return w.fromText != "" || w.toText != "" }

func (w window) cacheKey() string { return cmp.Or(w.fromText, "end-24h") + "\x00" + w.toText }

// cacheLifetime is how long a drawing of the window stays good: until the
// window has moved by about half a pixel of a graph that is 1000 wide.
func (w window) cacheLifetime() time.Duration {
	return min(max(w.length()/2000, time.Second), 5*time.Minute)
}

// title returns the name of a preset, or else the times, as in "3 Oct 2026 09:00 – 17:00".
func (w window) title() string {
	for _, p := range allPresets {
		if p.matches(w) {
			return p.name
		}
	}

	const date = "2 Jan 2006 "

	clock := "15:04"
	if w.length() < 10*time.Minute {
		clock = "15:04:05"
	}

	if w.from.Format(date) == w.to.Format(date) {
		return w.from.Format(date+clock) + " – " + w.to.Format(clock)
	}

	return w.from.Format(date+clock) + " – " + w.to.Format(date+clock)
}
