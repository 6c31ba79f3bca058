package scheduler

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

// cronLine is the Schedule of a cron line in a time zone.
//
// The cron library matches the fields, but only against wall times. A wall time
// is what a clock in the zone shows, held as a time in UTC, where every day has 24
// hours: 06:00 in Berlin is held as 06:00 UTC. Next turns wall times into instants,
// and decides what happens when the clocks change.
type cronLine struct {
	text string
	zone *time.Location

	// plainDays matches the line without its L. It is nil if L is the only day.
	plainDays cron.Schedule
	// lateDays matches the line's times on the 28th to the 31st, the days that can
	// be the last of a month. It is nil if the line has no L.
	lateDays cron.Schedule
	// onlyWeekdays has a bit for each weekday, if a day must match both the day
	// field and the weekday field. It is zero if matching either is enough.
	onlyWeekdays uint64
	// namesHours is true of "30 2 * * *", and false of "30 * * * *".
	namesHours bool
}

// parseCron reads the words of a cron line. The first may be TZ=NAME or
// CRON_TZ=NAME, which takes the place of zone.
func parseCron(words []string, zone *time.Location) (*cronLine, error) {
	if zone == nil {
		zone = time.Local
	}

	line := &cronLine{text: strings.Join(words, " "), zone: zone}

	zoneName, namesZone := strings.CutPrefix(strings.TrimPrefix(words[0], "CRON_"), "TZ=")
	switch {
	case namesZone:
		named, err := timezone.Load(zoneName)
		if err != nil {
			return nil, err
		}

		line.zone = named
		words = words[1:]
	case zone != time.Local:
		line.text += " (" + zone.String() + ")"
	}

	fields, err := sixFields(words)
	if err != nil {
		return nil, err
	}

	if err := line.compile(fields); err != nil {
		return nil, err
	}

	leapYearStart := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	if line.nextWallTime(leapYearStart).IsZero() {
		return nil, errors.New("it can never fire: those months have no such day")
	}

	return line, nil
}

// compile checks the fields, and sets what Next goes by.
func (c *cronLine) compile(fields cronFields) error {
	// In cron, a day must match both fields if one of them starts with a star, and
	// otherwise either. The library does not count "*/2" as such a start.
	needsBoth := strings.HasPrefix(fields[dayField], "*") || strings.HasPrefix(fields[weekdayField], "*")

	// The library knows neither L nor 7 for Sunday.
	days := strings.Split(strings.ToUpper(fields[dayField]), ",")
	hasLastDay := slices.Contains(days, "L")
	days = slices.DeleteFunc(days, func(day string) bool { return day == "L" })

	fields[dayField] = "*"
	if len(days) > 0 {
		fields[dayField] = strings.Join(days, ",")
	}
	fields[weekdayField] = sundayAsZero(fields[weekdayField])

	for position, field := range fields {
		if err := checkField(position, field); err != nil {
			return fmt.Errorf("in the %s field: %w", fieldKinds[position].name, err)
		}
	}

	spec, err := fields.parse()
	if err != nil {
		return err
	}

	if needsBoth {
		c.onlyWeekdays = spec.Dow
		fields[weekdayField] = "*"

		spec, err = fields.parse()
		if err != nil {
			return err
		}
	}

	const allHours = 1<<24 - 1 // the library has a bit for each hour
	c.namesHours = spec.Hour&allHours != allHours

	namesWeekdays := fields[weekdayField] != "*" && fields[weekdayField] != "?"
	if len(days) > 0 || namesWeekdays {
		c.plainDays = spec
	}

	if !hasLastDay {
		return nil
	}

	fields[dayField] = "28-31"
	fields[weekdayField] = "*"
	c.lateDays, err = fields.parse()

	return err
}

// Next implements Schedule. It goes through the zone's periods of constant
// offset, such as summer and winter time, until one holds a match.
//
// When clocks go forward from 02:00 to 03:00, "30 2 * * *" is due at 03:00. When
// they go back, it is due at the first 02:30 only. A line for all hours, such as
// "30 * * * *", stays an hour apart through both changes.
func (c *cronLine) Next(after time.Time) time.Time {
	// from is the first instant that could be due.
	from := after.Truncate(time.Second).Add(time.Second).In(c.zone)

	for {
		periodStart, periodEnd := from.ZoneBounds()

		earliest := c.earliestWallTime(from, periodStart)
		wallTime := c.nextWallTime(earliest.Add(-time.Second))
		if wallTime.IsZero() {
			return time.Time{}
		}

		due := wallTime.Add(-offsetAt(from)).In(c.zone)
		if due.Before(from) {
			return from // the clocks jumped over that wall time
		}
		if periodEnd.IsZero() || due.Before(periodEnd) {
			return due
		}

		// Past the zone's table of changes, ZoneBounds ends a leap year a day
		// early. That day is crossed an hour at a time.
		if !periodEnd.After(from) {
			periodEnd = from.Add(time.Hour)
		}

		from = periodEnd
	}
}

// earliestWallTime returns the first wall time that may match at or after from.
// That is what the clock shows at from, except just after it was changed.
func (c *cronLine) earliestWallTime(from, periodStart time.Time) time.Time {
	shown := from.UTC().Add(offsetAt(from))
	if !c.namesHours || periodStart.IsZero() {
		return shown
	}

	// Going on from the wall time at which the clock was changed takes in the times
	// that it jumped over, and leaves out those that it shows for a second time.
	oldOffset := offsetAt(periodStart.Add(-time.Second))
	changedAt := periodStart.UTC().Add(oldOffset)

	if from.Equal(periodStart) || changedAt.After(shown) {
		return changedAt
	}

	return shown
}

// nextWallTime returns the first matching wall time after the given one, or the
// zero time.
func (c *cronLine) nextWallTime(after time.Time) time.Time {
	for {
		next := c.nextByDayField(after)
		if next.IsZero() || c.onlyWeekdays == 0 || c.onlyWeekdays&(1<<next.Weekday()) != 0 {
			return next
		}

		after = lastSecondOfDay(next)
	}
}

func lastSecondOfDay(wallTime time.Time) time.Time {
	const day = 24 * time.Hour

	return wallTime.Truncate(day).Add(day - time.Second)
}

// nextByDayField is nextWallTime without regard to onlyWeekdays.
func (c *cronLine) nextByDayField(after time.Time) time.Time {
	var next time.Time
	if c.plainDays != nil {
		next = c.plainDays.Next(after)
		if next.IsZero() {
			// The library looks five years ahead, but leap days can be eight apart.
			next = c.plainDays.Next(after.AddDate(4, 0, 0))
		}
	}

	if c.lateDays == nil {
		return next
	}

	onLastDay := c.nextOnLastDay(after)
	if next.IsZero() || onLastDay.Before(next) {
		return onLastDay
	}

	return next
}

// nextOnLastDay returns the first matching wall time on the last day of a month.
func (c *cronLine) nextOnLastDay(after time.Time) time.Time {
	for {
		next := c.lateDays.Next(after)
		isLastDay := next.AddDate(0, 0, 1).Day() == 1
		if next.IsZero() || isLastDay {
			return next
		}

		after = lastSecondOfDay(next)
	}
}

// offsetAt returns how far the zone of t is ahead of UTC at that instant.
func offsetAt(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}

func (c *cronLine) String() string { return c.text }
