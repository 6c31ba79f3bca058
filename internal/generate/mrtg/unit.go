package mrtg

import (
	"cmp"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// period returns the time that the target's rates are shown for.
func (tr *translation) period() (seconds float64, suffix string) {
	switch {
	case tr.options["perhour"]:
		return 3600, "/h"
	case tr.options["perminute"]:
		return 60, "/min"
	}

	return 1, "/s"
}

// logScale returns what MRTG multiplies a rate by before it compares it with
// MaxBytes and writes it to a .log file. The script does the same, to carry on
// from that history, and reports undo it (rates.go). An .rrd file has rates per second.
func (tr *translation) logScale() float64 {
	if tr.rrdtool || tr.kind != "COUNTER" {
		return 1
	}

	seconds, _ := tr.period()
	return seconds
}

// addUnit says how the stored values are shown: unit, factor and capacity.
func (tr *translation) addUnit(call *luatext.Fields) {
	unit, factor := tr.unit()
	call.Text("unit", unit)

	if factor != 1 {
		call.Code("factor", luatext.Number(factor))
	}

	capacity := max(tr.maxBytes[0], tr.maxBytes[1])
	if capacity > 0 && !tr.options["nopercent"] {
		call.Code("capacity", luatext.Number(capacity))
	}
}

// unit returns the unit to show, and the factor that leads to it from the stored values.
func (tr *translation) unit() (unit string, factor float64) {
	factor = tr.number("factor")

	unit = plainText(tr.take("shortlegend"))
	if unit == "" {
		unit = plainText(tr.take("ylegend"))

		// YLegend is the unit of the axis, which has a factor of its own.
		if unit != "" && factor == 0 {
			factor = tr.number("yticsfactor")
		}
	}

	hasOwnFactor := factor != 0
	factor = cmp.Or(factor, 1)

	size, symbol := tr.firstPrefix()
	factor *= size
	unit = symbol + unit

	amount := "B"
	if tr.options["bits"] {
		factor *= 8
		amount = "bit"
	}

	seconds, period := tr.period()
	isRate := tr.kind != "GAUGE"

	// A gauge in a .log file is shown as it stands.
	if tr.rrdtool || isRate {
		factor *= seconds / tr.logScale()
	}

	switch {
	case unit == "" && (isRate || tr.options["bits"]):
		unit = amount + period
	case isRate && seconds != 1:
		// Reports go by the unit, so it must name the time. A legend that
		// names another is right only if Factor converts to it.
		counted, named := quantity.CutPeriod(unit)
		if named == 0 || !hasOwnFactor {
			unit = counted + period
		}
	}

	return unit, factor
}

// firstPrefix reads kMG, whose first entry says what the values are counted in:
// with "k,M,G" a 5 is shown as "5 k". rondo chooses prefixes itself, so it needs
// the size of that one. Some write a unit there too, as in "kB,MB,GB"; that is symbol.
func (tr *translation) firstPrefix() (size float64, symbol string) {
	entries := strings.Split(tr.take("kmg"), ",")
	first := plainText(entries[0])
	if first == "" || first == "-" {
		return 1, ""
	}

	power, rest := cutPrefix(first)

	// The "m" of "m,km" and the "P" of "Pages,kPages" are no prefixes.
	if len(entries) > 1 {
		second := plainText(entries[1])
		if _, secondRest := cutPrefix(second); secondRest == first {
			return 1, first
		}
	} else if len(rest) > 1 {
		return 1, first
	}

	kilo := 1000.0
	if power != 0 {
		kilo = cmp.Or(tr.number("kilo"), kilo)
	}

	return math.Pow(kilo, float64(power)), rest
}

// cutPrefix returns the power of the prefix that text starts with, and the rest:
// 2 and "B" for "MB" or "MiB".
func cutPrefix(text string) (power int, rest string) {
	powers := map[rune]int{'p': -4, 'n': -3, 'u': -2, 'µ': -2, 'μ': -2, 'm': -1, 'k': 1, 'K': 1, 'M': 2, 'G': 3, 'T': 4, 'P': 5}

	first, length := utf8.DecodeRuneInString(text)
	if powers[first] == 0 {
		return 0, text
	}

	return powers[first], strings.TrimPrefix(text[length:], "i")
}
