package plot

import (
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

// TimeUnit is a unit of the calendar, as its usual length in seconds.
type TimeUnit int64

// The units.
const (
	Second TimeUnit = 1
	Minute          = 60 * Second
	Hour            = 60 * Minute
	Day             = 24 * Hour
	Week            = 7 * Day
	Month           = 2_629_746 * Second // on average, over the Gregorian 400 years
	Year            = 12 * Month
)

// Interval is some units of the calendar.
type Interval struct {
	Count int64
	Unit  TimeUnit
}

func (i Interval) seconds() int64 { return i.Count * int64(i.Unit) }

// each visits the starts of the interval on the local calendar, from the last
// one that is not after from, up to to.
func (i Interval) each(from, to time.Time, visit func(time.Time)) {
	if i.Unit < Day {
		i.eachOnClock(from, to, visit)
		return
	}

	number := dayNumber(from)
	step := i.seconds() / int64(Day)
	dateOf := dateOfDay

	if i.Unit >= Month {
		number = int64(from.Year())*12 + int64(from.Month()) - 1
		step = i.seconds() / int64(Month)
		dateOf = dateOfMonth
	}

	for number = FloorTo(number, step); ; number += step {
		start := timezone.StartOfDay(dateOf(number), from.Location())
		if start.After(to) {
			return
		}

		visit(start)
	}
}

// Days are numbered from the first Monday of 1970, so that weeks start at
// multiples of seven. Months are numbered from January of the year 0.
const firstMonday = 4

func dayNumber(t time.Time) int64 {
	midnight := time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC)
	return midnight.Unix()/int64(Day) - firstMonday
}

// dateOfDay and dateOfMonth stop well outside the years 1 to 9999, so that a huge
// interval cannot overflow.
func dateOfDay(number int64) time.Time {
	number = max(-1e7, min(1e7, number))
	return time.Date(1970, 1, 1+firstMonday+int(number), 0, 0, 0, 0, time.UTC)
}

func dateOfMonth(number int64) time.Time {
	return time.Date(0, time.Month(min(1e6, number)+1), 1, 0, 0, 0, 0, time.UTC)
}

// eachOnClock is each for intervals under a day. It follows the wall clock
// through its changes.
func (i Interval) eachOnClock(from, to time.Time, visit func(time.Time)) {
	step := i.seconds()

	// lastStart returns the start of the interval around t, by the clock at t.
	lastStart := func(t time.Time) int64 {
		_, offset := t.Zone()
		return FloorTo(t.Unix()+int64(offset), step) - int64(offset)
	}

	for at := lastStart(from); at <= to.Unix(); {
		t := time.Unix(at, 0).In(from.Location())
		if lastStart(t) == at {
			visit(t)
		}

		next := lastStart(t) + step
		if _, change := t.ZoneBounds(); !change.IsZero() && change.Unix() > at {
			next = min(next, change.Unix())
		}

		at = next
	}
}

// FloorTo rounds t down to a multiple of step, also before 1970.
func FloorTo(t, step int64) int64 { return t - (t%step+step)%step }

// CeilTo rounds t up to a multiple of step.
func CeilTo(t, step int64) int64 { return -FloorTo(-t, step) }
