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
)

// window is the time that a graph shows.
type window struct {
	from, to time.Time
	// The words that it was given in. They are the same a minute later, which
	// suits a link that follows the present, and the cache.
	fromText, toText string
}

// preset is a window that ends now.
type preset struct {
	name, from string
	length     time.Duration
}

var presets = [...]preset{
	{"Hour", "now-1h", time.Hour}, {"6 hours", "now-6h", 6 * time.Hour},
	{"Day", "now-24h", day}, {"Week", "now-168h", 7 * day}, {"Month", "now-720h", 30 * day}, {"Year", "now-8760h", 365 * day},
}

// classics are MRTG's four graphs.
func classics() []preset { return presets[2:] }

func (p preset) key() string { return strings.ToLower(p.name) }

func (p preset) window(now time.Time) window {
	now = now.Truncate(time.Second)
	return window{from: now.Add(-p.length), to: now, fromText: p.from}
}

// window reads the parameters from and to.
func (v *visit) window() (w window, err error) {
	w.fromText, w.toText = v.param("from"), v.param("to")
	w.from, w.to, err = attime.Range(inSeconds(w.fromText), inSeconds(w.toText), v.time)
	if err != nil {
		return w, err
	}

	w.from, w.to = w.from.Truncate(time.Second).In(v.Zone), w.to.Truncate(time.Second).In(v.Zone)
	switch {
	case !w.from.Before(w.to):
		return w, errors.New("the start must be before the end")
	case w.length() > longestWindow || w.from.Unix() < 0 || w.to.Year() > 9000:
		return w, errors.New("the range must lie after 1970, and be at most a hundred years long")
	}

	return w, nil
}

// inSeconds takes Grafana's milliseconds, which as seconds would be after the year 5000.
func inSeconds(text string) string {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 1e11 {
		return strconv.FormatInt(n/1000, 10)
	}
	return text
}

func (w window) length() time.Duration { return w.to.Sub(w.from) }

func (w window) key() string { return cmp.Or(w.fromText, "end-24h") + "\x00" + w.toText }

// life is how long a drawing of the window stays good: until it has moved by about half a pixel.
func (w window) life() time.Duration { return min(max(w.length()/2000, time.Second), 5*time.Minute) }

func seconds(t time.Time) string { return strconv.FormatInt(t.Unix(), 10) }

// String is as short as says it all.
func (w window) String() string {
	layout := "2 Jan 2006 15:04"
	if w.length() < 10*time.Minute {
		layout += ":05"
	}
	if w.from.Format(time.DateOnly) == w.to.Format(time.DateOnly) {
		return w.from.Format(layout) + " – " + w.to.Format(strings.TrimPrefix(layout, "2 Jan 2006 "))
	}

	return w.from.Format(layout) + " – " + w.to.Format(layout)
}
