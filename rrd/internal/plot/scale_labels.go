package plot

import (
	"math"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// ValueKind says what the values on an axis stand for.
type ValueKind uint8

// The kinds of value.
const (
	Number    ValueKind = iota
	Timestamp           // seconds since 1970
	Duration            // milliseconds
)

// LabelFormat is a format that the user gave for the labels of an axis.
type LabelFormat interface {
	// Format writes a value that is already divided by the prefix of that power.
	Format(value float64, power int) string
	// ShowsPrefix reports whether Format writes the prefix.
	ShowsPrefix() bool
}

// AxisOptions say how the left or the right axis is labelled.
type AxisOptions struct {
	Title  string // written upwards beside the axis
	Kind   ValueKind
	Format LabelFormat    // nil lets the engine choose; only a Number can do without
	Unit   *quantity.Unit // to write after each label that has no Format, or nil

	// The right axis shows value*Scale + Shift, and exists when Scale is not zero.
	Scale, Shift float64
}

func (s *Settings) hasRightAxis() bool { return s.Right.Scale != 0 }

// labelScale writes the labels of the major lines.
func (s *Settings) labelScale(sc *scale) {
	if s.Values.Hidden {
		return
	}

	left := labeller{
		values:     &s.Values,
		axis:       s.Left,
		step:       sc.step,
		power:      sc.power,
		powerGiven: s.Values.Power != AutoPower,
	}

	onRight := func(value float64) float64 { return value*s.Right.Scale + s.Right.Shift }
	right := labeller{
		values: &s.Values,
		axis:   s.Right,
		step:   sc.step * s.Right.Scale,
		power:  autoPower(onRight(sc.min), onRight(sc.max), s.Values.Base),
	}

	for i := range sc.lines {
		line := &sc.lines[i]
		if !line.major {
			continue
		}

		line.leftLabel = left.label(line.value)
		if s.hasRightAxis() {
			line.rightLabel = right.label(onRight(line.value))
		}
	}
}

// labeller writes the labels of one axis.
type labeller struct {
	values     *ValueOptions
	axis       AxisOptions
	step       float64 // zero for powers of ten, each with a prefix of its own
	power      int
	powerGiven bool // by the user
}

func (l labeller) label(value float64) string {
	if l.values.Unsigned {
		value = math.Abs(value)
	}

	power := l.powerFor(value)
	size := math.Pow(l.values.Base, float64(power))

	switch {
	case l.axis.Format != nil:
		return l.axis.Format.Format(value/size+0, power) // adding zero turns -0 into 0
	case l.step == 0:
		return l.decadeLabel(value, power)
	case value == 0:
		return "0"
	}

	decimals := decimalsFor(l.step / size)
	if l.axis.Shift != 0 {
		decimals = max(decimals, min(decimalsFor(l.axis.Shift/size), decimals+1))
	}

	number := Fixed(value/size, decimals)
	prefix := quantity.PrefixOf(power, l.values.Binary)

	if l.axis.Unit == nil {
		return quantity.Unit{}.Join(number, prefix)
	}

	if !strings.Contains(number, "e") {
		number = quantity.Grouped(value/size, decimals)
	}

	return l.axis.Unit.Join(number, prefix)
}

func (l labeller) powerFor(value float64) int {
	// A scaled number without its prefix would mislead, unless the user asked for it.
	hidesPrefix := l.axis.Format != nil && !l.axis.Format.ShowsPrefix()

	switch {
	case l.axis.Kind != Number, hidesPrefix && !l.powerGiven:
		return 0
	case l.step == 0:
		return max(-quantity.MaxPower, min(quantity.MaxPower, quantity.Power(value, 1000)))
	}

	return l.power
}

func (l labeller) decadeLabel(value float64, power int) string {
	if !l.values.LogPrefixes {
		return strconv.FormatFloat(value, 'g', 5, 64)
	}

	prefix := quantity.PrefixOf(power, false)
	number := strconv.FormatFloat(value/prefix.Size, 'g', 4, 64)

	return quantity.Unit{}.Join(number, prefix)
}

// decimalsFor returns the decimals that show multiples of step: 1 for 0.2, and 2
// for 0.25. It gives up at three significant digits, as for a third.
func decimalsFor(step float64) int {
	step = math.Abs(step)
	if step == 0 || !Finite(step) {
		return 0
	}

	least := -int(math.Floor(math.Log10(step) + tolerance))
	for decimals := least; decimals < least+3; decimals++ {
		shifted := step * math.Pow10(decimals)
		if math.Abs(shifted-math.Round(shifted)) < 1e-6*shifted {
			return max(0, decimals)
		}
	}

	return max(0, least+2)
}

// Fixed writes x with some decimals, or with an exponent if that grows long.
// It never writes "-0".
func Fixed(x float64, decimals int) string {
	const maxLength = 18

	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if len(text) > maxLength {
		return strconv.FormatFloat(x, 'g', 12, 64)
	}
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}

	return text
}
