package scheduler

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// cronFields is the text of the six fields of a cron line.
type cronFields [6]string

// The positions of the fields.
const (
	secondField = iota
	minuteField
	hourField
	dayField
	monthField
	weekdayField
)

// fieldKinds has the name of each field, and how many values it can take.
var fieldKinds = [...]struct {
	name   string
	values int
}{
	secondField:  {name: "second", values: 60},
	minuteField:  {name: "minute", values: 60},
	hourField:    {name: "hour", values: 24},
	dayField:     {name: "day", values: 31},
	monthField:   {name: "month", values: 12},
	weekdayField: {name: "weekday", values: 7},
}

// shorthands are in the order in which an error lists them.
var shorthands = []struct{ name, line string }{
	{name: "@hourly", line: "0 * * * *"},
	{name: "@daily", line: "0 0 * * *"},
	{name: "@midnight", line: "0 0 * * *"},
	{name: "@weekly", line: "0 0 * * 0"},
	{name: "@monthly", line: "0 0 1 * *"},
	{name: "@yearly", line: "0 0 1 1 *"},
	{name: "@annually", line: "0 0 1 1 *"},
}

// sixFields takes six fields, five without the seconds, or one shorthand.
func sixFields(words []string) (cronFields, error) {
	if len(words) == 1 && strings.HasPrefix(words[0], "@") {
		line, err := expandShorthand(strings.ToLower(words[0]))
		if err != nil {
			return cronFields{}, err
		}

		words = strings.Fields(line)
	}

	switch len(words) {
	case 5:
		return cronFields(append([]string{"0"}, words...)), nil
	case 6:
		return cronFields(words), nil
	}

	return cronFields{}, fmt.Errorf(
		"expected five fields (minute, hour, day, month, weekday) or six with seconds first, found %d", len(words))
}

func expandShorthand(name string) (string, error) {
	if name == "@reboot" {
		return "", errors.New("put what must happen once at the top of the script, or give a job the option at_start")
	}

	var known []string
	for _, shorthand := range shorthands {
		if shorthand.name == name {
			return shorthand.line, nil
		}

		known = append(known, shorthand.name)
	}

	return "", errors.New("there is no such shorthand" + suggest.Hint(name, known))
}

// parse hands the fields to the cron library, which is to work in UTC.
func (f cronFields) parse() (*cron.SpecSchedule, error) {
	parser := cron.NewParser(cron.Second | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow)

	parsed, err := parser.Parse(strings.Join(f[:], " "))
	if err != nil {
		return nil, err
	}

	spec := parsed.(*cron.SpecSchedule)
	spec.Location = time.UTC

	return spec, nil
}

// checkField parses one field alone, so that the error can say which it was. It
// also refuses mistakes that the library accepts, such as "1," and "*/90".
func checkField(position int, field string) error {
	for part := range strings.SplitSeq(field, ",") {
		if part == "" || strings.Contains(part, "=") {
			return fmt.Errorf("%q is not a list of values and ranges", field)
		}

		_, stepText, _ := strings.Cut(part, "/")
		step, err := strconv.Atoi(stepText)
		if err == nil && step > fieldKinds[position].values {
			return fmt.Errorf(`a step of %d is longer than the field; for an interval use a duration, such as "90m"`, step)
		}
	}

	alone := cronFields{"*", "*", "*", "*", "*", "*"}
	alone[position] = field
	_, err := alone.parse()

	return err
}

// sundayAsZero rewrites a weekday field for the library, which knows Sunday only
// as 0: "5-7" and "fri-sun" become "5,6,0".
func sundayAsZero(field string) string {
	parts := strings.Split(strings.ToLower(field), ",")
	for i, part := range parts {
		if days, ok := listDaysUpToSunday(part); ok {
			parts[i] = days
		}
	}

	return strings.Join(parts, ",")
}

// listDaysUpToSunday lists the days of a range that ends on Sunday. It returns
// false for any other text, which is left for the library to take or refuse.
func listDaysUpToSunday(part string) (list string, ok bool) {
	const sunday = 7

	span, stepText, hasStep := strings.Cut(part, "/")
	from, to, isRange := strings.Cut(span, "-")

	first, err := strconv.Atoi(from)
	if err != nil {
		first = slices.Index([]string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}, from)
	}
	if first < 0 || first > sunday {
		return "", false
	}

	step := 1
	if hasStep {
		step, _ = strconv.Atoi(stepText) // what is no number gives 0
	}
	if step < 1 || step > 7 {
		return "", false
	}

	endsOnSunday := first == sunday
	if isRange {
		endsOnSunday = to == "7" || (to == "sun" && first > 0) // "sun-sun" is one day
	}
	if !endsOnSunday {
		return "", false
	}

	var days []string
	for day := first; day <= sunday; day += step {
		days = append(days, strconv.Itoa(day%7))
	}

	return strings.Join(days, ","), true
}
