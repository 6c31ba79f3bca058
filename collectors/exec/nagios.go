package exec

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// Nagios is the output of a monitoring plugin.
type Nagios struct {
	Text   string // the first line, without performance data
	Detail string // the lines after it
	Perf   []Perf
}

// Perf is one item of performance data. Value, Min and Max are decimal
// numbers, kept as text so that a 64-bit counter stays exact, and empty when
// not given.
type Perf struct {
	Label, Value, Unit string
	Warn, Crit         string // ranges, such as "10" or "@5:20"
	Min, Max           string
}

// ParseNagios reads a plugin's output. Performance data follows a "|" on the
// first line, and runs from a "|" on a later line to the end.
func ParseNagios(output []byte) (Nagios, error) {
	first, rest, _ := strings.Cut(textfile.Decode(output), "\n")
	text, data, _ := strings.Cut(first, "|")
	detail, more, _ := strings.Cut(rest, "|")
	result := Nagios{Text: strings.TrimSpace(text), Detail: strings.TrimSpace(detail)}

	for line := range strings.Lines(data + "\n" + more) {
		line = strings.TrimSpace(line)
		for line != "" {
			perf, after, ok := cutPerf(line)
			if !ok {
				return Nagios{}, fmt.Errorf("the performance data at %.60q is not label=value[unit];warn;crit;min;max",
					secret.Redact(line))
			}

			result.Perf = append(result.Perf, perf)
			line = strings.TrimSpace(after)
		}
	}

	return result, nil
}

// cutPerf reads the item that text starts with, such as "time=0.2s;1;5;0;10".
func cutPerf(text string) (perf Perf, rest string, ok bool) {
	perf.Label, text, ok = cutLabel(text)
	if !ok || perf.Label == "" {
		return perf, "", false
	}

	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		rest = text[end:]
		text = text[:end]
	}

	// Some plugins put a comma between items, and some follow the locale's
	// decimal comma; none groups thousands.
	text = strings.ReplaceAll(strings.TrimSuffix(text, ","), ",", ".")

	var fields [5]string // value, warn, crit, min, max
	for i := range fields {
		fields[i], text, _ = strings.Cut(text, ";")
	}

	perf.Warn = fields[1]
	perf.Crit = fields[2]
	perf.Min, _, _ = cutUnit(fields[3])
	perf.Max, _, _ = cutUnit(fields[4])
	perf.Value, perf.Unit, ok = cutUnit(fields[0])

	hasSurplusFields := text != ""

	return perf, rest, ok && !hasSurplusFields
}

// cutLabel reads up to "=". Inside single quotes, two of them stand for one.
func cutLabel(text string) (label, rest string, ok bool) {
	if text[0] != '\'' {
		label, rest, ok = strings.Cut(text, "=")
		return strings.TrimSpace(label), rest, ok
	}

	for i := 1; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case "''":
			i++
		case "'=":
			return strings.ReplaceAll(text[1:i], "''", "'"), text[i+2:], true
		}
	}

	return "", "", false
}

// cutUnit splits "1.5ms" into "1.5" and "ms". An unknown value gives no number.
func cutUnit(text string) (number, unit string, ok bool) {
	if isUnknown(text) {
		return "", "", true
	}

	// A number ends in a digit or a point: in "5EB", the E belongs to the unit.
	afterNumber := strings.TrimLeft(text, decimalCharacters)
	number = strings.TrimRight(strings.TrimSuffix(text, afterNumber), "eE+-")
	unit = text[len(number):]

	// "12:30" and "0x1f" are not 12 and 0 with a unit.
	isUnit := !strings.ContainsAny(unit, "=:") && !strings.HasPrefix(unit, "x")
	if !isDecimal(number) || !isUnit {
		return "", "", false
	}

	return number, unit, true
}
