package strftime

import (
	"cmp"
	_ "embed" // for the table
	"strings"
	"time"
)

//go:generate sh -c "cd gen && go run . > ../locales.txt"

// localeTable has a line for each locale. It is text, so that it costs nothing
// until a locale is asked for.
//
//go:embed locales.txt
var localeTable string

// Locale is a language's names of days and months, and its way to write a date.
// A nil Locale is the C locale.
type Locale struct {
	date, time          string   // the formats behind %x and %X
	shortDays, days     []string // from Sunday
	shortMonths, months []string // from January
}

// LocaleName returns the locale that the environment chooses for times.
func LocaleName(getenv func(string) string) string {
	return cmp.Or(getenv("LC_ALL"), getenv("LC_TIME"), getenv("LANG"))
}

// FindLocale returns the locale of a name such as "de_CH.UTF-8", or else that of
// its language, or else nil. Its texts are UTF-8, whatever the name says.
func FindLocale(name string) *Locale {
	name, modifier, _ := strings.Cut(name, "@")
	name, _, _ = strings.Cut(name, ".")
	language, _, _ := strings.Cut(name, "_")

	for _, key := range []string{language + "@" + modifier, name, language} {
		for line := range strings.Lines(localeTable) {
			if rest, ok := strings.CutPrefix(line, key+"|"); ok {
				return parseLocale(rest)
			}
		}
	}

	return nil
}

func parseLocale(line string) *Locale {
	fields := strings.Split(strings.TrimSpace(line), "|")

	return &Locale{
		date:        fields[0],
		time:        fields[1],
		shortDays:   strings.Split(fields[2], ";"),
		days:        strings.Split(fields[3], ";"),
		shortMonths: strings.Split(fields[4], ";"),
		months:      strings.Split(fields[5], ";"),
	}
}

// textOf returns a conversion that is not a number, or false if verb is not one.
func (l *Locale) textOf(verb byte, t time.Time) (string, bool) {
	if l == nil {
		return textOf(verb, t)
	}

	switch verb {
	case 'a':
		return l.shortDays[t.Weekday()], true
	case 'A':
		return l.days[t.Weekday()], true
	case 'b', 'h':
		return l.shortMonths[t.Month()-1], true
	case 'B':
		return l.months[t.Month()-1], true
	case 'c':
		return l.Format("%a %d %b %Y %X %Z", t), true
	case 'x':
		return l.Format(l.date, t), true
	case 'X':
		return l.Format(l.time, t), true
	}

	return textOf(verb, t)
}
