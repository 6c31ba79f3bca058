package quantity

import (
	"regexp"
	"strings"
)

// periodPattern matches a unit that ends in a time: "B/s", "mails per minute", "Calls/Hour".
var periodPattern = regexp.MustCompile(`(?i)^(.*?)\s*(?:/|\bper\b)\s*(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?)\.?$`)

// CutPeriod splits the unit of a rate into what is counted and the seconds that
// it is counted over: "mails per minute" gives "mails" and 60. A unit that names
// no second, minute or hour is returned whole, with 0.
func CutPeriod(unit string) (amount string, seconds float64) {
	parts := periodPattern.FindStringSubmatch(unit)
	if parts == nil {
		return unit, 0
	}

	switch strings.ToLower(parts[2])[0] {
	case 'm':
		return parts[1], 60
	case 'h':
		return parts[1], 3600
	}

	return parts[1], 1
}
