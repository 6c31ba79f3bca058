package web

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const noValue = "–"

// quantity writes a value to three or four digits, with its unit. A symbol
// takes a prefix, as in "1.25 Gbit/s"; a word such as "users" does not.
func quantity(x float64, unit string) string {
	if math.IsNaN(x) {
		return noValue
	}

	prefixes := [...]string{"n", "µ", "m", "", "k", "M", "G", "T", "P", "E"}
	power := 0
	least := 0
	most := len(prefixes) - 4
	joined := true

	switch unit {
	case "bit/s", "b/s", "bps", "B/s", "B", "bit", "Hz", "Wh", "pps", "/s", "":
	case "V", "A", "W":
		least = -3
	case "s":
		least = -3
		most = 0
	default:
		joined = false
		if math.Abs(x) < 1e6 {
			most = 0
		}
	}

	for ; math.Abs(x) >= 999.5 && power < most && !math.IsInf(x, 0); power++ {
		x /= 1000
	}

	for ; x != 0 && math.Abs(x) < 0.9995 && power > least; power-- {
		x *= 1000
	}

	switch prefix := prefixes[power+3]; {
	case unit == "%" && power == 0:
		return digits(x) + "%"
	case joined || prefix == "":
		return strings.TrimSpace(digits(x) + " " + prefix + unit)
	default:
		return digits(x) + " " + prefix + " " + unit
	}
}

func digits(x float64) string {
	switch size := math.Abs(x); {
	case size == 0:
		return "0"
	case size >= 1e6 || size < 1e-4:
		return strconv.FormatFloat(x, 'g', 3, 64)
	case size >= 99.95:
		return grouped(int(math.Round(x)))
	default:
		return strconv.FormatFloat(x, 'f', 2-int(math.Floor(math.Log10(size*1.0005))), 64)
	}
}

// round writes a nominal value, such as a port's speed, without idle zeros.
func round(x float64, unit string) string {
	text := quantity(x, unit)
	number := text[:len(text)-len(strings.TrimLeft(text, "-0123456789."))]
	if !strings.Contains(number, ".") {
		return text
	}

	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".") + text[len(number):]
}

func grouped(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0 && text[at-1] != '-'; at -= 3 {
		text = text[:at] + "," + text[at:]
	}

	return text
}

// percent writes a share, or nothing if it is unknown.
func percent(share float64) string {
	switch {
	case math.IsNaN(share) || math.IsInf(share, 0):
		return ""
	case share > 0 && share < 0.0005:
		return "<0.1%"
	}

	return fmt.Sprintf("%.1f%%", 100*share)
}

func counted(n int, thing string) string { return grouped(n) + " " + noun(n, thing) }

func noun(n int, thing string) string {
	if n != 1 && !strings.HasSuffix(thing, "series") {
		thing += "s"
	}
	return thing
}

// span writes a length of time in its two largest units, as "1 h 50 min".
func span(length time.Duration) string {
	units := [...]time.Duration{day, time.Hour, time.Minute, time.Second}
	names := [...]string{" d", " h", " min", " s"}
	i := 0

	for i < len(units)-1 && length < units[i] {
		i++
	}

	text := fmt.Sprint(int64(length/units[i]), names[i])
	if rest := length % units[i]; i+1 < len(units) && rest >= units[i+1] {
		text += fmt.Sprint(" ", int64(rest/units[i+1]), names[i+1])
	}

	return text
}

// relative writes a time as "5 min ago" or "in 2 h".
func relative(t, now time.Time) string {
	length := t.Sub(now).Abs()
	text := ""
	switch {
	case t.IsZero():
		return "never"
	case length < time.Second:
		return "now"
	case length < 100*time.Second:
		text = fmt.Sprint(int(length/time.Second), " s")
	case length < 100*time.Minute:
		text = fmt.Sprint(int(length.Round(time.Minute)/time.Minute), " min")
	case length < 2*day:
		text = fmt.Sprint(int(length.Round(time.Hour)/time.Hour), " h")
	default:
		text = counted(int(length.Round(day)/day), "day")
	}

	if t.After(now) {
		return "in " + text
	}

	return text + " ago"
}

// moment is a time for a page: relative at a glance, and exact under the pointer.
type moment struct{ Relative, Exact string }

func (v *visit) moment(t time.Time) moment {
	if t.IsZero() {
		return moment{Relative: "never"}
	}

	m := moment{Relative: relative(t, v.time), Exact: t.In(v.Zone).Format("2006-01-02 15:04:05 MST")}
	if v.links.Static { // it may be read at any time
		m.Relative = t.In(v.Zone).Format("2 Jan 2006 15:04")
	}

	return m
}
