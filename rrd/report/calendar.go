package report

import (
	"fmt"
	"time"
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

func (d date) monday() date { return d.plus(-(int(d.Weekday()) + 6) % 7) }

// calendar finds where hours, days, weeks and months begin.
type calendar struct {
	zone       *time.Location
	billingDay int
}

func (p Period) calendar() calendar {
	return calendar{zone: p.From.Location(), billingDay: p.BillingDay}
}

// start returns the first instant of a day. time.Date will not do: some zones
// change their clocks at midnight, which then comes twice or not at all.
func (c calendar) start(day date) time.Time {
	var first time.Time
	for _, near := range []date{day.plus(-1), day, day.plus(1)} {
		_, offset := near.In(c.zone).Zone()
		candidate := time.Unix(day.Unix()-int64(offset), 0).In(c.zone)
		if !dateOf(candidate).Before(day.Time) && (first.IsZero() || candidate.Before(first)) {
			first = candidate
		}
	}

	return first
}

// firstOf returns the billing day of a month, which may be outside 1 to 12.
func (c calendar) firstOf(year, month int) date {
	return newDate(year, month, min(max(1, c.billingDay), newDate(year, month+1, 0).Day()))
}

func (c calendar) months(year, month, count int) (from, to date) {
	return c.firstOf(year, month), c.firstOf(year, month+count)
}

// monthOf returns the month in which a day's billing month began.
func (c calendar) monthOf(day date) (year, month int) {
	if day.Before(c.firstOf(day.Year(), int(day.Month())).Time) {
		day = newDate(day.Year(), int(day.Month()), 0)
	}
	return day.Year(), int(day.Month())
}

// next returns the first boundary after t.
func (c calendar) next(t time.Time, by Split) time.Time {
	if by == ByHour {
		_, offset := t.Zone()
		return time.Unix(floorTo(t.Unix()+int64(offset), 3600)+3600-int64(offset), 0).In(c.zone)
	}

	for day := dateOf(t); ; {
		switch by {
		case ByWeek:
			day = day.monday().plus(7)
		case ByMonth:
			year, month := c.monthOf(day)
			day = c.firstOf(year, month+1)
		default:
			day = day.plus(1)
		}

		// A clock that is set back over midnight shows a day that has already ended.
		if start := c.start(day); start.After(t) {
			return start
		}
	}
}

// split cuts (from, to] at the calendar's boundaries.
func (c calendar) split(from, to time.Time, by Split) ([]Row, error) {
	var rows []Row
	for by != "" && from.Before(to) {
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

// floorTo rounds t down to a multiple of width, also before 1970.
func floorTo(t, width int64) int64 { return t - (t%width+width)%width }
