package report

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd/attime"
)

// Period is the time (From, To], in whole seconds. Its calendar is that of From's zone.
type Period struct {
	From, To time.Time
	// BillingDay is the day on which months start; zero means the first. In a
	// month that is too short for it, that is the last day.
	BillingDay int
}

// ParsePeriod reads a period in the zone of now: "2026", "2026-Q4", "2026-10",
// "2026-W41", "2026-10-05", "today", "yesterday", or "this" or "last" and one
// of "week", "month", "quarter" and "year". With a billing day of 15, "2026-10"
// runs from 15 October to 15 November.
func ParsePeriod(text string, now time.Time, billingDay int) (Period, error) {
	if billingDay < 0 || billingDay > 31 {
		return Period{}, errBillingDay
	}

	c := calendar{zone: now.Location(), billingDay: billingDay}
	words := strings.Join(strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r == ' ' || r == '\t' || r == '_' }), " ")

	from, to, ok := c.relative(strings.NewReplacer("last-", "last ", "this-", "this ").Replace(words), dateOf(now))
	if !ok {
		from, to, ok = c.absolute(words)
	}

	if !ok {
		hint := `; write 2026-10, 2026-10-05, 2026-W41, 2026-Q4, 2026, "today", "yesterday", or "this" or "last" with week, month, quarter or year`

		known := []string{"today", "yesterday", "this week", "last week", "this month", "last month", "this year", "last year"}
		if suggest.Nearest(words, known) != "" {
			hint = suggest.Hint(words, known)
		}

		return Period{}, fmt.Errorf("%q is no period%s", text, hint)
	}

	return Period{From: c.start(from), To: c.start(to), BillingDay: billingDay}, nil
}

// ParseRange reads a period's two ends in the zone of now, each in ISO 8601 or
// as RRDtool takes times. A date alone is the start of that day, and an empty
// end is now.
func ParseRange(from, to string, now time.Time, billingDay int) (Period, error) {
	if from == "" {
		return Period{}, errors.New("the period has an end but no start")
	}

	ends := []string{from, to}
	for i, text := range ends {
		if day, err := time.Parse(time.DateOnly, strings.TrimSpace(text)); err == nil {
			ends[i] = calendar{zone: now.Location()}.start(date{day}).Format(time.RFC3339)
		}
	}

	start, end, err := attime.Range(ends[0], ends[1], now)
	if err != nil {
		return Period{}, err
	}

	period := Period{From: start.In(now.Location()), To: end.In(now.Location()), BillingDay: billingDay}
	return period, period.check()
}

var errBillingDay = errors.New("the billing day must be from 1 to 31")

func (p Period) check() error {
	switch {
	case p.From.IsZero() || p.To.IsZero():
		return errors.New("no period is given")
	case p.BillingDay < 0 || p.BillingDay > 31:
		return errBillingDay
	case p.From.Unix() >= p.To.Unix():
		return fmt.Errorf("the period from %s to %s is empty", stamp(p.From), stamp(p.To.In(p.From.Location())))
	}

	return nil
}

func (c calendar) relative(words string, today date) (from, to date, ok bool) {
	which, unit, _ := strings.Cut(words, " ")
	back := 0
	if which == "last" || words == "yesterday" {
		back = 1
	}
	if words == "today" || words == "yesterday" {
		return today.plus(-back), today.plus(1 - back), true
	}
	if which != "this" && which != "last" {
		return from, to, false
	}

	if unit == "week" {
		from = today.monday().plus(-7 * back)
		return from, from.plus(7), true
	}

	months := map[string]int{"month": 1, "quarter": 3, "year": 12}[unit]
	if months == 0 {
		return from, to, false
	}

	year, month := c.monthOf(today)
	from, to = c.months(year, month-(month-1)%months-back*months, months)

	return from, to, true
}

func (c calendar) absolute(text string) (from, to date, ok bool) {
	if day, err := time.Parse("2006-1-2", text); err == nil {
		return date{day}, date{day}.plus(1), true
	}

	yearText, part, parted := strings.Cut(text, "-")
	year, err := strconv.Atoi(yearText)
	if err != nil || len(yearText) != 4 {
		return from, to, false
	}

	number := strings.TrimLeft(part, "wq")
	n, _ := strconv.Atoi(number)
	switch kind := part[:len(part)-len(number)]; {
	case !parted:
		from, to = c.months(year, 1, 12)
	case kind == "" && n >= 1 && n <= 12:
		from, to = c.months(year, n, 1)
	case kind == "q" && n >= 1 && n <= 4:
		from, to = c.months(year, 3*n-2, 3)
	case kind == "w" && n >= 1 && n <= 53:
		from = newDate(year, 1, 4).monday().plus(7 * (n - 1))
		_, week := from.ISOWeek()
		return from, from.plus(7), week == n
	default:
		return from, to, false
	}

	return from, to, true
}
