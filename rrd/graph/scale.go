package graph

import (
	"math"
)

// valueOptions shape the upright axis.
type valueOptions struct {
	lower, upper           float64 // NaN when not given
	rigid, shrink          bool
	closeBelow, closeAbove bool // stay near the data instead of rounding
	log, logPrefixes       bool
	hidden, noMinor        bool
	gridStep, labelFactor  float64 // zero for automatic
	base                   float64
	exponent               int // the magnitude of the labels, or autoExponent
	labelCells             int // the least room for labels, or -1
	unsigned, binary       bool
}

const autoExponent = math.MinInt32

// scale maps values to heights, and has the lines of the grid.
type scale struct {
	min, max float64
	log      bool
	lines    []gridLine
	step     float64 // between labels, or zero when they are powers of ten
	power    int     // the magnitude of the labels
}

type gridLine struct {
	value        float64
	major        bool
	label, right string
}

// share returns 0 for the bottom and 1 for the top.
func (s *scale) share(value float64) float64 {
	switch {
	case !s.log:
		return (value - s.min) / (s.max - s.min)
	case value <= 0:
		return math.Inf(-1)
	}

	return (math.Log(value) - math.Log(s.min)) / (math.Log(s.max) - math.Log(s.min))
}

// bound is one end of the axis. A free one may still be rounded outwards.
type bound struct {
	value float64
	free  bool
}

// scaler finds the scale for a canvas.
type scaler struct {
	valueOptions
	formatter formatter
	height    float64
	closest   float64 // labels any nearer than this would touch
	low, high bound
}

// newScale takes the range of the data, which is NaN if there is none.
func (s *settings) newScale(least, most, height float64) scale {
	c := scaler{
		valueOptions: s.values,
		formatter:    s.left.formatter,
		height:       height,
		closest:      s.fonts.axis.Capital() + 4,
	}
	if c.log && c.lower <= 0 {
		c.lower = math.NaN()
	}
	if c.log && c.upper <= 0 {
		c.upper = math.NaN()
	}

	c.low, c.high = c.bound(least, c.lower, -1), c.bound(most, c.upper, 1)

	if c.log {
		return c.logarithmic()
	}

	c.spread()
	c.hug()

	return c.linear()
}

// bound picks between the data and a limit; outwards is 1 at the top.
func (c *scaler) bound(data, limit, outwards float64) bound {
	const huge = 1e300 // leaves room to subtract and round

	data = max(-huge, min(huge, data))
	limit = max(-huge, min(huge, limit))
	beyond := (data-limit)*outwards > 0

	switch {
	case math.IsNaN(limit), beyond && !c.rigid, c.rigid && c.shrink && !beyond && !math.IsNaN(data):
		return bound{value: data, free: true}
	}

	return bound{value: limit, free: false}
}

// spread makes room between bounds that are missing, equal or crossed.
func (c *scaler) spread() {
	low := &c.low
	high := &c.high
	switch {
	case math.IsNaN(low.value) && !(high.value <= 0):
		low.value = 0
	case math.IsNaN(low.value):
		low.value = high.value
	}

	if math.IsNaN(high.value) {
		high.value = low.value
	}
	if high.value-low.value > max(1e-290, 1e-13*math.Abs(high.value)) {
		return
	}

	centre := low.value
	if low.free && !high.free {
		centre = high.value
	}

	room := math.Abs(centre) / 10
	if room < 1e-280 {
		centre = 0
		room = 1
	}

	below := low.free && (centre != 0 || !high.free)
	above := high.free || !low.free
	low.value, high.value = centre, centre
	if below {
		low.value -= room
	}
	if above {
		high.value += room
	}
}

// hug gives a tenth more than the data to the ends that are not to be rounded.
func (c *scaler) hug() {
	margin := (c.high.value - c.low.value) / 10
	if c.closeBelow && c.low.free {
		c.low = bound{value: widened(c.low.value, -margin)}
	}
	if c.closeAbove && c.high.free {
		c.high = bound{value: widened(c.high.value, margin)}
	}
}

// widened adds a margin, but does not cross zero for it.
func widened(value, margin float64) float64 {
	if value*(value+margin) <= 0 {
		return 0
	}
	return value + margin
}

// spacing is the distance between labels that looks best.
func (c *scaler) spacing() float64 { return max(1.6*c.closest, 1.75*math.Sqrt(c.height)) }

func (c *scaler) labelPower() int {
	largest := max(math.Abs(c.low.value), math.Abs(c.high.value))
	power := magnitude(largest, c.base)
	switch {
	case c.formatter != asNumber:
		return 0
	case c.exponent != autoExponent:
		return c.exponent
	case power < -maxMagnitude || power > maxMagnitude, largest >= 0.1 && largest <= c.base: // a load of 0.5 is not "500 m"
		return 0
	}

	return power
}

func (c *scaler) linear() scale {
	power := c.labelPower()

	span := c.high.value - c.low.value
	if c.gridStep > 0 && span/c.gridStep < 1e5 && span/c.gridStep > 1e-5 {
		every := c.labelFactor * math.Ceil(c.closest*span/c.height/(c.gridStep*c.labelFactor))
		return c.gridded(c.gridStep*every, every, power)
	}

	unit := math.Pow(c.base, float64(power))
	var best scale
	for _, spacing := range []float64{c.spacing(), c.closest * 1.2, c.closest} { // closer only to get two labels
		step, parts := c.roundStep(span*spacing/c.height, unit)
		best = c.gridded(step, parts, power)
		if best.labelCount() >= 2 {
			break
		}
	}

	return best
}

func (s *scale) labelCount() (n int) {
	for _, line := range s.lines {
		if line.major {
			n++
		}
	}

	return n
}

// roundStep returns the first round step from least up, and its natural parts.
func (c *scaler) roundStep(least, unit float64) (step, parts float64) {
	if c.formatter != asNumber {
		second := map[formatter]float64{asTimestamp: 1, asDuration: 1000}[c.formatter]
		for _, seconds := range []float64{1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200} {
			if seconds*second >= least && least > second/2 {
				return seconds * second, 1
			}
		}

		if least > second {
			unit = 86400 * second
		}
	}

	decade := math.Pow(10, math.Floor(math.Log10(least/unit))) * unit
	for _, factor := range []float64{1, 2} {
		if factor*decade >= least*(1-1e-9) {
			return factor * decade, 2
		}
	}

	if 5*decade >= least*(1-1e-9) {
		return 5 * decade, 5
	}

	return 10 * decade, 2
}

// gridded rounds the free ends, to a label if one is near, and draws the grid.
func (c *scaler) gridded(step, parts float64, power int) scale {
	s := scale{min: c.low.value, max: c.high.value, log: c.log, step: step, power: power}
	minor := step / parts
	near := (s.max - s.min) / 8

	outwards := func(value float64) float64 {
		if label := math.Ceil(value/step-1e-9) * step; label-value <= near {
			return max(label, value)
		}
		return max(math.Ceil(value/minor-1e-9)*minor, value)
	}
	if c.high.free {
		s.max = outwards(s.max) + 0 // adding zero turns -0 into 0
	}

	if low := 0 - outwards(-s.min); c.low.free && (!c.log || low > 0) {
		s.min = low
	}

	if minor/(s.max-s.min)*c.height < 6 || c.noMinor {
		minor = step
		parts = 1
	}

	first := math.Ceil(s.min/minor - 1e-6)
	for i := range int(min(math.Floor(s.max/minor+1e-6)-first+1, maxSide)) {
		n := first + float64(i)
		s.lines = append(s.lines, gridLine{value: n * minor, major: math.Mod(n, parts) == 0})
	}

	s.keepApart(c.height, c.closest)

	return s
}

// keepApart takes the label from a line that is too near the last one.
func (s *scale) keepApart(height, closest float64) {
	last := math.Inf(-1)
	for i := range s.lines {
		if line := &s.lines[i]; line.major {
			at := s.share(line.value) * height
			line.major = at-last >= closest-2
			if line.major {
				last = at
			}
		}
	}
}

func (c *scaler) logarithmic() scale {
	low := &c.low
	high := &c.high
	switch {
	case math.IsNaN(low.value) && math.IsNaN(high.value):
		low.value, high.value = 1, 100
	case low.free && !high.free && !(low.value < high.value):
		low.value = high.value / 10
	case high.free && low.free && high.value < low.value*(1+1e-9):
		low.value, high.value = low.value/2, high.value*2
	case !(high.value > low.value*(1+1e-9)):
		high.value = low.value * 10
	}

	low.value = max(low.value, 1e-290)
	high.value = max(high.value, low.value*(1+1e-9))
	if high.value < 5*low.value {
		return c.linear()
	}

	multiples := []float64{1, 2, 5, 10}
	if high.value > 1e4*low.value {
		multiples = []float64{1, 10}
	}

	s := scale{min: low.value, max: high.value, log: true}
	if low.free {
		s.min, _ = roundAround(s.min, multiples)
	}
	if high.free {
		_, s.max = roundAround(s.max, multiples)
	}

	c.addDecades(&s)

	if s.labelCount() < 2 { // a short canvas: label whatever lines there is room for
		for i := range s.lines {
			s.lines[i].major = true
		}
		s.keepApart(c.height, c.closest)
	}

	return s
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

func (c *scaler) addDecades(s *scale) {
	first := math.Log10(s.min)
	last := math.Log10(s.max)
	perDecade := c.height / (last - first)
	every := int(math.Ceil(c.closest * 1.2 / perDecade))

	for decade := int(math.Floor(first)); decade <= int(math.Ceil(last)); decade++ {
		for m := 1; m <= 9; m++ {
			line := gridLine{value: float64(m) * math.Pow10(decade)}
			round := m == 2 || m == 5
			line.major = (m == 1 && decade%every == 0) || (round && perDecade*0.3 >= c.closest*1.2)
			minor := (m == 1 && perDecade >= 6) || (round && perDecade >= 22) || perDecade >= 50
			if share := s.share(line.value); share > -1e-9 && share < 1+1e-9 && (line.major || (minor && !c.noMinor)) {
				s.lines = append(s.lines, line)
			}
		}
	}
}
