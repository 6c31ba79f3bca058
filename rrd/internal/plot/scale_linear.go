package plot

import "math"

// tolerance forgives the rounding of floats: 0.30000000000000004 is on the line at 0.3.
const tolerance = 1e-9

// clockSteps are the round distances, in seconds, on an axis of times or durations.
var clockSteps = [...]float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200}

func (c *scaler) linear() scale {
	power := c.labelPower()
	span := c.high.value - c.low.value

	// The user's grid is followed unless it is absurd for the data. Its labels are
	// thinned out until they no longer touch.
	lines := span / c.GridStep
	if c.GridStep > 0 && lines > 1e-5 && lines < 1e5 {
		linesPerLabel := c.LabelFactor * math.Ceil(c.minSpacing*span/c.height/(c.GridStep*c.LabelFactor))
		return c.withGrid(c.GridStep*linesPerLabel, linesPerLabel, power)
	}

	// Start with the spacing that looks best, and go closer only to get two labels.
	bestSpacing := max(1.6*c.minSpacing, 1.75*math.Sqrt(c.height))
	unit := math.Pow(c.Base, float64(power))

	var s scale
	for _, spacing := range []float64{bestSpacing, c.minSpacing * 1.2, c.minSpacing} {
		step, parts := c.roundStep(span*spacing/c.height, unit)

		s = c.withGrid(step, parts, power)
		if s.labelCount() >= 2 {
			break
		}
	}

	return s
}

// roundStep returns the first round step from least up, and the number of parts
// that minor lines divide it into. A step is round if it is 1, 2 or 5 times a
// power of ten, in the unit of the labels.
func (c *scaler) roundStep(least, unit float64) (step, parts float64) {
	if c.kind != Number {
		oneSecond := 1.0
		if c.kind == Duration {
			oneSecond = 1000
		}

		for _, seconds := range clockSteps {
			if seconds*oneSecond >= least && least > oneSecond/2 {
				return seconds * oneSecond, 1
			}
		}

		if least > oneSecond {
			unit = float64(Day) * oneSecond
		}
	}

	decade := math.Pow(10, math.Floor(math.Log10(least/unit))) * unit
	least *= 1 - tolerance

	switch {
	case decade >= least:
		return decade, 2
	case 2*decade >= least:
		return 2 * decade, 2
	case 5*decade >= least:
		return 5 * decade, 5
	}

	return 10 * decade, 2
}

// withGrid returns the scale that has a label at each multiple of step, and
// minor lines that divide a step into parts.
func (c *scaler) withGrid(step, parts float64, power int) scale {
	const minMinorSpacing = 6 // pixels

	s := scale{min: c.low.value, max: c.high.value, log: c.Log, step: step, power: power}
	minorStep := step / parts

	// A free end goes out to the next label if that is near, or else to the next line.
	near := (s.max - s.min) / 8
	roundUp := func(value float64) float64 {
		label := math.Ceil(value/step-tolerance) * step
		if label-value <= near {
			return max(label, value)
		}

		return max(math.Ceil(value/minorStep-tolerance)*minorStep, value)
	}

	if c.high.free {
		s.max = roundUp(s.max) + 0 // adding zero turns -0 into 0
	}

	roundedMin := 0 - roundUp(-s.min)
	if c.low.free && (!c.Log || roundedMin > 0) {
		s.min = roundedMin
	}

	if c.NoMinor || minorStep/(s.max-s.min)*c.height < minMinorSpacing {
		minorStep = step
		parts = 1
	}

	first := math.Ceil(s.min/minorStep - 1e-6)
	last := math.Floor(s.max/minorStep + 1e-6)
	for i := range int(min(last-first+1, MaxSide)) {
		multiple := first + float64(i)
		s.lines = append(s.lines, gridLine{value: multiple * minorStep, major: math.Mod(multiple, parts) == 0})
	}

	s.keepLabelsApart(c.height, c.minSpacing)

	return s
}
