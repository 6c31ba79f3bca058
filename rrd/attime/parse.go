package attime

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

const maxLength = 256

// parser works through words, numbers and single punctuation marks.
type parser struct {
	tokens []string
	now    time.Time
	spec
	err error
}

func parse(text string, now time.Time) (spec, error) {
	if len(text) > maxLength {
		return spec{}, fmt.Errorf("unparsable time: it is longer than %d characters", maxLength)
	}

	p := &parser{now: time.Unix(now.Unix(), 0).In(now.Location())}
	if base, rest, ok := cutISO(strings.TrimSpace(text), now.Location()); ok {
		p.base, p.tokens = base, split(rest)
	} else {
		p.tokens = split(text)
		p.reference()
	}

	p.offsets()

	if p.err != nil {
		return spec{}, fmt.Errorf("unparsable time: %s: %w", text, p.err)
	}

	return p.spec, nil
}

// cutISO reads an ISO 8601 date at the start of text. Offsets may follow it.
func cutISO(text string, zone *time.Location) (t time.Time, rest string, ok bool) {
	if len(text) < len(time.DateOnly) || text[4] != '-' || text[7] != '-' {
		return t, "", false
	}

	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t.In(zone), "", true
	}

	for _, layout := range []string{"2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04", "2006-01-02 15:04", time.DateOnly} {
		if len(text) >= len(layout) {
			if t, err := time.ParseInLocation(layout, text[:len(layout)], zone); err == nil {
				return t, text[len(layout):], true
			}
		}
	}

	return t, "", false
}

func split(text string) (tokens []string) {
	for text = strings.ToLower(text); ; {
		text = strings.TrimLeft(text, " \t\r\n_,")
		if text == "" {
			return tokens
		}

		rest := strings.TrimLeft(text, "0123456789")
		if len(rest) == len(text) {
			rest = strings.TrimLeft(text, "abcdefghijklmnopqrstuvwxyz")
		}

		length := max(1, len(text)-len(rest))
		tokens = append(tokens, text[:length])
		text = text[length:]
	}
}

func (p *parser) peek(ahead int) string {
	if ahead >= len(p.tokens) || p.err != nil {
		return ""
	}
	return p.tokens[ahead]
}

// take moves past the next token if it is one of choices.
func (p *parser) take(choices ...string) bool {
	found := slices.Contains(choices, p.peek(0))
	if found {
		p.tokens = p.tokens[1:]
	}

	return found
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func isNumber(token string) bool { return token != "" && token[0] >= '0' && token[0] <= '9' }

func (p *parser) number(what string, lowest, highest int64) int64 {
	token := p.peek(0)
	if !isNumber(token) {
		p.fail("expected %s, found %q", what, token)
		return lowest
	}

	p.tokens = p.tokens[1:]

	n, err := strconv.ParseInt(token, 10, 64)
	if err != nil || n < lowest || n > highest {
		p.fail("%s must be from %d to %d, not %s", what, lowest, highest, token)
		return lowest
	}

	return n
}

// unit is what an offset counts.
type unit int

const (
	noUnit unit = iota
	seconds
	minutes
	hours
	days
	weeks
	months
	years
	minutesOrMonths
)

func unitOf(word string) unit {
	switch word {
	case "s", "sec", "secs", "second", "seconds":
		return seconds
	case "min", "mins", "minute", "minutes":
		return minutes
	case "h", "hr", "hrs", "hour", "hours":
		return hours
	case "d", "day", "days":
		return days
	case "w", "wk", "wks", "week", "weeks":
		return weeks
	case "mon", "month", "months":
		return months
	case "y", "yr", "yrs", "year", "years":
		return years
	case "m":
		return minutesOrMonths
	}

	return noUnit
}

func (p *parser) offsets() {
	var sign int64
	var previous unit
	for p.peek(0) != "" {
		switch {
		case p.take("+"):
			sign = 1
			previous = noUnit
		case p.take("-"):
			sign = -1
			previous = noUnit
		case sign == 0 || !isNumber(p.peek(0)):
			p.fail("did not expect %q; write a time like now-2h, end-1week, 20260131, noon yesterday or 1700000000", p.peek(0))
		}

		amount := p.number("an amount", 0, maxSeconds)
		previous = p.unit(amount, previous)
		p.add(sign*amount, previous)
	}
}

// unit reads what follows an amount. A bare "m" is months after a unit of the
// calendar, minutes after one of the clock, and otherwise months below 6.
func (p *parser) unit(amount int64, previous unit) unit {
	u := unitOf(p.peek(0))
	if u == noUnit {
		if isNumber(p.peek(0)) { // "-1,5h" is not a second and five hours
			p.fail("%d has no unit; amounts are whole numbers, as in -1h30min", amount)
		}
		return seconds
	}

	p.tokens = p.tokens[1:]

	switch {
	case u != minutesOrMonths:
		return u
	case previous >= days || (previous == noUnit && amount < 6):
		return months
	}

	return minutes
}

func (p *parser) add(amount int64, u unit) {
	switch u {
	case years:
		p.years += amount
	case months:
		p.months += amount
	case weeks:
		p.days += 7 * amount
	case days:
		p.days += amount
	case hours:
		p.seconds += 3600 * amount
	case minutes:
		p.seconds += 60 * amount
	default:
		p.seconds += amount
	}

	if max(p.years, -p.years, p.months, -p.months, p.days, -p.days) > 366*lastYear {
		p.fail("the offset is more than %d years", lastYear)
	}
}
