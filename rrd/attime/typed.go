package attime

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// ParseTyped reads a time as people and other programs write it. Unlike [Parse],
// which follows RRDtool, it gives the moment that was meant or an error:
//
//	Text                       Parse                    ParseTyped
//	2026-10-01 00:00+0200      200 s past midnight      midnight, two hours east
//	Oct 1 2026, yesterday      that day, at this hour   the start of that day
//	now-6M                     six minutes ago          six months ago
//	now-5m                     five months ago          an error: write 5min or 5mon
//	01/02/2026                 2 January                an error: it may be 1 February
//
// It also takes "1 October 2026", "2026/10/01", "3 days ago", the stamps of mail,
// HTTP and the date command, and milliseconds since 1970.
func ParseTyped(text string, now time.Time) (time.Time, error) {
	return parseAlone(parseTyped, text, now)
}

// RangeTyped is [Range] for times as [ParseTyped] takes them.
func RangeTyped(start, end string, now time.Time) (from, to time.Time, err error) {
	return parseRange(parseTyped, start, end, now)
}

// pattern compiles a regular expression when it is first used, which spares the
// start of every command that reads no time.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

const (
	// unitWords matches those that unitOf knows.
	unitWords = `(?:s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|wks?|weeks?|mon|months?|y|yrs?|years?)`
	amounts   = `(?: ?\d+ ?` + unitWords + `)+`
)

var (
	// A reference of words, or a number of seconds, has no zone. So all that
	// follows its first sign is offsets, as in "now-3600".
	afterWords = pattern(`^([a-z ]*|@?\d{9,}(?:\.\d+)? ?)([+-].*)$`)

	// The exceptions are "noon utc+2", "midnight+0200" and "today -05:00".
	zoneAfterWords = pattern(`^[a-z ]*(?:utc|gmt)[+-][\d:]+\b|^[a-z ]+[+-](?:0\d{3}|\d\d:\d\d)\b`)

	// After a date or a clock, only what has a unit is an offset: "+02" is a zone.
	afterDate = pattern(`^(.*?)((?: ?[+-]` + amounts + `)+)$`)

	// Scripts that draw a month or a quarter have always said "-1m" or "end-3m". Grafana,
	// for which those are minutes, always starts with "now".
	usualMonths = pattern(`^((?:end|e)? ?- ?|(?:start|s) ?\+ ?)([123])m$`)

	ago           = pattern(`^(` + amounts + `) ago$`)
	capitalMonths = pattern(`([+-][\w ]*\d ?)M\b`)
	timestamp     = pattern(`^@?(\d{9,})(?:\.\d+)?$`)
	compactTime   = pattern(`^((?:19|20)\d{6})t?(\d\d)(\d\d)(\d\d)?([^\d.].*)?$`)
)

func parseTyped(text string, now time.Time) (spec, error) {
	if len(text) > maxLength {
		return spec{}, errTooLong
	}

	reference, offsets := splitOffsets(text)
	p := &parser{now: time.Unix(now.Unix(), 0).In(now.Location()), typed: true}

	switch {
	case reference == "" && offsets == "":
		p.fail("it is empty")
	case isRelative(reference):
		p.tokens = tokenize(reference + offsets)
		p.reference()
	default:
		p.tokens = tokenize(offsets)
		p.base, p.err = typedReference(reference, p.now)
	}

	p.offsets()

	if p.err != nil {
		return spec{}, fmt.Errorf("cannot read the time %q: %w", text, p.err)
	}

	p.staysInMonth = true

	return p.spec, nil
}

// splitOffsets turns "1 Oct 2026 + 2h" into "1 oct 2026" and "+ 2h".
func splitOffsets(text string) (reference, offsets string) {
	text = strings.Join(strings.Fields(text), " ")
	text = strings.ReplaceAll(text, "−", "-") // the minus of word processors
	text = capitalMonths().ReplaceAllString(text, "${1}mon")
	text = usualMonths().ReplaceAllString(strings.ToLower(text), "${1}${2}mon")

	if parts := ago().FindStringSubmatch(text); parts != nil {
		return "", "-" + parts[1]
	}

	parts := afterWords().FindStringSubmatch(text)
	if parts == nil || namesMonth(parts[1]) || zoneAfterWords().MatchString(text) {
		parts = afterDate().FindStringSubmatch(text)
	}

	if parts == nil {
		return text, ""
	}

	return strings.TrimSpace(parts[1]), parts[2]
}

// namesMonth tells the date "oct-1-2026" from a reference with offsets.
func namesMonth(reference string) bool {
	_, ok := monthNamed(strings.TrimSpace(reference))
	return ok
}

func isRelative(reference string) bool {
	switch reference {
	case "", "now", "n", "start", "s", "end", "e", "epoch":
		return true
	}

	return false
}

// typedReference reads a number of seconds, or a date and a time of day.
func typedReference(text string, now time.Time) (time.Time, error) {
	// Twelve or fourteen digits are a date with a time, as in 202610010000.
	if parts := compactTime().FindStringSubmatch(text); parts != nil {
		seconds := ""
		if parts[4] != "" {
			seconds = ":" + parts[4]
		}

		text = fmt.Sprintf("%s %s:%s%s%s", parts[1], parts[2], parts[3], seconds, parts[5])
	}

	if parts := timestamp().FindStringSubmatch(text); parts != nil {
		return typedTimestamp(parts[1], now.Location())
	}

	return typedDate(text, now)
}

// typedTimestamp reads seconds since 1970, or the milliseconds that Grafana and
// JavaScript send.
func typedTimestamp(digits string, zone *time.Location) (time.Time, error) {
	const (
		earliest    = 10 * 365 * secondsPerDay // as for Parse
		leastMillis = 1e11                     // as seconds, this would be after the year 5000
	)

	n, err := strconv.ParseInt(digits, 10, 64)
	if n >= leastMillis {
		n /= 1000
	}

	if err != nil || n <= earliest || n >= leastMillis {
		return time.Time{}, errors.New("as seconds or milliseconds since 1970, it is out of range")
	}

	return time.Unix(n, 0).In(zone), nil
}

// checkBareM refuses the "m" that RRDtool takes for months, and Grafana and
// rondo's durations for minutes. Only after years, as in "1y6m", is it clear.
func (p *parser) checkBareM(amount int64, guess, previous unit) {
	if p.typed && guess == months && previous != years {
		p.fail("%dm may be minutes or months; write %[1]dmin or %[1]dmon", amount)
	}
}
