package plot

import (
	"math"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// The values of ValueOptions that leave a choice to the engine.
const (
	AutoPower = math.MinInt32
	AutoCells = -1
)

// ValueOptions shape the upright axis.
type ValueOptions struct {
	// Lower and Upper are limits that the axis reaches at least, or NaN. Rigid
	// keeps it from growing past them, and Shrink then lets it stop short of them.
	Lower, Upper  float64
	Rigid, Shrink bool

	// TightBelow and TightAbove end the axis near the data, not at a round number.
	TightBelow, TightAbove bool

	Log         bool
	LogPrefixes bool // label a logarithmic axis "10 k", not "10000"

	Hidden  bool // no labels and no level grid lines
	NoMinor bool // only the grid lines that have a label, on both axes

	// GridStep is the distance between grid lines, of which every LabelFactor-th
	// has a label. Zero lets the engine choose.
	GridStep, LabelFactor float64

	Base       float64 // between prefixes: 1000 or 1024
	Binary     bool    // write "Ki" for 1024, where RRDtool writes "k"
	Power      int     // of Base, for the prefix of all labels, or AutoPower
	LabelCells int     // the least room for labels, or AutoCells
	Unsigned   bool    // label without minus signs, for mirrored series
}

// scale maps values to heights, and has the level lines of the grid.
// Its min is always below its max.
type scale struct {
	min, max float64
	log      bool
	lines    []gridLine // from the bottom up
	step     float64    // between labels, or zero when they are powers of ten
	power    int        // of the labels' prefix
}

// gridLine is a level line. The major ones have labels.
type gridLine struct {
	value                 float64
	major                 bool
	leftLabel, rightLabel string
}

// share returns how far up a value is: 0 at the bottom and 1 at the top.
func (s *scale) share(value float64) float64 {
	switch {
	case !s.log:
		return (value - s.min) / (s.max - s.min)
	case value <= 0:
		return math.Inf(-1)
	}

	return (math.Log(value) - math.Log(s.min)) / (math.Log(s.max) - math.Log(s.min))
}

func (s *scale) labelCount() int {
	count := 0
	for _, line := range s.lines {
		if line.major {
			count++
		}
	}

	return count
}

// keepLabelsApart takes the label from each line that is too near the last label.
func (s *scale) keepLabelsApart(height, minSpacing float64) {
	last := math.Inf(-1)
	for i := range s.lines {
		line := &s.lines[i]
		if !line.major {
			continue
		}

		at := s.share(line.value) * height
		line.major = at-last >= minSpacing-2
		if line.major {
			last = at
		}
	}
}

// bound is one end of the axis. A free one comes from the data, and may still be
// rounded outwards.
type bound struct {
	value float64
	free  bool
}

// scaler finds the scale for a canvas.
type scaler struct {
	ValueOptions
	kind       ValueKind
	height     float64
	minSpacing float64 // labels any nearer than this would touch
	low, high  bound
}

// newScale returns the scale for data from least to most, which are NaN if there is none.
func (s *Settings) newScale(least, most, height float64) scale {
	c := scaler{
		ValueOptions: s.Values,
		kind:         s.Left.Kind,
		height:       height,
		minSpacing:   s.Fonts.Axis.Capital() + 4,
	}

	if c.Log && c.Lower <= 0 {
		c.Lower = math.NaN()
	}
	if c.Log && c.Upper <= 0 {
		c.Upper = math.NaN()
	}

	c.low = c.chooseBound(least, c.Lower, -1)
	c.high = c.chooseBound(most, c.Upper, 1)

	if c.Log {
		return c.logarithmic()
	}

	c.separateBounds()
	c.fixTightBounds()

	return c.linear()
}

// chooseBound picks between the data and a limit. Outwards is 1 at the top and
// -1 at the bottom.
func (c *scaler) chooseBound(data, limit, outwards float64) bound {
	const huge = 1e300 // leaves room to subtract and round

	data = max(-huge, min(huge, data))
	limit = max(-huge, min(huge, limit))

	beyondLimit := (data-limit)*outwards > 0
	grows := beyondLimit && !c.Rigid
	shrinks := !beyondLimit && c.Rigid && c.Shrink && known(data)

	if !known(limit) || grows || shrinks {
		return bound{value: data, free: true}
	}

	return bound{value: limit}
}

// separateBounds makes room between bounds that are missing, equal or crossed.
func (c *scaler) separateBounds() {
	low := &c.low
	high := &c.high

	if !known(low.value) {
		low.value = 0
		if high.value <= 0 {
			low.value = high.value
		}
	}
	if !known(high.value) {
		high.value = low.value
	}

	// Bounds that are closer than this leave too few digits for a grid.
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

	low.value = centre
	high.value = centre

	// Data that is all zero gets an axis from 0 to 1, not from -1 to 1.
	if low.free && (centre != 0 || !high.free) {
		low.value -= room
	}
	if high.free || !low.free {
		high.value += room
	}
}

// fixTightBounds ends the axis a tenth past the data, where it is not to be rounded.
func (c *scaler) fixTightBounds() {
	margin := (c.high.value - c.low.value) / 10
	if c.TightBelow && c.low.free {
		c.low = bound{value: widened(c.low.value, -margin)}
	}
	if c.TightAbove && c.high.free {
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

// labelPower returns the power of the prefix that all labels share.
func (c *scaler) labelPower() int {
	switch {
	case c.kind != Number:
		return 0
	case c.Power != AutoPower:
		return c.Power
	}

	return autoPower(c.low.value, c.high.value, c.Base)
}

// autoPower returns the power of the prefix for an axis between two values.
func autoPower(from, to, base float64) int {
	largest := max(math.Abs(from), math.Abs(to))
	power := quantity.Power(largest, base)

	everyday := largest >= 0.1 && largest <= base // a load of 0.5 is not "500 m"
	if everyday || !quantity.HasPrefix(power) {
		return 0
	}

	return power
}
