// Package attime reads RRDtool's AT-style times: "1700000000", "-3600",
// "now-1d", "end-2weeks", "noon yesterday", "23:59 31.12.1999". It also takes
// ISO 8601: "2026-10-01", "2026-10-01 12:30", "2026-10-01T12:30:00+02:00".
//
// A time is a reference (a time of day and a day, or now, start, end or epoch)
// followed by offsets. Years, months, weeks and days move the calendar and keep
// the time of day; hours, minutes and seconds are exact. Dates are in the zone
// of the time passed as now.
package attime

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Parse reads a time that stands alone, and so cannot refer to start or end.
func Parse(text string, now time.Time) (time.Time, error) {
	s, err := parse(text, now)
	if err != nil {
		return time.Time{}, err
	}
	if s.anchor != absolute {
		return time.Time{}, errors.New("specifying time relative to the 'start' or 'end' makes no sense here")
	}

	return s.from(s.base)
}

// Range reads the two ends of a period, either of which may refer to the other.
// An empty start is 24 hours before the end, and an empty end is now. It does
// not check their order.
func Range(start, end string, now time.Time) (from, to time.Time, err error) {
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
		err = errors.New("the start time cannot be specified relative to itself")
	case last.anchor == atEnd:
		err = errors.New("the end time cannot be specified relative to itself")
	case first.anchor == atEnd && last.anchor == atStart:
		err = errors.New("the start and end times cannot be specified relative to each other")
	case first.anchor == atEnd:
		to, from, err = resolve(last, first)
	default:
		from, to, err = resolve(first, last)
	}

	return from, to, err
}

// resolve returns the times of a spec that stands alone and of one that may refer to it.
func resolve(alone, other spec) (a, b time.Time, err error) {
	a, err = alone.from(alone.base)
	if err != nil {
		return a, b, err
	}
	if other.anchor != absolute {
		other.base = a
	}

	b, err = other.from(other.base)
	return a, b, err
}

type anchor int

const (
	absolute anchor = iota
	atStart
	atEnd
)

// spec is a parsed time.
type spec struct {
	anchor                       anchor
	base                         time.Time // when absolute
	years, months, days, seconds int64
}

const (
	lastYear   = 9999
	maxSeconds = 366 * 86400 * lastYear
)

func (s spec) from(base time.Time) (time.Time, error) {
	if s.years != 0 || s.months != 0 || s.days != 0 {
		base = base.AddDate(int(s.years), int(s.months), int(s.days))
	}

	t := time.Unix(base.Unix()+s.seconds, 0).In(base.Location())
	if t.Year() < 1 || t.Year() > lastYear {
		return time.Time{}, fmt.Errorf("the time is in the year %d, outside 1 to %d", t.Year(), lastYear)
	}

	return t, nil
}
