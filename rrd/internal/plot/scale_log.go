package plot

import "math"

func (c *scaler) logarithmic() scale {
	c.separateLogBounds()

	// Within a factor of five there are too few powers of ten to label.
	if c.high.value < 5*c.low.value {
		return c.linear()
	}

	multiples := []float64{1, 2, 5, 10}
	if c.high.value > 1e4*c.low.value {
		multiples = []float64{1, 10}
	}

	s := scale{min: c.low.value, max: c.high.value, log: true}
	if c.low.free {
		s.min, _ = roundAround(s.min, multiples)
	}
	if c.high.free {
		_, s.max = roundAround(s.max, multiples)
	}

	c.addDecades(&s)

	// On a short canvas, label whatever lines there is room for.
	if s.labelCount() < 2 {
		for i := range s.lines {
			s.lines[i].major = true
		}

		s.keepLabelsApart(c.height, c.minSpacing)
	}

	return s
}

// separateLogBounds makes room between bounds that are missing, equal or crossed.
// The comparisons are negated so that they are also true of NaN.
func (c *scaler) separateLogBounds() {
	low := &c.low
	high := &c.high
	justAboveLow := low.value * (1 + tolerance)

	switch {
	case !known(low.value) && !known(high.value):
		low.value = 1
		high.value = 100
	case low.free && !high.free && !(low.value < high.value):
		low.value = high.value / 10
	case low.free && high.free && high.value < justAboveLow:
		low.value /= 2
		high.value *= 2
	case !(high.value > justAboveLow):
		high.value = low.value * 10
	}

	low.value = max(low.value, 1e-290)
	high.value = max(high.value, low.value*(1+tolerance))
}

// roundAround returns the nearest multiples of a power of ten below and above x.
func roundAround(x float64, multiples []float64) (below, above float64) {
	decade := math.Pow10(int(math.Floor(math.Log10(x) + 1e-12)))
	for _, m := range multiples {
		if m*decade <= x*(1+1e-11) {
			below = min(x, m*decade)
		}
		if above == 0 && m*decade >= x*(1-1e-11) {
			above = max(x, m*decade)
		}
	}

	return below, above
}

// addDecades adds the lines at 1 to 9 times each power of ten, as far as they fit.
func (c *scaler) addDecades(s *scale) {
	first := math.Log10(s.min)
	last := math.Log10(s.max)
	pixelsPerDecade := c.height / (last - first)
	labelSpacing := c.minSpacing * 1.2
	decadesPerLabel := int(math.Ceil(labelSpacing / pixelsPerDecade))

	for decade := int(math.Floor(first)); decade <= int(math.Ceil(last)); decade++ {
		for multiple := 1; multiple <= 9; multiple++ {
			line := gridLine{value: float64(multiple) * math.Pow10(decade)}

			var fits bool
			switch multiple {
			case 1:
				line.major = decade%decadesPerLabel == 0
				fits = pixelsPerDecade >= 6
			case 2, 5: // each is 0.3 decades from a power of ten
				line.major = pixelsPerDecade*0.3 >= labelSpacing
				fits = pixelsPerDecade >= 22
			default:
				fits = pixelsPerDecade >= 50
			}

			share := s.share(line.value)
			onCanvas := share > -tolerance && share < 1+tolerance
			wanted := line.major || (fits && !c.NoMinor)

			if onCanvas && wanted {
				s.lines = append(s.lines, line)
			}
		}
	}
}
