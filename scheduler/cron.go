package scheduler

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zones must work on machines that have no zone files

	"github.com/robfig/cron/v3"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// cronLine leaves the fields to the cron library, but has it work in UTC only,
// on readings of the wall clock; what they mean in a zone is decided here.
type cronLine struct {
	text  string
	zone  *time.Location
	spec  cron.Schedule // nil when the only day is L
	last  cron.Schedule // the same times on every day, when the days include L
	fixed bool          // the line names hours, rather than all of them
}

// The positions of the fields.
const (
	secondField = iota
	minuteField
	hourField
	dayField
	monthField
	weekdayField
)

var fieldKinds = [...]struct {
	name   string
	values int
}{{"second", 60}, {"minute", 60}, {"hour", 24}, {"day", 31}, {"month", 12}, {"weekday", 7}}

var (
	shorthands = []string{"@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually"}
	longhands  = []string{"0 * * * *", "0 0 * * *", "0 0 * * *", "0 0 * * 0", "0 0 1 * *", "0 0 1 1 *", "0 0 1 1 *"}
)

func parseCron(fields []string, zone *time.Location) (*cronLine, error) {
	line := &cronLine{text: strings.Join(fields, " "), zone: zone}
	if zone == nil {
		line.zone = time.Local
	}

	if name, ok := strings.CutPrefix(strings.TrimPrefix(fields[0], "CRON_"), "TZ="); ok {
		var err error
		line.zone, err = time.LoadLocation(name)
		if err != nil {
			return nil, err
		}

		fields = fields[1:]
	} else if line.zone != time.Local {
		line.text += " (" + zone.String() + ")"
	}

	fields, err := sixFields(fields)
	if err != nil {
		return nil, err
	}

	if err := line.compile(fields); err != nil {
		return nil, err
	}

	if line.nextReading(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, errors.New("it can never fire: those months have no such day")
	}

	return line, nil
}

func sixFields(fields []string) ([]string, error) {
	if len(fields) == 1 && fields[0][0] == '@' {
		name := strings.ToLower(fields[0])
		at := slices.Index(shorthands, name)
		switch {
		case name == "@reboot":
			return nil, errors.New("put what must happen once at the top of the script, or give a job the option at_start")
		case at < 0:
			return nil, errors.New("there is no such shorthand" + suggest.Hint(name, shorthands))
		}

		fields = strings.Fields(longhands[at])
	}

	switch len(fields) {
	case 5:
		return append([]string{"0"}, fields...), nil
	case 6:
		return fields, nil
	}

	return nil, fmt.Errorf("expected five fields (minute, hour, day, month, weekday) or six with seconds first, found %d", len(fields))
}

func (c *cronLine) compile(fields []string) error {
	days := strings.Split(strings.ToUpper(fields[dayField]), ",")
	hasLast := slices.Contains(days, "L")
	days = slices.DeleteFunc(days, func(day string) bool { return day == "L" })
	fields[dayField] = strings.Join(days, ",")
	if len(days) == 0 {
		fields[dayField] = "*"
	}

	fields[weekdayField] = sundayAsZero(fields[weekdayField])
	for at, field := range fields {
		if err := checkField(at, field); err != nil {
			return fmt.Errorf("in the %s field: %w", fieldKinds[at].name, err)
		}
	}

	spec, err := parseFields(fields)
	if err != nil {
		return err
	}

	const allHours = 1<<24 - 1

	c.fixed = spec.Hour&allHours != allHours

	if len(days) > 0 || !isAny(fields[weekdayField]) {
		c.spec = spec
	}

	if hasLast {
		fields[dayField], fields[weekdayField] = "28-31", "*"
		c.last, err = parseFields(fields)
	}

	return err
}

func isAny(field string) bool { return field == "*" || field == "?" }

func parseFields(fields []string) (*cron.SpecSchedule, error) {
	parser := cron.NewParser(cron.Second | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow)
	parsed, err := parser.Parse(strings.Join(fields, " "))
	if err != nil {
		return nil, err
	}

	spec := parsed.(*cron.SpecSchedule)
	spec.Location = time.UTC

	return spec, nil
}

// checkField parses one field alone, so that the error can say which it was.
func checkField(at int, field string) error {
	for part := range strings.SplitSeq(field, ",") {
		if part == "" || strings.Contains(part, "=") {
			return fmt.Errorf("%q is not a list of values and ranges", field)
		}

		_, step, _ := strings.Cut(part, "/")
		if n, err := strconv.Atoi(step); err == nil && n > fieldKinds[at].values {
			return fmt.Errorf(`a step of %d is longer than the field; for an interval use a duration, such as "90m"`, n)
		}
	}

	alone := []string{"*", "*", "*", "*", "*", "*"}
	alone[at] = field
	_, err := parseFields(alone)

	return err
}

// sundayAsZero spells out the weekday ranges that end on Sunday, as 5-7 and
// fri-sun do. It leaves what it does not understand for the parser to refuse.
func sundayAsZero(field string) string {
	names := []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
	var parts []string
	for part := range strings.SplitSeq(strings.ToLower(field), ",") {
		span, stepText, hasStep := strings.Cut(part, "/")
		from, to, isRange := strings.Cut(span, "-")

		first, err := strconv.Atoi(from)
		if err != nil {
			first = slices.Index(names, from)
		}

		step := 1
		if hasStep {
			step, _ = strconv.Atoi(stepText)
		}

		endsOnSunday := to == "7" || (to == "sun" && first > 0) || (!isRange && first == 7)
		if !endsOnSunday || first < 0 || first > 7 || step < 1 || step > 7 {
			parts = append(parts, part)
			continue
		}

		for day := first; day <= 7; day += step {
			parts = append(parts, strconv.Itoa(day%7))
		}
	}

	return strings.Join(parts, ",")
}

// nextReading returns the first matching reading of the wall clock after the
// given one. Readings are times in UTC, where every day has 24 hours.
func (c *cronLine) nextReading(after time.Time) (next time.Time) {
	if c.spec != nil {
		// The library looks five years ahead; leap days can be eight apart.
		next = c.spec.Next(after)
		if next.IsZero() {
			next = c.spec.Next(after.AddDate(4, 0, 0))
		}
	}

	if c.last == nil {
		return next
	}

	last := c.last.Next(after)
	for !last.IsZero() && last.AddDate(0, 0, 1).Day() != 1 {
		last = c.last.Next(last.Truncate(24 * time.Hour).Add(24*time.Hour - time.Second))
	}

	if next.IsZero() || last.Before(next) {
		return last
	}

	return next
}

// Next walks the zone's periods of constant offset. When clocks go forward, a
// fixed time that was jumped over is due at the jump; when they go back, it is
// due only the first time round. A line for all hours just keeps its pace.
func (c *cronLine) Next(after time.Time) time.Time {
	from := after.Truncate(time.Second).Add(time.Second).In(c.zone) // the first candidate
	for {
		start, end := from.ZoneBounds()
		offset := offsetAt(from)
		earliest := from.UTC().Add(offset)
		if c.fixed && !start.IsZero() {
			// The reading that the clock had reached when it was changed.
			reached := start.UTC().Add(offsetAt(start.Add(-time.Second)))
			if from.Equal(start) || reached.After(earliest) {
				earliest = reached
			}
		}

		reading := c.nextReading(earliest.Add(-time.Second))
		if reading.IsZero() {
			return reading
		}

		due := reading.Add(-offset).In(c.zone)
		if due.Before(from) {
			return from
		}
		if end.IsZero() || due.Before(end) {
			return due
		}
		if !end.After(from) { // ZoneBounds ends a leap year a day early
			end = from.Add(time.Hour)
		}

		from = end
	}
}

func offsetAt(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}

func (c *cronLine) String() string { return c.text }
