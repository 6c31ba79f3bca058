package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/duration"
)

const lettersAndDigits = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

// consistsOf reports whether text has no characters but the allowed ones.
func consistsOf(text, allowed string) bool { return strings.Trim(text, allowed) == "" }

// parseDuration reads a length of time such as "10s" or "7d", within limits.
func parseDuration(text string, least, most time.Duration) (time.Duration, error) {
	length, err := duration.Parse(text)
	if err != nil {
		return 0, err
	}

	if length < least || length > most {
		return 0, fmt.Errorf("%q must be from %s to %s", text, duration.Format(least), duration.Format(most))
	}

	return length, nil
}

// parseSize reads a number of bytes such as "500MB" or "1.5 GiB".
func parseSize(text string) (int64, error) {
	const (
		least = 2 << 20
		most  = 1 << 50
	)

	units := map[string]float64{"mb": 1e6, "gb": 1e9, "tb": 1e12, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40}

	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "mgtib")
	unit := lower[len(digits):]

	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	size := number * units[unit] // zero for an unknown unit

	inRange := size >= least && size <= most // which NaN is not
	if err != nil || !inRange {
		return 0, fmt.Errorf(`%q must be a size of 2MiB or more, such as "500MB" or "2GiB"`, text)
	}

	return int64(size), nil
}
