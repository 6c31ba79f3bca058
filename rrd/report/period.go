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
	words := normalizePeriod(text)

	days, ok := c.parseRelative(words, dateOf(now))
	if !ok {
		days, ok = c.parseAbsolute(words)
	}
	if !ok {
		return Period{}, fmt.Errorf("%q is no period%s", text, periodHint(words))
	}

	return Period{From: c.start(days.first), To: c.start(days.end), BillingDay: billingDay}, nil
}

// normalizePeriod turns "Last_Month", "last-month" and the like into "last month".
func normalizePeriod(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r == ' ' || r == '\t' || r == '_' })
	return strings.NewReplacer("last-", "last ", "this-", "this ").Replace(strings.Join(words, " "))
}

func periodHint(words string) string {
	known := []string{"today", "yesterday", "this week", "last week", "this month", "last month", "this year", "last year"}
	if suggest.Nearest(words, known) != "" {
		return suggest.Hint(words, known)
	}

	return `; write 2026-10, 2026-10-05, 2026-W41, 2026-Q4, 2026, "today", "yesterday", ` +
		`or "this" or "last" with week, month, quarter or year`
}

// ParseRange reads a period's two ends in the zone of now, each as
// [attime.ParseTyped] takes it. A date alone is the start of that day, and an empty
// end is now.
func ParseRange(from, to string, now time.Time, billingDay int) (Period, error) {
	if from == "" {
		return Period{}, errors.New("the period has an end but no start")
	}

	zone := now.Location()

	start, end, err := attime.RangeTyped(from, to, now)
	if err != nil {
		return Period{}, err
	}

	period := Period{From: start.In(zone), To: end.In(zone), BillingDay: billingDay}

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
		return fmt.Errorf("the period from %s to %s is empty", timeText(p.From), timeText(p.To.In(p.From.Location())))
	}

	return nil
}

// parseRelative reads a period such as "yesterday" or "last month".
func (c calendar) parseRelative(words string, today date) (dateRange, bool) {
	which, unit, _ := strings.Cut(words, " ")

	var back int // how many units before the present one

	switch {
	case words == "today":
		return today.days(1), true
	case words == "yesterday":
		return today.plus(-1).days(1), true
	case which == "this":
		back = 0
	case which == "last":
		back = 1
	default:
		return dateRange{}, false
	}

	if unit == "week" {
		return today.monday().plus(-7 * back).days(7), true
	}

	monthsIn := map[string]int{"month": 1, "quarter": 3, "year": 12}

	length, ok := monthsIn[unit]
	if !ok {
		return dateRange{}, false
	}

	year, month := c.monthOf(today)
	firstMonth := month - (month-1)%length // of the present quarter, say

	return c.months(year, firstMonth-back*length, length), true
}

// parseAbsolute reads a period such as "2026-10" or "2026-w41".
func (c calendar) parseAbsolute(text string) (dateRange, bool) {
	if day, err := time.Parse("2006-1-2", text); err == nil {
		return dateOf(day).days(1), true
	}

	yearText, part, hasPart := strings.Cut(text, "-")

	year, err := strconv.Atoi(yearText)
	if err != nil || len(yearText) != 4 {
		return dateRange{}, false
	}

	if !hasPart {
		return c.months(year, 1, 12), true
	}

	digits := strings.TrimLeft(part, "wq")
	letter := strings.TrimSuffix(part, digits)

	n, err := strconv.Atoi(digits)
	if err != nil || n < 1 {
		return dateRange{}, false
	}

	switch {
	case letter == "" && n <= 12:
		return c.months(year, n, 1), true
	case letter == "q" && n <= 4:
		return c.months(year, 3*n-2, 3), true
	case letter == "w" && n <= 53:
		// Week 1 is the one with 4 January, and only some years have a week 53.
		monday := newDate(year, 1, 4).monday().plus(7 * (n - 1))
		_, week := monday.ISOWeek()

		return monday.days(7), week == n
	}

	return dateRange{}, false
}
