package graph

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/internal/text/strftime"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
)

// maxSeconds bounds a value that is taken as a time, well within an int64.
const maxSeconds = 1e15

// valueFormat is a checked format of PRINT, GPRINT or an axis.
type valueFormat struct {
	kind       plot.ValueKind
	source     string
	pieces     []piece          // none for a timestamp
	prefixVerb byte             // 's' or 'S' if the format has a place for a prefix
	locale     *strftime.Locale // of a timestamp
}

func parseValueFormat(kind plot.ValueKind, source string) (valueFormat, error) {
	f := valueFormat{kind: kind, source: source}

	switch kind {
	case plot.Timestamp:
		f.source = cmp.Or(source, "%Y-%m-%d %H:%M:%S")

	case plot.Duration:
		f.pieces = splitFormat(cmp.Or(source, "%H:%02m:%02s"))
		if strings.Trim(verbsOf(f.pieces), "WdDhHmMsSf") != "" {
			return f, fmt.Errorf("the format '%.60s' does not suit a duration, which has %s",
				source, "%W %d %D %h %H %m %M %s %S %f")
		}

	case plot.Number:
		f.pieces = splitFormat(source)

		verbs := verbsOf(f.pieces)
		if len(verbs) == 2 && (verbs[1] == 's' || verbs[1] == 'S') {
			f.prefixVerb = verbs[1]
			verbs = verbs[:1]
		}

		if len(verbs) != 1 || !strings.Contains("eEfFgG", verbs) {
			return f, fmt.Errorf("the format '%.60s' needs one number, such as %s",
				source, "%6.2lf, and may then have %s or %S; %% is a percent sign")
		}
	}

	return f, nil
}

// parseAxisFormat returns nil where the engine is to choose.
func parseAxisFormat(kind plot.ValueKind, source string, locale *strftime.Locale) (plot.LabelFormat, error) {
	if kind == plot.Number && source == "" {
		return nil, nil
	}

	format, err := parseValueFormat(kind, source)
	format.locale = locale

	return format, err
}

// ShowsPrefix implements plot.LabelFormat.
func (f valueFormat) ShowsPrefix() bool { return f.prefixVerb != 0 }

// Format writes a value that is already divided by the prefix of that power.
func (f valueFormat) Format(value float64, power int) string {
	canBeTime := math.Abs(value) < maxSeconds

	switch {
	case f.kind == plot.Number:
		return f.number(value, power)
	case !canBeTime:
		return piece{verb: 'f'}.number(value)
	case f.kind == plot.Timestamp:
		return f.locale.Format(f.source, time.Unix(int64(value), 0).UTC()) // in UTC, as RRDtool does
	}

	return f.duration(value)
}

func (f valueFormat) number(value float64, power int) string {
	var out strings.Builder
	for _, p := range f.pieces {
		switch p.verb {
		case literalVerb:
			out.WriteString(p.literal)
		case 's', 'S':
			out.WriteString(p.padded(prefixLetter(power)))
		default:
			out.WriteString(p.number(value))
		}
	}

	return out.String()
}

// prefixLetter returns what %s prints. As in RRDtool that is always one ASCII
// character, so that columns line up: a blank for no prefix, and "u" for micro.
func prefixLetter(power int) string {
	symbol := quantity.PrefixOf(power, false).Symbol

	switch symbol {
	case "":
		return " "
	case "µ":
		return "u"
	}

	return symbol
}

// durationUnits has the conversions of a duration. Those with a capital count
// all of it, as in 50 hours; the others count within the next larger unit.
var durationUnits = map[byte]struct{ length, within time.Duration }{
	'W': {length: 7 * 24 * time.Hour},
	'D': {length: 24 * time.Hour},
	'H': {length: time.Hour},
	'M': {length: time.Minute},
	'S': {length: time.Second},
	'd': {length: 24 * time.Hour, within: 7 * 24 * time.Hour},
	'h': {length: time.Hour, within: 24 * time.Hour},
	'm': {length: time.Minute, within: time.Hour},
	's': {length: time.Second, within: time.Minute},
	'f': {length: time.Millisecond, within: time.Second},
}

func (f valueFormat) duration(milliseconds float64) string {
	var out strings.Builder
	if milliseconds < 0 {
		out.WriteByte('-')
	}

	for _, p := range f.pieces {
		if p.verb == literalVerb {
			out.WriteString(p.literal)
			continue
		}

		unit := durationUnits[p.verb]
		amount := math.Abs(milliseconds)
		if unit.within > 0 {
			amount = math.Mod(amount, float64(unit.within.Milliseconds()))
		}

		// Round down, or 59.7 seconds would be printed as 60.
		p.verb = 'f'
		p.precision = min(max(0, p.precision), 15)
		shift := math.Pow10(p.precision)
		out.WriteString(p.number(math.Floor(amount*shift/float64(unit.length.Milliseconds())) / shift))
	}

	return out.String()
}
