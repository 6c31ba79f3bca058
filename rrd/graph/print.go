package graph

import (
	"math"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd"
)

// printer is a PRINT or GPRINT.
type printer struct {
	format     valueFormat
	cf         rrd.CF // reduces a series to one value; empty for a VDEF
	printsTime bool   // of the VDEF instead of its value; the format is then for strftime
}

func (p printer) text(v *variable, prefixes *prefixMemory, s *settings) string {
	if p.printsTime {
		return p.timeText(v, s)
	}

	p.format.locale = s.Locale

	var value float64
	if p.cf == "" {
		value = v.Values[0]
	} else {
		value = consolidate(v.Values, p.cf, notFinite)
	}

	if !p.format.ShowsPrefix() {
		return p.format.Format(value, 0)
	}

	power := prefixes.powerFor(value, p.format.prefixVerb == 'S')

	return p.format.Format(value/math.Pow(prefixes.base, float64(power)), power)
}

// timeText writes the time of a VDEF. A series has none, and RRDtool then writes
// the present, which scripts use to say when the graph was drawn.
func (p printer) timeText(v *variable, s *settings) string {
	switch {
	case p.cf != "":
		return s.Locale.Format(p.format.source, s.now)
	case v.when == 0:
		return dashesFor(p.format.source)
	}

	return s.Locale.Format(p.format.source, s.LocalTime(v.when))
}

// prefixMemory carries the prefix from one print to the next: %s chooses a
// prefix, and %S uses the last one again.
type prefixMemory struct {
	base   float64
	power  int
	chosen bool
}

func (m *prefixMemory) powerFor(value float64, reuse bool) int {
	if !reuse || !m.chosen {
		m.power = quantity.Power(value, m.base)
		m.chosen = !reuse || value != 0 // a %S of zero leaves the choice to the next print
	}

	return m.power
}

// dashesFor writes a time that does not exist: "--:--" for the format "%H:%M".
func dashesFor(format string) string {
	var out strings.Builder
	for _, p := range splitFormat(format) {
		out.WriteString(p.dashes())
	}

	return out.String()
}

func (p piece) dashes() string {
	switch p.verb {
	case literalVerb:
		return p.literal
	case 'n':
		return "\n"
	case 't':
		return "\t"
	case 'C', 'd', 'g', 'H', 'I', 'm', 'M', 'S', 'U', 'V', 'W', 'y':
		return "--"
	case 'j':
		return "---"
	case 'G', 'Y':
		return "----"
	case 'D':
		return "--/--/--"
	case 'F':
		return "----------"
	case 'R':
		return "--:--"
	case 'T':
		return "--:--:--"
	}

	return "-"
}
