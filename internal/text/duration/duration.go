// Package duration reads and writes lengths of time as rondo's users type
// them: "300", "90s", "5m", "1h30m", "93d", "2y".
package duration

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// A month and a year have their longest lengths, as in RRDtool, so that an
// archive of "1y" always holds a whole year.
var units = []struct {
	suffix string
	length time.Duration
}{
	{suffix: "y", length: 366 * day},
	{suffix: "M", length: 31 * day},
	{suffix: "w", length: 7 * day},
	{suffix: "d", length: day},
	{suffix: "h", length: time.Hour},
	{suffix: "m", length: time.Minute},
	{suffix: "s", length: time.Second},
	{suffix: "ms", length: time.Millisecond},
}

const (
	numberCharacters = "0123456789."
	unitCharacters   = "smhdwMy"
)

// Parse reads seconds, or numbers with the units ms, s, m, h, d, w, M and y.
// The result is never negative.
func Parse(text string) (time.Duration, error) {
	rest := strings.TrimSpace(text)
	if strings.Trim(rest, numberCharacters) == "" {
		rest += "s"
	}

	var total time.Duration
	for rest != "" {
		var number, suffix string
		number, rest = cutLeading(rest, numberCharacters)
		suffix, rest = cutLeading(rest, unitCharacters)

		count, err := strconv.ParseFloat(number, 64)
		unit := unitOf(suffix)
		if err != nil || unit == 0 {
			return 0, fmt.Errorf("%q is not a duration: use seconds, or a number with s, m, h, d, w, M (months) or y", text)
		}
		if count*float64(unit)+float64(total) >= math.MaxInt64 {
			return 0, fmt.Errorf("the duration %q is longer than the limit of 290 years", text)
		}

		// Apart, so that a large whole number is not rounded as a float.
		whole, fraction := math.Modf(count)
		total += time.Duration(whole)*unit + time.Duration(math.Round(fraction*float64(unit)))
	}

	return total, nil
}

// Format writes d in the largest unit that divides it, such that Parse reads it back.
func Format(d time.Duration) string {
	if d == 0 {
		return "0s"
	}

	for _, unit := range units {
		// Nobody means three months by "93d", or one week by "7d".
		if d%unit.length == 0 && unit.suffix != "M" && unit.suffix != "w" {
			return strconv.FormatInt(int64(d/unit.length), 10) + unit.suffix
		}
	}

	return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) + "s"
}

// cutLeading splits text after its leading characters that are in set, and drops the
// blanks there.
func cutLeading(text, set string) (prefix, rest string) {
	rest = strings.TrimLeft(text, set)
	return text[:len(text)-len(rest)], strings.TrimLeft(rest, " ")
}

// unitOf returns zero for an unknown suffix.
func unitOf(suffix string) time.Duration {
	for _, unit := range units {
		if unit.suffix == suffix {
			return unit.length
		}
	}

	return 0
}
