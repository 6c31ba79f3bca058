// Package strftime formats times as the GNU C library does, with its flags
// (_ - 0 ^ #), field widths and the E and O modifiers. [Format] writes in the C
// locale, and a [Locale] in another language.
package strftime

import (
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// maxWidth keeps a mistyped field width from filling the memory.
const maxWidth = 1024

// Format is [Locale.Format] in the C locale.
func Format(format string, t time.Time) string {
	var c *Locale
	return c.Format(format, t)
}

// Format returns t in its own zone. An unknown conversion is copied as it is.
func (l *Locale) Format(format string, t time.Time) string {
	var out strings.Builder
	for {
		at := strings.IndexByte(format, '%')
		if at < 0 {
			return out.String() + format
		}

		out.WriteString(format[:at])
		f, length := parseField(format[at:])
		if text, ok := f.expand(t, l); ok {
			out.WriteString(text)
		} else {
			out.WriteString(format[at : at+length])
		}

		format = format[at+length:]
	}
}

// field is one conversion, such as "%d" or "%_10B".
type field struct {
	pad      byte // '_', '-', '0' or none
	upper    bool // the flag ^
	swapCase bool // the flag #
	width    int
	verb     byte
}

// parseField reads the conversion that text starts with, and returns its length.
func parseField(text string) (f field, length int) {
	i := 1
	for ; i < len(text) && strings.IndexByte("_-0^#", text[i]) >= 0; i++ {
		switch text[i] {
		case '^':
			f.upper = true
		case '#':
			f.swapCase = true
		default:
			f.pad = text[i]
		}
	}

	for ; i < len(text) && text[i] >= '0' && text[i] <= '9'; i++ {
		f.width = min(maxWidth, f.width*10+int(text[i]-'0'))
	}

	// These modifiers change nothing in the C locale.
	if i < len(text) && (text[i] == 'E' || text[i] == 'O') {
		i++
	}
	if i == len(text) {
		return f, i
	}

	f.verb = text[i]

	return f, i + 1
}

// expand returns the text of the conversion, or false if it is unknown.
func (f field) expand(t time.Time, locale *Locale) (string, bool) {
	if n, digits, pad := number(f.verb, t); digits > 0 {
		return f.padNumber(n, digits, pad), true
	}

	text, ok := locale.textOf(f.verb, t)

	// The flag # lowers what is in capitals (AM, UTC), and raises the names of days and months.
	switch {
	case f.verb == 'P', f.swapCase && (f.verb == 'p' || f.verb == 'Z'):
		text = strings.ToLower(text)
	case f.upper, f.swapCase && strings.IndexByte("aAbBh", f.verb) >= 0:
		text = strings.ToUpper(text)
	}

	fill := " "
	if f.pad == '0' {
		fill = "0"
	}

	return strings.Repeat(fill, max(0, f.width-utf8.RuneCountInString(text))) + text, ok
}

// padNumber pads n to the usual digits with the usual pad, unless the field has its own.
func (f field) padNumber(n int64, digits int, pad byte) string {
	if f.pad != 0 {
		pad = f.pad
	}
	if pad == '-' {
		digits = 0
	}

	text := strconv.FormatInt(n, 10)
	missing := max(0, max(digits, f.width)-len(text))
	switch {
	case pad != '0':
		return strings.Repeat(" ", missing) + text
	case n < 0:
		return "-" + strings.Repeat("0", missing) + text[1:]
	}

	return strings.Repeat("0", missing) + text
}

// number returns a numeric conversion with its usual digits and padding; no
// digits means that verb is not one.
func number(verb byte, t time.Time) (n int64, digits int, pad byte) {
	isoYear, isoWeek := t.ISOWeek()
	day := t.YearDay() - 1
	weekday := int(t.Weekday())
	daysSinceMonday := (weekday + 6) % 7

	value := 0
	digits = 2
	pad = '0'

	switch verb {
	case 's':
		return t.Unix(), 1, '_'
	case 'C':
		value = t.Year() / 100
	case 'Y':
		value = t.Year()
		digits = 1
	case 'y':
		value = (t.Year()%100 + 100) % 100
	case 'G':
		value = isoYear
		digits = 1
	case 'g':
		value = (isoYear%100 + 100) % 100
	case 'm':
		value = int(t.Month())
	case 'd', 'e':
		value = t.Day()
	case 'j':
		value = day + 1
		digits = 3
	case 'H', 'k':
		value = t.Hour()
	case 'I', 'l':
		value = (t.Hour()+11)%12 + 1
	case 'M':
		value = t.Minute()
	case 'S':
		value = t.Second()
	case 'u':
		value = daysSinceMonday + 1
		digits = 1
	case 'w':
		value = weekday
		digits = 1
	case 'U': // weeks that start on Sunday
		value = (day + 7 - weekday) / 7
	case 'W': // weeks that start on Monday
		value = (day + 7 - daysSinceMonday) / 7
	case 'V':
		value = isoWeek
	default:
		return 0, 0, 0
	}

	if verb == 'e' || verb == 'k' || verb == 'l' {
		pad = '_'
	}

	return int64(value), digits, pad
}

// textOf is [Locale.textOf] in the C locale.
func textOf(verb byte, t time.Time) (string, bool) {
	switch verb {
	case 'a':
		return t.Weekday().String()[:3], true
	case 'A':
		return t.Weekday().String(), true
	case 'b', 'h':
		return t.Month().String()[:3], true
	case 'B':
		return t.Month().String(), true
	case 'p', 'P':
		return t.Format("PM"), true
	case 'z':
		return t.Format("-0700"), true
	case 'Z':
		return t.Format("MST"), true
	case 'c':
		return Format("%a %b %e %H:%M:%S %Y", t), true
	case 'D', 'x':
		return Format("%m/%d/%y", t), true
	case 'F':
		return Format("%Y-%m-%d", t), true
	case 'r':
		return Format("%I:%M:%S %p", t), true
	case 'R':
		return Format("%H:%M", t), true
	case 'T', 'X':
		return Format("%H:%M:%S", t), true
	case 'n':
		return "\n", true
	case 't':
		return "\t", true
	case '%':
		return "%", true
	}

	return "", false
}
