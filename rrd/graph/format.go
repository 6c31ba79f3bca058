package graph

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/strftime"
	"github.com/rondo-rrd/rondo/rrd"
)

// formatter says what a value stands for.
type formatter uint8

const (
	asNumber formatter = iota
	asTimestamp
	asDuration
	asTimeOfValue // print the time of a VDEF, not its value
)

// valueFormat is a checked format of PRINT, GPRINT or an axis.
type valueFormat struct {
	formatter formatter
	source    string
	pieces    []piece
	prefix    byte // 's' or 'S' when there is a place for an SI prefix
}

// piece is literal text, or a conversion such as %6.2lf.
type piece struct {
	literal          string
	verb             byte
	flags            string
	width, precision int // precision is -1 when not given
}

const maxFieldWidth = 500

func parseValueFormat(formatter formatter, source string) (valueFormat, error) {
	f := valueFormat{formatter: formatter, source: source}
	switch formatter {
	case asTimestamp:
		if source == "" {
			f.source = "%Y-%m-%d %H:%M:%S"
		}
	case asDuration:
		if source == "" {
			source = "%H:%02m:%02s"
		}

		f.pieces = splitFormat(source)
		if strings.Trim(verbsOf(f.pieces), "WdDhHmMsSf") != "" {
			return f, fmt.Errorf("invalid duration format '%.60s': the conversions are %%W %%d %%D %%h %%H %%m %%M %%s %%S %%f", source)
		}
	case asNumber:
		f.pieces = splitFormat(source)
		verbs := verbsOf(f.pieces)
		if len(verbs) == 2 && verbs[1]|0x20 == 's' {
			f.prefix = verbs[1]
			verbs = verbs[:1]
		}

		if len(verbs) != 1 || !strings.Contains("eEfFgG", verbs) {
			return f, fmt.Errorf("invalid format string '%.60s': it needs one number, such as %%6.2lf, and may then have %%s or %%S; %%%% is a percent sign", source)
		}
	}

	return f, nil
}

func verbsOf(pieces []piece) string {
	var verbs []byte
	for _, p := range pieces {
		if p.verb != 0 {
			verbs = append(verbs, p.verb)
		}
	}

	return string(verbs)
}

func splitFormat(source string) (pieces []piece) {
	for source != "" {
		literal, rest, found := strings.Cut(source, "%")
		pieces = append(pieces, piece{literal: literal})

		if !found {
			break
		}

		p := piece{precision: -1, verb: '?'}
		source = strings.TrimLeft(rest, "-+ 0#")
		p.flags = rest[:len(rest)-len(source)]
		p.width, source = leadingDigits(source)
		if after, ok := strings.CutPrefix(source, "."); ok {
			p.precision, source = leadingDigits(after)
		}

		source = strings.TrimPrefix(source, "l")
		if source != "" && source[0] != 0 {
			p.verb = source[0]
			source = source[1:]
		}

		if p.verb == '%' {
			p = piece{literal: "%"}
		}

		pieces = append(pieces, p)
	}

	return pieces
}

func leadingDigits(text string) (n int, rest string) {
	for ; text != "" && text[0] >= '0' && text[0] <= '9'; text = text[1:] {
		n = min(maxFieldWidth, n*10+int(text[0]-'0'))
	}
	return n, text
}

// format writes a value that is already scaled to its prefix.
func (f valueFormat) format(value float64, prefix string) string {
	switch {
	case f.formatter == asNumber:
	case !(math.Abs(value) < 1e15):
		return piece{verb: 'f'}.number(value)
	case f.formatter == asTimestamp:
		return strftime.Format(f.source, time.Unix(int64(value), 0).UTC()) // as RRDtool does
	default:
		return f.duration(value)
	}

	var out strings.Builder
	for _, p := range f.pieces {
		switch p.verb {
		case 0:
			out.WriteString(p.literal)
		case 's', 'S':
			out.WriteString(p.padded(prefix))
		default:
			out.WriteString(p.number(value))
		}
	}

	return out.String()
}

// number prints as the C library does, where RRDtool's unknown is "-nan".
func (p piece) number(x float64) string {
	if finite(x) {
		if p.precision < 0 {
			p.precision = 6
		}
		return fmt.Sprintf("%"+p.flags+"*.*"+string(p.verb), p.width, p.precision, x)
	}

	text := "inf"
	switch {
	case math.IsNaN(x):
		text = "-nan"
	case x < 0:
		text = "-inf"
	case strings.Contains(p.flags, "+"):
		text = "+inf"
	case strings.Contains(p.flags, " "):
		text = " inf"
	}

	if p.verb < 'a' {
		text = strings.ToUpper(text)
	}

	return p.padded(text)
}

func (p piece) padded(text string) string {
	if strings.Contains(p.flags, "-") {
		return fmt.Sprintf("%-*s", p.width, text)
	}
	return fmt.Sprintf("%*s", p.width, text)
}

// withoutSignedNaN is for pictures: scripts expect "-nan", but people wonder.
func withoutSignedNaN(text string) string { return strings.ReplaceAll(text, "-nan", " nan") }

func (f valueFormat) duration(milliseconds float64) string {
	const second, minute, hour, day, week = 1e3, 60e3, 3600e3, 86400e3, 604800e3

	units := map[byte]struct{ length, within float64 }{
		'W': {week, 0}, 'D': {day, 0}, 'H': {hour, 0}, 'M': {minute, 0}, 'S': {second, 0},
		'd': {day, week}, 'h': {hour, day}, 'm': {minute, hour}, 's': {second, minute}, 'f': {1, second},
	}

	var out strings.Builder
	if milliseconds < 0 {
		out.WriteByte('-')
	}

	for _, p := range f.pieces {
		if p.verb == 0 {
			out.WriteString(p.literal)
			continue
		}

		unit := units[p.verb]
		amount := math.Abs(milliseconds)
		if unit.within > 0 {
			amount = math.Mod(amount, unit.within)
		}

		p.verb = 'f'
		p.precision = min(max(0, p.precision), 15)
		digits := math.Pow10(p.precision)
		out.WriteString(p.number(math.Floor(amount*digits/unit.length) / digits))
	}

	return out.String()
}

// neverTime writes a time that does not exist, as dashes.
func neverTime(format string) string {
	dashes := map[byte]string{
		'D': "--/--/--", 'F': "----------", 'G': "----", 'Y': "----", 'j': "---", 'R': "--:--", 'T': "--:--:--", 'n': "\n", 't': "\t",
	}

	var out strings.Builder
	for _, p := range splitFormat(format) {
		switch {
		case p.verb == 0:
			out.WriteString(p.literal)
		case strings.IndexByte("CdgHImMSUVWy", p.verb) >= 0:
			out.WriteString("--")
		default:
			out.WriteString(cmp.Or(dashes[p.verb], "-"))
		}
	}

	return out.String()
}

// magnitude returns the power of base that brings value to between 1 and base.
func magnitude(value, base float64) int {
	value = math.Abs(value)
	if value == 0 || !finite(value) {
		return 0
	}

	power := int(math.Floor(math.Log(value) / math.Log(base)))
	switch scaled := value / math.Pow(base, float64(power)); {
	case scaled >= base:
		return power + 1
	case scaled < 1:
		return power - 1
	}

	return power
}

const maxMagnitude = 6

// siPrefix returns RRDtool's letter for a magnitude; for none it is a blank.
func siPrefix(power int) string {
	if power < -maxMagnitude || power > maxMagnitude {
		return "?"
	}
	return string("afpnum kMGTPE"[power+maxMagnitude])
}

// prefixMemory carries the prefix from one print to the next, for %S.
type prefixMemory struct {
	base  float64
	power int
	set   bool
}

func (m *prefixMemory) scale(value float64, reuse bool) (scaled float64, prefix string) {
	if !reuse || !m.set {
		m.power = magnitude(value, m.base)
		m.set = !reuse || value != 0
	}

	return value / math.Pow(m.base, float64(m.power)), siPrefix(m.power)
}

// printer is a PRINT or GPRINT.
type printer struct {
	valueFormat
	cf rrd.CF // of the old form, which summarises a series itself
}

func (p printer) text(v *variable, prefixes *prefixMemory, zone *time.Location) string {
	if p.formatter == asTimeOfValue {
		if v.when == 0 {
			return neverTime(p.source)
		}
		return strftime.Format(p.source, time.Unix(v.when, 0).In(zone))
	}

	value := 0.0
	prefix := ""

	if p.cf != "" {
		value = consolidate(v.Values, p.cf, notFinite)
	} else {
		value = v.Values[0]
	}

	if p.prefix != 0 {
		value, prefix = prefixes.scale(value, p.prefix == 'S')
	}

	return p.format(value, prefix)
}

// decimalsFor returns the decimals that show multiples of step, exactly if
// three more than its first digit needs will do.
func decimalsFor(step float64) int {
	step = math.Abs(step)
	if step == 0 || !finite(step) {
		return 0
	}

	least := -int(math.Floor(math.Log10(step) + 1e-9))
	for decimals := least; decimals < least+3; decimals++ {
		if x := step * math.Pow10(decimals); math.Abs(x-math.Round(x)) < 1e-6*x {
			return max(0, decimals)
		}
	}

	return max(0, least+2)
}

// fixed writes x with some decimals, or with an exponent if that grows long.
func fixed(x float64, decimals int) string {
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if len(text) > 18 {
		return strconv.FormatFloat(x, 'g', 12, 64)
	}
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}

	return text
}
