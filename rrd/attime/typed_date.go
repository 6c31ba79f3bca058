package attime

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/timezone"
)

const (
	monthName = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)([a-z]*)\.?`
	ordinal   = `(\d\d?)(?:st|nd|rd|th|\.)?`
	halfOfDay = ` ?([ap])\.?m\b\.?`

	// zoneAfterClock matches "z", "+02:00", "-0500" and "gmt+2".
	zoneAfterClock = `(?: ?(z\b|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?\b))?`
)

// The parts of a date and time, in lower case. They may come in any order.
var (
	remark       = pattern(`([+-]\d\d:?\d\d) ?\([^)]*\)$`) // "+0200 (Central European Summer Time)"
	beforeClock  = pattern(`(\d)[t_](\d\d)|(/\d{4}):(\d\d)`)
	colonClock   = pattern(`(?:^| )(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?:` + halfOfDay + `)?` + zoneAfterClock)
	hourClock    = pattern(`(?:^| )(\d\d?)(?:\.(\d\d))?()` + halfOfDay + zoneAfterClock)
	namedClock   = pattern(`\b(midnight|noon|teatime)\b`)
	zoneAlone    = pattern(`(?: ([+-]\d\d:?\d\d)|([+-]\d\d:\d\d|\+0\d{3})|\d(z))$`)
	zoneName     = pattern(`\[?\b([a-z]+(?:/[a-z_-]+)+)\]?`)
	relativeDay  = pattern(`\b(today|yesterday|tomorrow)\b`)
	yearFirst    = pattern(`\b(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?\b`)
	compactDate  = pattern(`\b((?:19|2[0-3])\d\d)(\d\d)(\d\d)\b`)
	yearLast     = pattern(`\b(\d\d?)([-/.])(\d\d?)(?:[-/.](\d{4}|\d\d))?\b`)
	yearThenName = pattern(`\b(\d{4})[-/ ]` + monthName + `(?:[-/ ]` + ordinal + `\b)?`)
	dayThenName  = pattern(`\b` + ordinal + `[-/ ]*(?:of )?` + monthName + `(?:[-/, ]*(\d{4}|\d\d)\b)?`)
	nameThenDay  = pattern(`\b` + monthName + `[-/ ]*` + ordinal + `\b(?:[-/, ]+(\d{4}|\d\d)\b)?`)
	nameThenYear = pattern(`\b` + monthName + `[-/, ]*(\d{4})\b`)
	yearAlone    = pattern(`^ *((?:19|2[0-3])\d\d) *$`)
)

var errNoDate = errors.New("write it like 2026-10-01, 2026-10-01 14:30, 1 Oct 2026, yesterday or now-2h")

// dateReader takes a text apart. Each step removes what it has understood, and
// whatever is left at the end is an error: nothing is ever passed over.
type dateReader struct {
	rest string
	now  time.Time
	err  error

	dateTime
	hasDate  bool
	hasClock bool

	zone         *time.Location // nil unless the text gives one
	abbreviation string         // of a zone, such as "cest"
	weekday      string
}

// typedDate reads a date, a time of day, or both. A date alone is the start of
// that day, and a time alone is of today.
func typedDate(text string, now time.Time) (time.Time, error) {
	// Brackets after an offset only name it. Any others count, as in "00:00 (UTC)".
	text = remark().ReplaceAllString(text, "$1")
	text = strings.TrimSpace(strings.NewReplacer(" (", " ", "(", " ", ")", " ").Replace(text))

	r := &dateReader{rest: beforeClock().ReplaceAllString(text, "$1$3 $2$4"), now: now}

	r.readClock()
	r.readZone()
	r.readWords()
	r.readDate()

	if r.err != nil {
		return time.Time{}, r.err
	}

	if strings.Trim(r.rest, " ,") != "" {
		return time.Time{}, errNoDate
	}

	day, err := r.date()
	if err != nil {
		return time.Time{}, err
	}

	t, err := r.instant(day)

	return t.In(now.Location()), err
}

// take removes the first match of a pattern, and returns its groups from index 1 on.
func (r *dateReader) take(pattern *regexp.Regexp) []string {
	groups := pattern.FindStringSubmatch(r.rest)
	if groups != nil {
		place := pattern.FindStringIndex(r.rest)
		r.rest = r.rest[:place[0]] + " " + r.rest[place[1]:]
	}

	return groups
}

func (r *dateReader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// number reads the digits that a pattern has matched. None are zero.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func (r *dateReader) readClock() {
	if groups := r.take(namedClock()); groups != nil {
		r.hour = map[string]int{"midnight": 0, "noon": 12, "teatime": 16}[groups[1]]
		r.hasClock = true

		return
	}

	groups := r.take(colonClock())
	if groups == nil {
		groups = r.take(hourClock())
	}
	if groups == nil {
		return
	}

	r.hasClock = true
	r.hour = number(groups[1])
	r.minute = number(groups[2])
	r.second = number(groups[3])
	half := groups[4]

	pastEndOfDay := r.hour > lastHour || (r.hour == lastHour && r.minute+r.second > 0)
	if pastEndOfDay || r.minute > 59 || r.second > 59 || (half != "" && r.hour > 12) {
		r.fail("%s is no time of day", strings.TrimSpace(groups[0]))
	}

	if half != "" {
		r.hour %= 12 // 12am is midnight
	}
	if half == "p" {
		r.hour += 12
	}

	r.setOffset(groups[5])
}

// readZone reads a zone that does not directly follow the clock.
func (r *dateReader) readZone() {
	if groups := r.take(zoneName()); groups != nil {
		named, err := timezone.Load(groups[1])
		if err != nil {
			r.fail("%w", err)
		}

		if r.zone == nil {
			r.zone = named
		}
	}

	if groups := zoneAlone().FindStringSubmatch(r.rest); groups != nil && r.zone == nil {
		offset := groups[1] + groups[2] + groups[3]
		r.rest = strings.TrimSuffix(r.rest, offset)
		r.setOffset(offset)
	}
}

func (r *dateReader) setOffset(text string) {
	switch text {
	case "":
		return
	case "z":
		r.zone = time.UTC
		return
	}

	// RRDtool's users mean five minutes by "-300", and not a zone three hours west.
	isThreeDigits := len(text) == len("-300")

	seconds, ok := timezone.ParseOffset(strings.TrimLeft(text, "utcgm"))
	if !ok || isThreeDigits {
		r.fail("%s is no time zone; an offset needs its unit, as in -3600s", text)
	}

	r.zone = time.FixedZone(text, seconds)
}

// readWords takes a weekday and the abbreviation of a zone out of the text.
func (r *dateReader) readWords() {
	var kept []string

	for _, word := range strings.Fields(r.rest) {
		bare := strings.Trim(word, ",.")
		isWord := bare != "" && strings.Trim(bare, "abcdefghijklmnopqrstuvwxyz") == ""
		_, isWeekday := weekdayNamed(bare)
		_, isMonth := monthNamed(bare)
		isAbbreviation := isWord && !isMonth && len(bare) >= 3 && len(bare) <= 4

		switch {
		case bare == "at":
		case isWeekday && r.weekday == "":
			r.weekday = bare
		case isAbbreviation && r.abbreviation == "" && strings.ContainsAny(bare[len(bare)-1:], "tck"):
			r.abbreviation = bare // such as CET, UTC or MSK
		default:
			kept = append(kept, word)
		}
	}

	r.rest = strings.Join(kept, " ")

	if r.zone == nil && (r.abbreviation == "utc" || r.abbreviation == "gmt") {
		r.zone = time.UTC
	}
}

func (r *dateReader) readDate() {
	r.year = r.now.Year()
	r.month = 1
	r.day = 1
	r.hasDate = true

	if groups := r.take(relativeDay()); groups != nil {
		r.setDay(r.today().AddDate(0, 0, map[string]int{"yesterday": -1, "tomorrow": 1}[groups[1]]))
	} else if groups := r.take(yearFirst()); groups != nil {
		r.setNumbers(groups[1], groups[2], groups[3])
	} else if groups := r.take(compactDate()); groups != nil {
		r.setNumbers(groups[1], groups[2], groups[3])
	} else if groups := r.take(yearThenName()); groups != nil {
		r.setNamed(groups[1], groups[2]+groups[3], groups[4])
	} else if groups := r.take(dayThenName()); groups != nil {
		r.setNamed(groups[4], groups[2]+groups[3], groups[1])
	} else if groups := r.take(nameThenDay()); groups != nil {
		r.setNamed(groups[4], groups[1]+groups[2], groups[3])
	} else if groups := r.take(nameThenYear()); groups != nil {
		r.setNamed(groups[3], groups[1]+groups[2], "")
	} else if groups := r.take(yearLast()); groups != nil {
		r.setYearLast(groups[1], groups[2], groups[3], groups[4])
	} else if groups := r.take(yearAlone()); groups != nil && !r.hasClock {
		r.setNumbers(groups[1], "", "")
	} else if groups != nil {
		r.fail("it has a year and a time of day, but no day")
	} else {
		r.hasDate = false
	}
}

// today is given as midnight UTC, in the zone of the text if it names one.
func (r *dateReader) today() time.Time {
	now := r.now
	if r.zone != nil {
		now = now.In(r.zone)
	}

	year, month, day := now.Date()

	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

func (r *dateReader) setDay(day time.Time) {
	r.year = day.Year()
	r.month = int(day.Month())
	r.day = day.Day()
}

// setNumbers leaves as they are the parts that are empty.
func (r *dateReader) setNumbers(year, month, day string) {
	if year != "" {
		r.year = fullYear(number(year))
	}
	if month != "" {
		r.month = number(month)
	}
	if day != "" {
		r.day = number(day)
	}
}

func (r *dateReader) setNamed(year, name, day string) {
	month, ok := monthNamed(name)
	if !ok {
		r.fail("%q is no month", name)
	}

	r.setNumbers(year, "", day)
	r.month = int(month)
}

// setYearLast reads "31.12.2026", "12/31/2026" and "31-12-26". Dots always have
// the day first. With other marks the order differs from country to country, so
// the numbers must show it.
func (r *dateReader) setYearLast(first, mark, second, year string) {
	a := number(first)
	b := number(second)

	switch {
	case year == "" && mark != "/", len(year) == 2 && mark == "-":
		r.fail("write the date as YYYY-MM-DD, and a time of day as HH:MM")
	case mark == "." || a > 12 || a == b:
		r.setNumbers(year, second, first)
	case b > 12:
		r.setNumbers(year, first, second)
	default:
		r.fail("it may be %s %d or %d %s; write the date as YYYY-MM-DD", time.Month(a), b, a, time.Month(b))
	}
}

// date returns the day that was read, as midnight UTC.
func (r *dateReader) date() (time.Time, error) {
	weekday, hasWeekday := weekdayNamed(r.weekday)

	switch {
	case r.hasDate:
	case hasWeekday: // the latest such day, which may be today
		today := r.today()
		return today.AddDate(0, 0, -int(7+today.Weekday()-weekday)%7), nil
	case r.hasClock:
		return r.today(), nil
	default:
		return time.Time{}, errNoDate
	}

	day := time.Date(r.year, time.Month(r.month), r.day, 0, 0, 0, 0, time.UTC)
	if int(day.Month()) != r.month {
		return time.Time{}, fmt.Errorf("the year %d has no day %d in month %d", r.year, r.day, r.month)
	}

	if hasWeekday && day.Weekday() != weekday {
		return time.Time{}, fmt.Errorf("%s is a %s", day.Format(time.DateOnly), day.Weekday())
	}

	return day, nil
}

// instant puts the time of day on a day, in the right zone.
func (r *dateReader) instant(day time.Time) (time.Time, error) {
	shown := day.Add(time.Duration(3600*r.hour+60*r.minute+r.second) * time.Second)
	isMidnight := shown.Unix()%secondsPerDay == 0

	zone := r.zone
	if zone == nil {
		zone = r.now.Location()
	}

	instants := timezone.Instants(shown, zone)

	// An abbreviation means different things around the world, so it counts only
	// where the zone that is in use has it at that time.
	if r.abbreviation != "" && r.zone == nil {
		for _, t := range instants {
			if name, _ := t.Zone(); strings.EqualFold(name, r.abbreviation) {
				return t, nil
			}
		}

		return time.Time{}, fmt.Errorf("%q is no word that a time has, nor the zone in use at that time; "+
			"give a zone as an offset, such as +02:00", r.abbreviation)
	}

	switch {
	case isMidnight:
		return timezone.StartOfDay(shown, zone), nil
	case len(instants) == 0:
		return time.Time{}, fmt.Errorf("the clocks of %s skip that time", zone)
	case len(instants) > 1:
		return time.Time{}, fmt.Errorf("the clocks of %s show that time twice; add %s or %s",
			zone, instants[0].Format("-07:00"), instants[1].Format("-07:00"))
	}

	return instants[0], nil
}
