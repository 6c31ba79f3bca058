package report

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// noFigure stands where a figure is not known.
const noFigure = "-"

// plain writes a number in full with no exponent, and an unknown one as nothing.
func plain(x float64) string {
	if math.IsNaN(x) {
		return ""
	}

	return strconv.FormatFloat(x, 'f', -1, 64)
}

// share writes a percentage that is 0 or 100 only if it really is: one lost
// minute in a month is "99.99%".
func share(x float64) string {
	if x == 0 || x == 1 {
		return plain(100*x) + "%"
	}
	if x < 1 {
		x = max(0.0001, min(0.9999, x))
	}

	return quantity.Grouped(100*x, 2) + "%"
}

// ordinal writes "1st", "12th" or "99.9th".
func ordinal(p float64) string {
	text := plain(p)
	isTeen := len(text) >= 2 && text[len(text)-2] == '1'

	switch {
	case isTeen:
		return text + "th"
	case strings.HasSuffix(text, "1"):
		return text + "st"
	case strings.HasSuffix(text, "2"):
		return text + "nd"
	case strings.HasSuffix(text, "3"):
		return text + "rd"
	}

	return text + "th"
}

// timeText writes a time to the minute, or to the second if it has any.
func timeText(t time.Time) string {
	switch {
	case t.IsZero():
		return noFigure
	case t.Second() != 0:
		return t.Format("2 Jan 2006 15:04:05")
	}

	return t.Format("2 Jan 2006 15:04")
}

var timeUnits = [...]struct {
	name    string
	seconds int64
}{
	{name: "day", seconds: 86400},
	{name: "hour", seconds: 3600},
	{name: "minute", seconds: 60},
	{name: "second", seconds: 1},
}

// lengthAdjective writes a length of time in the largest unit that divides it: "5-minute".
func lengthAdjective(seconds int64) string {
	i := 0
	for seconds%timeUnits[i].seconds != 0 {
		i++
	}

	return strconv.FormatInt(seconds/timeUnits[i].seconds, 10) + "-" + timeUnits[i].name
}

// lengthInWords writes a length of time in full: "1 day 30 minutes".
func lengthInWords(seconds int64) string {
	var parts []string
	for _, u := range timeUnits {
		if n := seconds / u.seconds; n > 0 {
			parts = append(parts, quantity.Counted(int(n), u.name))
			seconds %= u.seconds
		}
	}

	return strings.Join(parts, " ")
}

// listed writes the first few of some names: "a, b and c".
func listed(names []string) string {
	const most = 5

	if len(names) > most {
		return strings.Join(names[:most], ", ") + " and " + quantity.Count(len(names)-most) + " more"
	}

	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}

	return strings.Join(names, "")
}

// printable keeps a title or a file's name from steering a terminal or breaking a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}

		return r
	}, text)
}

// displayName is a file as a customer sees it.
func displayName(file string) string { return printable(strings.TrimSuffix(file, ".rrd")) }
