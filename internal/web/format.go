package web

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

const bitsPerByte = 8

// formatStored writes a stored value of a source in that source's unit.
func formatStored(source catalog.Source, stored float64) string {
	return quantity.Format(stored*source.Factor, source.Unit)
}

var durationUnits = []struct {
	length time.Duration
	symbol string
}{
	{length: day, symbol: "d"},
	{length: time.Hour, symbol: "h"},
	{length: time.Minute, symbol: "min"},
	{length: time.Second, symbol: "s"},
}

// formatDuration writes a length of time in its largest unit and the next, as "1 h 50 min".
func formatDuration(length time.Duration) string {
	units := durationUnits
	for len(units) > 1 && length < units[0].length {
		units = units[1:]
	}

	text := fmt.Sprintf("%d %s", length/units[0].length, units[0].symbol)

	rest := length % units[0].length
	if len(units) > 1 && rest >= units[1].length {
		text += fmt.Sprintf(" %d %s", rest/units[1].length, units[1].symbol)
	}

	return text
}

// timestamp is a time for a page: relative at a glance, and exact under the pointer.
type timestamp struct {
	Relative string
	Exact    string
}

func (r *request) timestamp(t time.Time) timestamp {
	if t.IsZero() {
		return timestamp{Relative: "never"}
	}

	t = t.In(r.Zone)
	stamp := timestamp{Relative: relativeTime(t, r.time), Exact: t.Format("2006-01-02 15:04:05 MST")}

	// A static page may be read at any time, so "5 min ago" would be untrue.
	if r.links.Static {
		stamp.Relative = t.Format("2 Jan 2006 15:04")
	}

	return stamp
}

// relativeTime writes a time as "5 min ago" or "in 2 h".
func relativeTime(t, now time.Time) string {
	distance := t.Sub(now).Abs()

	var text string
	switch {
	case distance < time.Second:
		return "now"
	case distance < 100*time.Second:
		text = fmt.Sprintf("%d s", distance/time.Second)
	case distance < 100*time.Minute:
		text = fmt.Sprintf("%d min", distance.Round(time.Minute)/time.Minute)
	case distance < 2*day:
		text = fmt.Sprintf("%d h", distance.Round(time.Hour)/time.Hour)
	default:
		text = quantity.Counted(int(distance.Round(day)/day), "day")
	}

	if t.After(now) {
		return "in " + text
	}

	return text + " ago"
}

// capitalize raises the first letter if the first word is a plain one. A text
// that starts with a name, such as "core1/eth1.rrd", stays as it is.
func capitalize(text string) string {
	word, _, _ := strings.Cut(text, " ")
	notLowerCase := func(r rune) bool { return r < 'a' || r > 'z' }

	if word == "" || strings.ContainsFunc(word, notLowerCase) {
		return text
	}

	return strings.ToUpper(text[:1]) + text[1:]
}

// sentence gives the text of an error a capital and a full stop.
func sentence(text string) string {
	if strings.HasSuffix(text, "?") {
		return capitalize(text)
	}

	return capitalize(text) + "."
}

// dotted joins the parts that are not empty, as "a · b".
func dotted(parts ...string) string {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	return strings.Join(parts, " · ")
}
