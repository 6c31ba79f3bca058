package attime

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

const maxLength = 256

var errTooLong = fmt.Errorf("cannot read the time: it is longer than %d characters", maxLength)

// parser works through the tokens of one time. It keeps its first error and
// sees no tokens after that, so its callers need not check after each step.
type parser struct {
	spec // what has been read so far

	tokens []string // what is left to read
	now    time.Time
	typed  bool // the time is for ParseTyped
	err    error
}

func parse(text string, now time.Time) (spec, error) {
	if len(text) > maxLength {
		return spec{}, errTooLong
	}

	p := &parser{now: time.Unix(now.Unix(), 0).In(now.Location())}
	if base, rest, ok := cutISO(strings.TrimSpace(text), now.Location()); ok {
		p.base = base
		p.tokens = tokenize(rest)
	} else {
		p.tokens = tokenize(text)
		p.reference()
	}

	p.offsets()

	if p.err != nil {
		return spec{}, fmt.Errorf("cannot read the time %q: %w", text, p.err)
	}

	return p.spec, nil
}

// localLayouts are the ISO 8601 forms without a zone, the longest first.
var localLayouts = []string{
	"2006-01-02T15:04:05",
	"2006-01-02 15:04:05",
	"2006-01-02T15:04",
	"2006-01-02 15:04",
	"2006-01-02",
}

// cutISO reads an ISO 8601 date at the start of text. Offsets may follow one
// that has no zone, as in "2026-10-01+1d"; they are returned as rest.
func cutISO(text string, zone *time.Location) (t time.Time, rest string, ok bool) {
	startsWithDate := len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-'
	if !startsWithDate {
		return time.Time{}, "", false
	}

	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t.In(zone), "", true
	}

	// As offsets, the "+0200" of these would be 200 seconds.
	for _, layout := range []string{"2006-01-02T15:04:05-0700", "2006-01-02 15:04:05 -0700", "2006-01-02T15:04-0700"} {
		t, err := time.Parse(layout, text)
		_, isZone := timezone.ParseOffset(text[len(text)-len("-0700"):])

		if err == nil && isZone {
			return t.In(zone), "", true
		}
	}

	for _, layout := range localLayouts {
		if len(text) < len(layout) {
			continue
		}

		if t, err := time.ParseInLocation(layout, text[:len(layout)], zone); err == nil {
			return t, text[len(layout):], true
		}
	}

	return time.Time{}, "", false
}

// tokenize cuts text into numbers, words in lower case and single marks:
// "Now-2h" gives "now", "-", "2" and "h".
func tokenize(text string) []string {
	const (
		separators = " \t\r\n_,"
		digits     = "0123456789"
		letters    = "abcdefghijklmnopqrstuvwxyz"
	)

	var tokens []string
	text = strings.ToLower(text)

	for {
		text = strings.TrimLeft(text, separators)
		if text == "" {
			return tokens
		}

		numberLength := len(text) - len(strings.TrimLeft(text, digits))
		wordLength := len(text) - len(strings.TrimLeft(text, letters))
		length := max(numberLength, wordLength, 1)

		tokens = append(tokens, text[:length])
		text = text[length:]
	}
}

// peek returns a token that is yet to be read; 0 is the next. Past the end, and
// after an error, it returns "".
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
		p.skip()
	}

	return found
}

// skip moves past the token that peek has just returned.
func (p *parser) skip() { p.tokens = p.tokens[1:] }

// fail records an error, unless there is one already.
func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func isNumber(token string) bool { return token != "" && token[0] >= '0' && token[0] <= '9' }

// number reads a whole number within bounds. what names it in errors, as in "the hour".
func (p *parser) number(what string, lowest, highest int64) int64 {
	token := p.peek(0)
	if !isNumber(token) {
		p.fail("expected %s, found %q", what, token)
		return lowest
	}

	p.skip()

	n, err := strconv.ParseInt(token, 10, 64)
	if err != nil || n < lowest || n > highest {
		p.fail("%s must be from %d to %d, not %s", what, lowest, highest, token)
		return lowest
	}

	return n
}
