package attime

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	lastHour = 24 // 24:00 is the end of a day
	lastDay  = 31
)

// dateTime is a date and a time of day while they are being read. The day may
// lie outside its month, as after "yesterday" on the 1st; time.Date mends that.
type dateTime struct {
	year, month, day     int
	hour, minute, second int
}

// setHour sets the time of day to a full hour.
func (m *dateTime) setHour(hour int) {
	m.hour = hour
	m.minute = 0
	m.second = 0
}

// calendar reads a time of day and a day, in either order. What is not given
// stays as it is now, except that a numeric date alone means its midnight.
func (p *parser) calendar() {
	year, month, day := p.now.Date()
	hour, minute, second := p.now.Clock()
	now := dateTime{year: year, month: int(month), day: day, hour: hour, minute: minute, second: second}
	m := now

	hasTime := p.timeOfDay(&m)
	dayIsNumeric := isNumber(p.peek(0))
	hasDay := p.day(&m)

	if hasDay && !hasTime {
		hasTime = p.timeOfDay(&m)
	}
	if dayIsNumeric && !hasTime {
		m.setHour(0)
	}

	// "today" stays exactly now, even in the hour that repeats in autumn.
	if m != now {
		p.base = time.Date(m.year, time.Month(m.month), m.day, m.hour, m.minute, m.second, 0, p.now.Location())
	}
}

// timeOfDay reads a time of day, and reports whether there was one.
func (p *parser) timeOfDay(m *dateTime) bool {
	switch {
	case p.take("midnight"):
		m.setHour(0)
	case p.take("noon"):
		m.setHour(12)
	case p.take("teatime"):
		m.setHour(16)
	case p.atClock():
		p.clock(m)
	default:
		return false
	}

	return true
}

// atClock reports whether a time in figures comes next. It tells "12.30" from
// the dates "12.3.99" and "12/3".
func (p *parser) atClock() bool {
	hour, err := strconv.Atoi(p.peek(0))
	if err != nil {
		return false
	}

	slashedDate := p.peek(1) == "/"
	dottedDate := p.peek(1) == "." && p.peek(3) == "."
	if slashedDate || dottedDate {
		return false
	}

	// "25:00" is taken for a time too, so that the error is about its hour.
	return hour <= lastHour || p.peek(1) == ":"
}

// clock reads a time in figures, such as "9", "9.30pm" or "21:30:15".
func (p *parser) clock(m *dateTime) {
	m.setHour(int(p.number("the hour", 0, lastHour)))

	if p.take(":", ".") {
		m.minute = int(p.number("the minute", 0, 59))
		if p.take(":") {
			m.second = int(p.number("the second", 0, 59))
		}
	}

	half := p.peek(0)
	if p.take("am", "pm") {
		if m.hour > 12 {
			p.fail("there is no %d %s", m.hour, half)
		}

		m.hour %= 12 // 12am is midnight
		if half == "pm" {
			m.hour += 12
		}
	}
}

// day reads a day, and reports whether there was one.
func (p *parser) day(m *dateTime) bool {
	token := p.peek(0)
	weekday, isWeekday := weekdayNamed(token)
	month, isMonth := monthNamed(token)

	switch {
	case p.take("today"):
	case p.take("yesterday"):
		m.day--
	case p.take("tomorrow"):
		m.day++
	case isWeekday:
		p.skip()
		m.day += int(weekday - p.now.Weekday()) // in this week, which starts on Sunday
	case isMonth:
		p.skip()
		m.month = int(month)
		p.dayAndYear(m)
		p.checkDate(m)
	case isNumber(token):
		p.numericDate(m)
		p.checkDate(m)
	default:
		return false
	}

	return true
}

// dayAndYear reads what follows the name of a month. The number after the day
// is a year in "Oct 12 14", but starts a time in "Oct 12 14:30" and "Oct 12 2pm".
func (p *parser) dayAndYear(m *dateTime) {
	m.day = int(p.number("the day", 1, lastDay))

	startsTime := slices.Contains([]string{":", ".", "am", "pm"}, p.peek(1))
	if isNumber(p.peek(0)) && !startsTime {
		m.year = p.year()
	}
}

// numericDate reads YYYYMMDD, MM/DD[/YYYY] or DD.MM[.YYYY].
func (p *parser) numericDate(m *dateTime) {
	if isCompactDate(p.peek(0)) {
		n := int(p.number("the date", 0, 99999999))
		m.year = n / 10000
		m.month = n / 100 % 100
		m.day = n % 100

		return
	}

	mark := p.peek(1)
	first := int(p.number("a day or month", 1, lastDay))

	if !p.take("/", ".") {
		p.fail("write a date as MM/DD/YYYY, DD.MM.YYYY or YYYYMMDD")
	}

	second := int(p.number("a day or month", 1, lastDay))

	if mark == "." {
		m.day = first
		m.month = second
	} else {
		m.month = first
		m.day = second
	}

	if p.err == nil && p.take(mark) {
		m.year = p.year()
	}
}

func (p *parser) year() int { return fullYear(int(p.number("the year", 0, lastYear))) }

// fullYear takes two digits for a year from 1970 to 2069.
func fullYear(year int) int {
	switch {
	case year < 70:
		return 2000 + year
	case year < 100:
		return 1900 + year
	default:
		return year
	}
}

// checkDate refuses a date such as 30 February, which time.Date would move into March.
func (p *parser) checkDate(m *dateTime) {
	normalized := time.Date(m.year, time.Month(m.month), m.day, 0, 0, 0, 0, time.UTC)
	if int(normalized.Month()) != m.month {
		p.fail("the year %d has no day %d in month %d", m.year, m.day, m.month)
	}
}

func weekdayNamed(word string) (time.Weekday, bool) {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return day, true
		}
	}

	return 0, false
}

func monthNamed(word string) (time.Month, bool) {
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return m, true
		}
	}

	return 0, false
}

// abbreviates reports whether word is the first three or more letters of name.
func abbreviates(word, name string) bool {
	return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name), word)
}
