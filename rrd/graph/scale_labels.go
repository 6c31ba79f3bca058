package graph

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// axisOptions say how the left or the right axis is labelled.
type axisOptions struct {
	label, format string
	formatter     formatter
	scale, shift  float64 // of the right axis, which exists when scale is not zero
}

// labelScale writes the labels of the major lines.
func (s *settings) labelScale(sc *scale) error {
	left, err := s.labeller(s.left, sc.step, sc.power, s.values.exponent != autoExponent)
	if err != nil {
		return fmt.Errorf("%w (in --left-axis-format)", err)
	}

	onRight := func(value float64) float64 { return value*s.right.scale + s.right.shift }
	largest := max(math.Abs(onRight(sc.min)), math.Abs(onRight(sc.max)))
	power := magnitude(largest, s.values.base)
	if (largest >= 0.1 && largest <= s.values.base) || max(power, -power) > maxMagnitude {
		power = 0
	}

	right, err := s.labeller(s.right, sc.step*s.right.scale, power, false)
	if err != nil {
		return fmt.Errorf("%w (in --right-axis-format)", err)
	}

	for i := range sc.lines {
		if line := &sc.lines[i]; line.major && !s.values.hidden {
			line.label = left(line.value)
			if s.right.scale != 0 {
				line.right = right(onRight(line.value))
			}
		}
	}

	return nil
}

// labeller returns the function that writes the labels of one axis. With a step
// of zero they are powers of ten, each with a prefix of its own.
func (s *settings) labeller(axis axisOptions, step float64, power int, forced bool) (func(float64) string, error) {
	format, err := parseValueFormat(axis.formatter, axis.format)
	automatic := axis.formatter == asNumber && axis.format == ""
	if err != nil && !automatic {
		return nil, err
	}

	return func(value float64) string {
		power := power

		if s.values.unsigned {
			value = math.Abs(value)
		}
		if step == 0 {
			power = max(-maxMagnitude, min(maxMagnitude, magnitude(value, 1000)))
		}
		if axis.formatter != asNumber || (!automatic && format.prefix == 0 && !forced) {
			power = 0 // a scaled number without its prefix would mislead
		}

		unit := math.Pow(s.values.base, float64(power))
		switch {
		case step == 0 && automatic:
			return s.decadeLabel(value, power)
		case !automatic:
			return format.format(value/unit+0, siPrefix(power))
		case value == 0:
			return "0"
		}

		decimals := decimalsFor(step / unit)
		if axis.shift != 0 {
			decimals = max(decimals, min(decimalsFor(axis.shift/unit), decimals+1))
		}

		return strings.TrimSpace(fixed(value/unit, decimals) + " " + s.values.prefix(power))
	}, nil
}

// prefix returns the SI or binary prefix of a magnitude, or "" for none.
func (o *valueOptions) prefix(power int) string {
	switch {
	case power == 0:
		return ""
	case power == -2:
		return "µ"
	case o.binary && power > 0:
		return strings.ToUpper(siPrefix(power)) + "i"
	}

	return siPrefix(power)
}

func (s *settings) decadeLabel(value float64, power int) string {
	if s.values.logPrefixes {
		scaled := strconv.FormatFloat(value/math.Pow(1000, float64(power)), 'g', 4, 64)
		if power == -2 {
			return scaled + " µ"
		}

		return strings.TrimSpace(scaled + " " + siPrefix(power))
	}

	return strconv.FormatFloat(value, 'g', 5, 64)
}
