package exec

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// MRTG is the output of a script written for MRTG.
type MRTG struct {
	// First and Second are decimal numbers, kept as text so that a 64-bit
	// counter stays exact. They are empty when unknown.
	First, Second string
	Uptime, Name  string
}

// ParseMRTG reads the four lines: two values, an uptime and a name. As many
// scripts print fewer, only the first is required. A value is the first number in
// its line, so "temp=45.1'C" is 45.1.
//
// A line without a clear number is an error. The other lines are returned with it.
func ParseMRTG(output []byte) (MRTG, error) {
	text := textfile.Decode(output)
	if strings.TrimSpace(text) == "" {
		return MRTG{}, errors.New("the output is empty; MRTG's format is two values, an uptime and a name, one to a line")
	}

	var lines [4]string
	for i := range lines {
		lines[i], text, _ = strings.Cut(text, "\n")
		lines[i] = strings.TrimSpace(lines[i])
	}

	var values [2]string
	var failure error

	for i, line := range lines[:2] {
		if isUnknown(line) {
			continue
		}

		values[i] = firstNumber(line)
		if values[i] == "" && failure == nil {
			failure = fmt.Errorf("line %d of the output is %.60q, and has no clear number", i+1, secret.Redact(line))
		}
	}

	return MRTG{First: values[0], Second: values[1], Uptime: lines[2], Name: lines[3]}, failure
}

var (
	// A number may have underscores between its digits, as in Perl.
	numberPattern = regexp.MustCompile(`[-+]?(\d+(_\d+)*(\.\d+)?|\.\d+)([eE][-+]?\d+)?`)
	// moreDigits is what follows the first digits of "1,234", "1 234", "12:30" and "0x1f".
	moreDigits = regexp.MustCompile(`^.\d`)
	// groupedByDots starts "1.234,5 W" and "1.234.567", where a dot separates thousands.
	groupedByDots = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}\.\d{3}(\.\d{3}|,\d+([^\d.]|$))`)
	// restOfName is what follows the first digits of "eth0: 500" and "i2c failed".
	restOfName = regexp.MustCompile(`^[a-z]|\d`)
)

// firstNumber returns the first number in a line, or "" if there is none or it
// is likely to be a piece of something else.
func firstNumber(line string) string {
	if isDecimal(line) {
		return line
	}

	line = strings.ReplaceAll(line, "\u2212", "-") // the typographer's minus

	place := numberPattern.FindStringIndex(line)
	if place == nil {
		return ""
	}

	before := line[:place[0]]
	number := strings.ReplaceAll(line[place[0]:place[1]], "_", "")
	after := line[place[1]:]

	previous, _ := utf8.DecodeLastRuneInString(before)
	if unicode.IsLetter(previous) || previous == '.' {
		number = strings.TrimPrefix(number, ".") // it is a full stop, as in "Temp.45" or "load...45"
	}

	isWhole := !strings.Contains(number, ".")
	isPartOfNumber := (isWhole && moreDigits.MatchString(after)) || groupedByDots.MatchString(number+after)
	isPartOfName := isWhole && unicode.IsLetter(previous) && restOfName.MatchString(after)

	if isPartOfNumber || isPartOfName || !isDecimal(number) {
		return ""
	}

	return number
}

// isUnknown reports whether text is one of the ways in which scripts say "no value".
func isUnknown(text string) bool {
	switch strings.ToUpper(text) {
	case "", "U", "UNKNOWN", "NAN", "-NAN":
		return true
	}

	return false
}

const decimalCharacters = "0123456789.eE+-"

// isDecimal reports whether text is a number such as "-1.5e3". ParseFloat alone
// would also take hex, "inf" and underscores.
func isDecimal(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil && strings.Trim(text, decimalCharacters) == ""
}
