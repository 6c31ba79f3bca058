// Package attime reads RRDtool's AT-style times: "1700000000", "-3600",
// "now-1d", "end-2weeks", "noon yesterday", "23:59 31.12.1999". It also takes
// ISO 8601: "2026-10-01", "2026-10-01 12:30", "2026-10-01T12:30:00+02:00".
//
// A time is a reference (a time of day and a day, or now, start, end or epoch)
// followed by offsets. Years, months, weeks and days move the calendar and keep
// the time of day; hours, minutes and seconds are exact. Dates are in the zone
// of the time passed as now.
//
// That grammar has traps, and is kept for RRDtool's own commands. Everywhere else
// rondo uses [ParseTyped] and [RangeTyped], which are in typed.go.
//
// To read the code, start at parse in parse.go. It reads the reference
// (reference.go, calendar.go) and then the offsets (offset.go).
package attime

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Parse reads a time that stands alone, and so cannot refer to start or end.
func Parse(text string, now time.Time) (time.Time, error) {
	return parseAlone(parse, text, now)
}

// grammar reads one time: parse in RRDtool's way, or parseTyped.
type grammar func(text string, now time.Time) (spec, error)

func parseAlone(parse grammar, text string, now time.Time) (time.Time, error) {
	parsed, err := parse(text, now)
	if err != nil {
		return time.Time{}, err
	}
	if parsed.anchor != absolute {
		return time.Time{}, fmt.Errorf("%q refers to the start or end of a period, and there is no period here", text)
	}

	return parsed.resolve()
}

// Range reads the two ends of a period, either of which may refer to the other.
// An empty start is 24 hours before the end, and an empty end is now. It does
// not check their order.
func Range(start, end string, now time.Time) (from, to time.Time, err error) {
	return parseRange(parse, start, end, now)
}

func parseRange(parse grammar, start, end string, now time.Time) (from, to time.Time, err error) {
	first, err := parse(cmp.Or(start, "end-24h"), now)
	if err != nil {
		return from, to, fmt.Errorf("start time: %w", err)
	}

	last, err := parse(cmp.Or(end, "now"), now)
	if err != nil {
		return from, to, fmt.Errorf("end time: %w", err)
	}

	switch {
	case first.anchor == atStart:
		err = fmt.Errorf("the start %q refers to itself; count from end or now", start)
	case last.anchor == atEnd:
		err = fmt.Errorf("the end %q refers to itself; count from start or now", end)
	case first.anchor == atEnd && last.anchor == atStart:
		err = errors.New("the start refers to the end and the end to the start; give one of them as a date, or from now")
	case first.anchor == atEnd:
		to, from, err = resolveBoth(last, first)
	default:
		from, to, err = resolveBoth(first, last)
	}

	return from, to, err
}

// resolveBoth returns the times of a spec that stands alone and of one that may refer to it.
func resolveBoth(alone, other spec) (aloneTime, otherTime time.Time, err error) {
	aloneTime, err = alone.resolve()
	if err != nil {
		return time.Time{}, time.Time{}, err
	}

	if other.anchor != absolute {
		other.base = aloneTime
	}

	otherTime, err = other.resolve()
	return aloneTime, otherTime, err
}

// anchor says what a time counts from.
type anchor int

const (
	absolute anchor = iota // a date, now or the epoch
	atStart                // the start of the period, as in "start+1h"
	atEnd                  // its end, as in "end-1d"
)

// spec is a parsed time: a reference, and the sum of its offsets. The units of
// the calendar are kept apart, since their length depends on the reference.
type spec struct {
	anchor anchor
	base   time.Time // the reference; unless absolute, resolveBoth sets it

	years, months, days, seconds int64

	// staysInMonth makes a month before 31 March the last of February, where
	// RRDtool counts on to 3 March.
	staysInMonth bool
}

// Limits that keep sums of offsets far from overflowing.
const (
	lastYear   = 9999
	maxDays    = 366 * lastYear
	maxSeconds = maxDays * secondsPerDay

	secondsPerDay = 24 * 60 * 60
)

// daysPastEndOfMonth returns how many days to take off for staysInMonth.
func (s spec) daysPastEndOfMonth() int {
	if !s.staysInMonth {
		return 0
	}

	year, month, day := s.base.Date()
	lastOfMonth := time.Date(year+int(s.years), month+time.Month(s.months)+1, 0, 0, 0, 0, 0, time.UTC)

	return max(0, day-lastOfMonth.Day())
}

// resolve adds the offsets to the reference.
func (s spec) resolve() (time.Time, error) {
	base := s.base

	// Even with zeros, AddDate may move a time in the hour that repeats in autumn.
	if s.years != 0 || s.months != 0 || s.days != 0 {
		base = base.AddDate(int(s.years), int(s.months), int(s.days)-s.daysPastEndOfMonth())
	}

	t := time.Unix(base.Unix()+s.seconds, 0).In(base.Location())
	if t.Year() < 1 || t.Year() > lastYear {
		return time.Time{}, fmt.Errorf("the time is in the year %d, outside 1 to %d", t.Year(), lastYear)
	}

	return t, nil
}
