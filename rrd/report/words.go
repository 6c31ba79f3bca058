package report

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// noFigure stands where a figure is not known.
const noFigure = "-"

// grouped writes a number with commas between its thousands.
func grouped(x float64, decimals int) string {
	whole, fraction, pointed := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', decimals, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}

	if pointed {
		whole += "." + fraction
	}
	if x < 0 {
		return "-" + whole
	}

	return whole
}

func count(n int) string { return grouped(float64(n), 0) }

// plain writes a number in full with no exponent, and an unknown one as nothing.
func plain(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// share writes a percentage that is 0 or 100 only if it really is.
func share(x float64) string {
	if x == 0 || x == 1 {
		return plain(100*x) + "%"
	}
	if x < 1 {
		x = max(0.0001, min(0.9999, x))
	}

	return grouped(100*x, 2) + "%"
}

func ordinal(p float64) string {
	text := plain(p)
	if len(text) < 2 || text[len(text)-2] != '1' {
		if suffix, ok := map[byte]string{'1': "st", '2': "nd", '3': "rd"}[text[len(text)-1]]; ok {
			return text + suffix
		}
	}

	return text + "th"
}

func stamp(t time.Time) string {
	switch {
	case t.IsZero():
		return noFigure
	case t.Second() != 0:
		return t.Format("2 Jan 2006 15:04:05")
	}

	return t.Format("2 Jan 2006 15:04")
}

type timeUnit struct {
	name    string
	seconds int64
}

var timeUnits = [...]timeUnit{{"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}}

// lasting writes a length as an adjective: "5-minute".
func lasting(seconds int64) string {
	i := 0
	for seconds%timeUnits[i].seconds != 0 {
		i++
	}

	return strconv.FormatInt(seconds/timeUnits[i].seconds, 10) + "-" + timeUnits[i].name
}

// length writes a length in full: "1 day 30 minutes".
func length(seconds int64) string {
	var parts []string
	for _, u := range timeUnits {
		if n := seconds / u.seconds; n > 0 {
			parts = append(parts, plural(int(n), u.name))
			seconds = seconds % u.seconds
		}
	}

	return strings.Join(parts, " ")
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return count(n) + " " + noun + "s"
}

// listed writes the first few of some names.
func listed(names []string) string {
	const most = 5

	if len(names) > most {
		return strings.Join(names[:most], ", ") + " and " + count(len(names)-most) + " more"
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
