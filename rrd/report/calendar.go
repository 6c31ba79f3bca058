package report

import (
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// maxRows is more than ten years by the hour.
const maxRows = 100_000

// date is a day in no zone. It is held as midnight UTC, where days are all alike.
type date struct{ time.Time }

func newDate(year, month, day int) date {
	return date{time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)}
}

func dateOf(t time.Time) date { return newDate(t.Year(), int(t.Month()), t.Day()) }

func (d date) plus(days int) date { return date{d.AddDate(0, 0, days)} }

// monday returns the first day of the week that d is in.
func (d date) monday() date {
	daysSinceMonday := (int(d.Weekday()) + 6) % 7
	return d.plus(-daysSinceMonday)
}

// dateRange is the days from first up to, but not including, end.
type dateRange struct{ first, end date }

// days returns the range of so many days that starts with d.
func (d date) days(count int) dateRange { return dateRange{first: d, end: d.plus(count)} }

// calendar finds where hours, days, weeks and months begin.
type calendar struct {
	zone       *time.Location
	billingDay int
}

func (p Period) calendar() calendar {
	return calendar{zone: p.From.Location(), billingDay: p.BillingDay}
}

// start returns the first instant of a day.
func (c calendar) start(day date) time.Time { return timezone.StartOfDay(day.Time, c.zone) }

// firstOf returns the billing day of a month, which may be outside 1 to 12.
func (c calendar) firstOf(year, month int) date {
	daysInMonth := newDate(year, month+1, 0).Day()
	return newDate(year, month, min(max(1, c.billingDay), daysInMonth))
}

// months returns the days of some billing months.
func (c calendar) months(year, month, count int) dateRange {
	return dateRange{first: c.firstOf(year, month), end: c.firstOf(year, month+count)}
}

// monthOf returns the month in which a day's billing month began.
func (c calendar) monthOf(day date) (year, month int) {
	if day.Before(c.firstOf(day.Year(), int(day.Month())).Time) {
		day = newDate(day.Year(), int(day.Month()), 0) // the last of the month before
	}

	return day.Year(), int(day.Month())
}

// next returns the first boundary after t.
func (c calendar) next(t time.Time, by Split) time.Time {
	const secondsInHour = 3600

	// Hours follow the wall clock, which may be half an hour off UTC's.
	if by == ByHour {
		_, offset := t.Zone()
		hourStart := plot.FloorTo(t.Unix()+int64(offset), secondsInHour) - int64(offset)

		return time.Unix(hourStart+secondsInHour, 0).In(c.zone)
	}

	// One step is enough, unless a clock that is set back over midnight shows a
	// day that has already ended.
	day := c.nextDate(dateOf(t), by)
	for !c.start(day).After(t) {
		day = c.nextDate(day, by)
	}

	return c.start(day)
}

func (c calendar) nextDate(day date, by Split) date {
	switch by {
	case ByWeek:
		return day.monday().plus(7)
	case ByMonth:
		year, month := c.monthOf(day)
		return c.firstOf(year, month+1)
	}

	return day.plus(1)
}

// split cuts (from, to] at the calendar's boundaries.
func (c calendar) split(from, to time.Time, by Split) ([]Row, error) {
	if by == "" {
		return nil, nil
	}

	var rows []Row
	for from.Before(to) {
		if len(rows) == maxRows {
			return nil, fmt.Errorf("by %s the period has more rows than the limit of %d", by, maxRows)
		}

		end := c.next(from, by)
		if end.After(to) {
			end = to
		}

		rows = append(rows, Row{From: from, To: end})
		from = end
	}

	return rows, nil
}
