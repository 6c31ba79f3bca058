package scheduler

import (
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
	"time"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/text/duration"
)

// Schedule says when a job is due.
type Schedule interface {
	// Next returns the first due time later than after, or the zero time.
	Next(after time.Time) time.Time
	// String returns the schedule as it is shown to users.
	String() string
}

// Parse reads a cron line, whose times are those of zone, or a duration such as
// "5m", which gives an [Interval] with no offset.
//
// A cron line has five fields, or six with seconds first, or is one of @hourly,
// @daily, @weekly, @monthly and @yearly. Sunday is 0 or 7, and L is the last day
// of the month. A line that can never fire is an error.
func Parse(spec string, zone *time.Location) (Schedule, error) {
	const advice = `give a cron line such as "0 6 * * *" or "@daily", or a duration such as "5m"`

	fields := strings.Fields(spec)
	switch {
	case len(fields) == 0:
		return nil, errors.New("the schedule is empty: " + advice)
	case fields[0] == "@every":
		return parseInterval(strings.Join(fields[1:], " "))
	case looksLikeDuration(fields):
		return parseInterval(spec)
	case len(fields) == 1 && isPlainWord(fields[0]):
		return nil, fmt.Errorf("%q is not a schedule: %s", spec, advice)
	}

	line, err := parseCron(fields, zone)
	if err != nil {
		return nil, fmt.Errorf("the cron line %q: %w", strings.Join(fields, " "), err)
	}

	return line, nil
}

// looksLikeDuration tells "300" and "1h 30m" from a cron line, even from one that
// lacks fields, such as "0 6 1". Each mistake then gets the error that suits it.
func looksLikeDuration(fields []string) bool {
	const maxFields = 3 // as in "1d 2h 30m"

	text := strings.Join(fields, "")
	startsWithNumber := strings.Contains("-.0123456789", text[:1])
	if len(fields) > maxFields || !startsWithNumber || strings.Contains(text, "*") {
		return false
	}

	hasUnit := strings.ContainsFunc(text, unicode.IsLetter)

	return len(fields) == 1 || hasUnit
}

// isPlainWord is true of "daily", and false of "@daily" and "TZ=UTC".
func isPlainWord(field string) bool {
	return unicode.IsLetter(rune(field[0])) && !strings.Contains(field, "=")
}

func parseInterval(spec string) (Schedule, error) {
	every, err := duration.Parse(spec)
	if err != nil {
		return nil, err
	}
	if every < time.Second {
		return nil, fmt.Errorf("the interval %q is shorter than the limit of one second", spec)
	}

	return Interval{Every: every}, nil
}

// Interval is due at Offset past each multiple of Every since 1970 in UTC, so
// its times do not depend on when the process started.
type Interval struct{ Every, Offset time.Duration }

// Spread returns an Interval whose offset depends only on name. Many jobs then
// share the interval evenly, and each keeps its place across restarts.
func Spread(every time.Duration, name string) Interval {
	hash := fnv.New64a()
	hash.Write([]byte(name))

	// FNV alone leaves names that differ in their last digit in a pattern, so the
	// bits are mixed further. Any change here would move every user's jobs.
	const goldenRatio = 0x9e3779b97f4a7c15 // 2^64 divided by it

	mixed := hash.Sum64()
	mixed ^= mixed >> 32
	mixed *= goldenRatio
	mixed ^= mixed >> 32

	milliseconds := uint64(max(1, every/time.Millisecond))
	offset := time.Duration(mixed%milliseconds) * time.Millisecond

	return Interval{Every: every, Offset: offset}
}

// Next implements Schedule.
func (i Interval) Next(after time.Time) time.Time {
	if i.Every <= 0 {
		return time.Time{}
	}

	sinceDue := (time.Duration(after.UnixNano()) - i.Offset) % i.Every
	if sinceDue < 0 {
		sinceDue += i.Every
	}

	return after.Round(0).Add(i.Every - sinceDue)
}

// String implements Schedule: "every 5m".
func (i Interval) String() string { return "every " + duration.Format(i.Every) }
