package exec

import (
	"fmt"
	"regexp"
	"strings"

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
// first line, and runs from a "|" on a later line to the end. A "|" that no
// performance data follows, as in "no match for 'a|b'", is part of the text.
//
// An item that cannot be read is an error. The text and all other items are
// returned with it.
func ParseNagios(output []byte) (Nagios, error) {
	first, rest, _ := strings.Cut(textfile.Decode(output), "\n")
	text, data := cutPerfData(first)
	detail, more := cutPerfData(rest)
	result := Nagios{Text: strings.TrimSpace(text), Detail: strings.TrimSpace(detail)}

	var failure error

	for line := range strings.Lines(data + "\n" + more) {
		for _, item := range perfItem.FindAllString(line, -1) {
			perf, ok := parsePerf(item)

			switch {
			case ok:
				result.Perf = append(result.Perf, perf)
			case strings.HasPrefix(item, "["): // the command's name is no fault
			case failure == nil:
				failure = fmt.Errorf("the performance data at %.60q is not label=value[unit];warn;crit;min;max",
					secret.Redact(item))
			}
		}
	}

	return result, failure
}

// cutPerfData cuts text at the last "|" before the first "=" that follows one.
// Text that ends in a "|" has empty performance data.
func cutPerfData(text string) (before, data string) {
	firstBar := strings.IndexByte(text, '|')
	if firstBar < 0 {
		return text, ""
	}

	equals := strings.IndexByte(text[firstBar:], '=')
	if equals < 0 {
		return strings.TrimSuffix(strings.TrimSpace(text), "|"), ""
	}

	// A quoted label may have a "|" of its own.
	bar := firstBar
	if !strings.HasPrefix(strings.TrimSpace(text[firstBar+1:]), "'") {
		bar = strings.LastIndexByte(text[:firstBar+equals], '|')
	}

	return text[:bar], text[bar+1:]
}

// perfItem matches one item, good or bad. The alternatives are tried in order.
// None scans past a limit, so that a long line of junk takes linear time.
var perfItem = regexp.MustCompile(strings.Join([]string{
	`\[[^\]=]{0,100}\](?:\s|$)`,                                 // the name of the command, which NRPE and others add
	`'(?:[^']|''){0,300}'=[^\s|]*`,                              // a quoted label
	`[^\s|=']+=[^\s|]*`,                                         // a plain label
	`\pL[^\s|=]{0,100}(?: [^\s|='][^\s|=]{0,100}){1,8}=[^\s|]*`, // one with blanks, which plugins do print
	`[^\s|]+`, // anything else
}, "|"))

// parsePerf reads an item such as "time=0.2s;1;5;0;10".
func parsePerf(item string) (perf Perf, ok bool) {
	label, text, ok := cutLabel(item)
	if !ok || label == "" {
		return perf, false
	}

	perf.Label = label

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

	// Surplus semicolons do no harm, but "a=1;;;;;b=2" is two items run together.
	hasSurplusFields := strings.Trim(text, ";") != ""

	return perf, ok && !hasSurplusFields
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

// restOfDuration matches what follows the first number of "1m30s" or "2d4h", but not the unit "m3".
var restOfDuration = regexp.MustCompile(`^[wdhms][\d.]+[dhms]`)

// cutUnit splits "1.5ms" into "1.5" and "ms". An unknown value gives no number.
func cutUnit(text string) (number, unit string, ok bool) {
	if isUnknown(text) {
		return "", "", true
	}

	// A number ends in a digit or a point: in "5EB", the E belongs to the unit.
	afterNumber := strings.TrimLeft(text, decimalCharacters)
	number = strings.TrimRight(strings.TrimSuffix(text, afterNumber), "eE+-")
	unit = text[len(number):]

	// "12:30", "0x1f" and "1m30s" are not 12, 0 and 1 with a unit.
	isUnit := !strings.ContainsAny(unit, "=:") && !strings.HasPrefix(unit, "x") && !restOfDuration.MatchString(unit)
	if !isDecimal(number) || !isUnit {
		return "", "", false
	}

	return number, unit, true
}
