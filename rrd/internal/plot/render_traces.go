package plot

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func (r renderer) drawTraces(traces []trace) {
	for _, t := range traces {
		switch t.Kind {
		case Tick:
			r.drawTicks(t)
		case Blocks:
			r.drawBlocks(t.Mark)
		case Shading:
			r.drawShading(t.Mark)
		case Area:
			r.drawArea(t)
			r.drawLine(t, paint.Pen{Color: t.Outline, Width: 1})
		default:
			r.drawLine(t, t.Pen)
		}
	}
}

// eachRun visits the stretches of columns whose values pass a test.
func eachRun(values []float64, test func(float64) bool, visit func(from, to int)) {
	from := 0
	for x := 0; x <= len(values); x++ {
		if x < len(values) && test(values[x]) {
			continue
		}

		if from < x {
			visit(from, x)
		}

		from = x + 1
	}
}

// fitsGrid reports whether steps are moved to whole pixels.
func (r renderer) fitsGrid() bool { return r.Medium == Pixels && !r.NoGridFit && !r.Slope }

// fitted moves y to the nearest edge of a pixel, if steps are to be moved.
func (r renderer) fitted(y float64) float64 {
	if !r.fitsGrid() {
		return y
	}

	return math.Floor(y*r.Zoom+0.5) / r.Zoom
}

// edgeY returns the place for the edge of an area at a value, within the canvas.
func (r renderer) edgeY(value float64) float64 {
	return r.fitted(max(r.canvas.Y, min(r.canvasBottom(), r.yOf(value))))
}

// lineY returns the place for the middle of a line. Like the grid, a line one
// pixel wide fills the pixel that starts at y. One that is off the scale ends
// just outside the canvas.
func (r renderer) lineY(y, width float64) float64 {
	top := r.canvas.Y - 2
	bottom := r.canvasBottom() + 2
	if r.CanvasOnly {
		top = r.canvas.Y
		bottom = r.canvasBottom() - 1
	}

	return r.fitted(max(top, min(bottom, y))) + r.centring(width)
}

// centring returns the shift that puts the edges of a line on the edges of
// pixels: half a pixel, if the line is an odd number of them wide.
func (r renderer) centring(width float64) float64 {
	pixels := int(max(1, math.Round(width*r.Zoom)))
	if pixels%2 == 1 {
		return 0.5 / r.Zoom
	}

	return 0
}

// outline returns the points through the columns from..to, as steps or slopes,
// without those that lie on a straight stretch.
func (r renderer) outline(from, to int, yAt func(column int) float64) []paint.Point {
	y := yAt(from)
	points := make([]paint.Point, 0, 2*(to-from)+2)
	points = append(points, pt(r.canvas.X+float64(from), y))

	for column := from; column < to; column++ {
		left := r.canvas.X + float64(column)
		nextY := yAt(column)

		switch {
		case r.Slope:
			points = extend(points, pt(left+0.5, nextY))
		case nextY != y:
			points = append(points, pt(left, y), pt(left, nextY))
		}

		y = nextY
	}

	return extend(points, pt(r.canvas.X+float64(to), y))
}

// extend adds a point, in place of the last one if the line goes straight on.
func extend(points []paint.Point, next paint.Point) []paint.Point {
	if len(points) < 2 {
		return append(points, next)
	}

	slope := func(a, b paint.Point) float64 { return (b.Y - a.Y) / (b.X - a.X) }
	before := points[len(points)-2]
	last := points[len(points)-1]

	if before.X < last.X && math.Abs(slope(before, last)-slope(last, next)) < 1e-6 {
		points = points[:len(points)-1]
	}

	return append(points, next)
}

func (r renderer) drawLine(t trace, pen paint.Pen) {
	if pen.Color.A == 0 {
		return
	}

	yAt := func(column int) float64 {
		value := t.top[column]
		if math.IsInf(value, 0) { // runs along the edge, as scripts expect
			return r.lineY(r.edgeY(value), pen.Width)
		}

		return r.lineY(r.yOf(value), pen.Width)
	}

	eachRun(t.top, known, func(from, to int) {
		points := r.outline(from, to, yAt)
		if r.fitsGrid() {
			for i := 1; i < len(points)-1; i++ {
				points[i].X += r.centring(pen.Width)
			}
		}

		r.drawWithinScale(points, pen)
	})
}

// drawWithinScale leaves out the stretches of a line that are off the scale.
// Along the edge they would be read as the highest or lowest value.
func (r renderer) drawWithinScale(points []paint.Point, pen paint.Pen) {
	if r.CanvasOnly {
		r.out.Line(points, pen)
		return
	}

	above := r.lineY(math.Inf(-1), pen.Width)
	below := r.lineY(math.Inf(1), pen.Width)

	from := 0
	for i := 1; i < len(points); i++ {
		y := points[i].Y
		offScale := y == above || y == below

		if offScale && y == points[i-1].Y {
			r.out.Line(points[from:i], pen)
			from = i
		}
	}

	r.out.Line(points[from:], pen)
}

func (r renderer) drawArea(t trace) {
	zero := r.edgeY(0)
	topAt := func(column int) float64 { return r.edgeY(t.top[column]) }
	baseAt := func(column int) float64 {
		if t.base == nil {
			return zero
		}

		return r.edgeY(t.base[column])
	}

	eachRun(t.top, known, func(from, to int) {
		if t.FadeTo != nil {
			r.drawFade(t.Mark, from, to, topAt, baseAt)
			return
		}

		underside := r.outline(from, to, baseAt)
		slices.Reverse(underside)
		r.out.Polygon(append(r.outline(from, to, topAt), underside...), t.Color)
	})
}

// drawFade fills each stretch of equal columns with its own gradient.
func (r renderer) drawFade(m *Mark, from, to int, topAt, baseAt func(column int) float64) {
	for column := from; column < to; {
		first := column
		top := topAt(first)
		base := baseAt(first)

		for column < to && topAt(column) == top && baseAt(column) == base {
			column++
		}

		fade := paint.Fade{FromY: top, ToY: base, From: m.Color, To: *m.FadeTo}
		towardsBase := math.Copysign(1, base-top)

		switch {
		case m.FadeHeight > 0:
			fade.ToY = top + towardsBase*m.FadeHeight
		case m.FadeHeight < 0:
			fade.FromY = base + towardsBase*m.FadeHeight
		}

		box := paint.Box{
			X: r.canvas.X + float64(first),
			Y: min(top, base),
			W: float64(column - first),
			H: math.Abs(base - top),
		}
		r.out.Gradient(box, fade)
	}
}

func (r renderer) drawTicks(t trace) {
	height := min(1, math.Abs(t.Fraction)) * r.canvas.H

	y := r.canvasBottom() - height
	if t.Fraction < 0 {
		y = r.canvas.Y
	}

	isSet := func(value float64) bool { return known(value) && value != 0 }
	eachRun(t.top, isSet, func(from, to int) {
		r.out.Box(paint.Box{X: r.canvas.X + float64(from), Y: y, W: float64(to - from), H: height}, t.Color)
	})
}

// sidesOf returns the left and right edge of a block, within the canvas.
func (r renderer) sidesOf(block Block) (left, right float64) {
	return max(r.xOf(block.From), r.canvas.X), min(r.xOf(block.To), r.canvasRight())
}

func (r renderer) drawBlocks(m *Mark) {
	for _, block := range m.Blocks {
		left, right := r.sidesOf(block)
		top := r.edgeY(max(0, block.Value))
		bottom := r.edgeY(min(0, block.Value))

		r.out.Box(paint.Box{X: left, Y: top, W: right - left, H: bottom - top}, m.Color)
	}
}

// drawShading makes each block at least a pixel wide, so that a short outage shows
// in a long period. Further blocks within that pixel are not drawn again.
func (r renderer) drawShading(m *Mark) {
	drawnUpTo := r.canvas.X

	for _, block := range m.Blocks {
		left, right := r.sidesOf(block)
		if right <= drawnUpTo {
			continue
		}

		drawnUpTo = max(right, left+1)
		r.out.Box(paint.Box{X: left, Y: r.canvas.Y, W: drawnUpTo - left, H: r.canvas.H}, m.Color)
	}
}
