package attime

import (
	"strconv"
	"strings"
	"time"
)

// moment is a date and a time of day while they are being read.
type moment struct{ year, month, day, hour, minute, second int }

// reference reads what comes before the offsets.
func (p *parser) reference() {
	p.base = p.now
	switch token := p.peek(0); {
	case token == "":
		p.fail("it is empty")
	case token == "+" || token == "-" || p.take("now", "n"):
	case p.take("start", "s"):
		p.anchor = atStart
	case p.take("end", "e"):
		p.anchor = atEnd
	case p.take("epoch"):
		p.base = time.Unix(0, 0).In(p.now.Location())
	case isTimestamp(token):
		p.timestamp()
	default:
		p.calendar()
	}
}

// timestamp refuses the years before 1980, as RRDtool does: a small number is
// a mistyped date, or an offset without its sign.
func (p *parser) timestamp() {
	const earliest = 10 * 365 * 86400

	second := p.number("a time", 0, maxSeconds)
	if second <= earliest {
		p.fail("%d is no date; write -%[1]d for seconds ago, or epoch+%[1]ds if you mean the 1970s", second)
	}

	p.base = time.Unix(second, 0).In(p.now.Location())
}

// isTimestamp tells seconds since 1970 from an hour, a day or a YYYYMMDD.
func isTimestamp(token string) bool {
	n, err := strconv.ParseInt(token, 10, 64)
	return isNumber(token) && (err != nil || (n > 31 && !isCompactDate(token)))
}

func isCompactDate(token string) bool {
	return len(token) == len("19700101") && isNumber(token) && token > "19000100" && token < "24000101"
}

// calendar reads a time of day and a day, in either order. What is not given
// stays as it is now, except that a numeric date alone means its midnight.
func (p *parser) calendar() {
	year, month, day := p.now.Date()
	hour, minute, second := p.now.Clock()
	m := moment{year: year, month: int(month), day: day, hour: hour, minute: minute, second: second}
	before := m
	timed := p.timeOfDay(&m)
	if numeric := isNumber(p.peek(0)); p.day(&m) && !timed && !p.timeOfDay(&m) && numeric {
		m.hour = 0
		m.minute = 0
		m.second = 0
	}

	if m != before {
		p.base = time.Date(m.year, time.Month(m.month), m.day, m.hour, m.minute, m.second, 0, p.now.Location())
	}
}

func (p *parser) timeOfDay(m *moment) bool {
	switch {
	case p.take("midnight"):
		m.hour = 0
		m.minute = 0
		m.second = 0
	case p.take("noon"):
		m.hour = 12
		m.minute = 0
		m.second = 0
	case p.take("teatime"):
		m.hour = 16
		m.minute = 0
		m.second = 0
	case p.atClock():
		p.clock(m)
	default:
		return false
	}

	return true
}

// atClock tells "12.30" from "12.3.99" and "12/3".
func (p *parser) atClock() bool {
	hour, err := strconv.Atoi(p.peek(0))
	if !isNumber(p.peek(0)) || err != nil || p.peek(1) == "/" || (p.peek(1) == "." && p.peek(3) == ".") {
		return false
	}

	return hour <= 24 || p.peek(1) == ":"
}

func (p *parser) clock(m *moment) {
	m.hour = int(p.number("the hour", 0, 24))
	m.minute = 0
	m.second = 0
	if p.take(":", ".") {
		m.minute = int(p.number("the minute", 0, 59))
		if p.take(":") {
			m.second = int(p.number("the second", 0, 59))
		}
	}

	if half := p.peek(0); p.take("am", "pm") {
		if m.hour > 12 {
			p.fail("there is no %d %s", m.hour, half)
		}

		m.hour %= 12
		if half == "pm" {
			m.hour += 12
		}
	}
}

func (p *parser) day(m *moment) bool {
	token := p.peek(0)
	switch {
	case p.take("today"):
	case p.take("yesterday"):
		m.day--
	case p.take("tomorrow"):
		m.day++
	case weekday(token) >= 0 && p.take(token):
		m.day += weekday(token) - int(p.now.Weekday()) // in this week, which starts on Sunday
	case month(token) > 0 && p.take(token):
		m.month, m.day = month(token), int(p.number("the day", 1, 31))

		if isNumber(p.peek(0)) && !p.atClockWithMinutes() {
			m.year = p.year()
		}

		p.checkDate(m)
	case isNumber(token):
		p.numericDate(m)
		p.checkDate(m)
	default:
		return false
	}

	return true
}

func (p *parser) atClockWithMinutes() bool {
	next := p.peek(1)
	return next == ":" || next == "." || next == "am" || next == "pm"
}

func (p *parser) numericDate(m *moment) {
	if isCompactDate(p.peek(0)) {
		n := int(p.number("the date", 0, 99999999))
		m.year = n / 10000
		m.month = n / 100 % 100
		m.day = n % 100

		return
	}

	mark := p.peek(1)
	first := int(p.number("a day or month", 1, 31))

	if !p.take("/", ".") {
		p.fail("write a date as MM/DD/YYYY, DD.MM.YYYY or YYYYMMDD")
	}

	m.month, m.day = first, int(p.number("a day or month", 1, 31))
	if mark == "." {
		m.month, m.day = m.day, m.month
	}
	if p.err == nil && p.take(mark) {
		m.year = p.year()
	}
}

// year takes two digits as 1970 to 2069.
func (p *parser) year() int {
	switch year := int(p.number("the year", 0, lastYear)); {
	case year < 70:
		return 2000 + year
	case year < 100:
		return 1900 + year
	default:
		return year
	}
}

func (p *parser) checkDate(m *moment) {
	if t := time.Date(m.year, time.Month(m.month), m.day, 0, 0, 0, 0, time.UTC); int(t.Month()) != m.month {
		p.fail("the year %d has no day %d in month %d", m.year, m.day, m.month)
	}
}

func weekday(word string) int {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return int(day)
		}
	}

	return -1
}

func month(word string) int {
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return int(m)
		}
	}

	return 0
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name), word)
}
