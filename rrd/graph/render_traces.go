package graph

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func (r renderer) drawTraces(traces []trace) {
	for _, t := range traces {
		switch t.kind {
		case kindTick:
			r.drawTicks(t)
		case kindArea:
			r.drawArea(t)
			r.drawLine(t, paint.Pen{Color: t.outline, Width: 1})
		default:
			r.drawLine(t, t.Pen)
		}
	}
}

// eachRun visits the stretches of columns whose values pass a test.
func eachRun(values []float64, test func(float64) bool, visit func(from, to int)) {
	from := 0
	for x := 0; x <= len(values); x++ {
		if x == len(values) || !test(values[x]) {
			if from < x {
				visit(from, x)
			}
			from = x + 1
		}
	}
}

func known(value float64) bool { return !math.IsNaN(value) }

// fitsGrid says whether steps are moved to whole pixels, which keeps them sharp.
func (r renderer) fitsGrid() bool { return r.format == PNG && !r.noGridFit && !r.slope }

// onEdge returns the place for the edge of an area.
func (r renderer) onEdge(y float64) float64 {
	y = max(r.canvas.Y, min(r.canvasBottom(), y))
	if r.fitsGrid() {
		return math.Floor(y*r.zoom+0.5) / r.zoom
	}

	return y
}

// onLine returns the place for the middle of a line. Like the grid, a line one
// pixel wide fills the pixel that starts at y. One that is off the scale ends
// just outside the canvas.
func (r renderer) onLine(y, width float64) float64 {
	top, bottom := r.canvas.Y-2, r.canvasBottom()+2
	if r.onlyGraph {
		top, bottom = r.canvas.Y, r.canvasBottom()-1
	}

	y = max(top, min(bottom, y))
	if r.fitsGrid() {
		y = math.Floor(y*r.zoom+0.5) / r.zoom
	}

	return y + r.centring(width)
}

// centring is the shift that puts the edges of a line on the edges of pixels.
func (r renderer) centring(width float64) float64 {
	if int(max(1, math.Round(width*r.zoom)))%2 == 1 {
		return 0.5 / r.zoom
	}
	return 0
}

// profile returns the outline through the columns from..to, as steps or slopes,
// without the points that lie on a straight stretch.
func (r renderer) profile(from, to int, height func(x int) float64) []paint.Point {
	points := make([]paint.Point, 0, 2*(to-from)+2)
	y := height(from)
	points = append(points, pt(r.canvas.X+float64(from), y))

	for x := from; x < to; x++ {
		left, next := r.canvas.X+float64(x), height(x)
		if r.slope {
			points = extend(points, pt(left+0.5, next))
		} else if next != y {
			points = append(points, pt(left, y), pt(left, next))
		}

		y = next
	}

	return extend(points, pt(r.canvas.X+float64(to), y))
}

func extend(points []paint.Point, p paint.Point) []paint.Point {
	if n := len(points); n >= 2 {
		a := points[n-2]
		b := points[n-1]
		if a.X < b.X && math.Abs((b.Y-a.Y)/(b.X-a.X)-(p.Y-b.Y)/(p.X-b.X)) < 1e-6 {
			points = points[:n-1]
		}
	}

	return append(points, p)
}

func (r renderer) drawLine(t trace, pen paint.Pen) {
	if pen.Color.A == 0 {
		return
	}

	eachRun(t.top, known, func(from, to int) {
		points := r.profile(from, to, func(x int) float64 {
			if value := t.top[x]; math.IsInf(value, 0) {
				return r.onLine(r.onEdge(r.heightOf(value)), pen.Width)
			}
			return r.onLine(r.heightOf(t.top[x]), pen.Width)
		})
		if r.fitsGrid() {
			for i := 1; i < len(points)-1; i++ {
				points[i].X += r.centring(pen.Width)
			}
		}

		r.drawOnCanvas(points, pen)
	})
}

// drawOnCanvas leaves out the stretches that are off the scale. Along the edge
// they would be read as the highest or lowest value.
func (r renderer) drawOnCanvas(points []paint.Point, pen paint.Pen) {
	above := r.onLine(math.Inf(-1), pen.Width)
	below := r.onLine(math.Inf(1), pen.Width)
	from := 0

	for i := 1; i < len(points) && !r.onlyGraph; i++ {
		if y := points[i].Y; y == points[i-1].Y && (y == above || y == below) {
			r.Line(points[from:i], pen)
			from = i
		}
	}

	r.Line(points[from:], pen)
}

func (r renderer) drawArea(t trace) {
	top := func(x int) float64 { return r.onEdge(r.heightOf(t.top[x])) }
	zero := r.onEdge(r.heightOf(0))
	base := func(x int) float64 {
		if t.base == nil {
			return zero
		}
		return r.onEdge(r.heightOf(t.base[x]))
	}

	eachRun(t.top, known, func(from, to int) {
		if t.fadeTo != nil {
			r.drawFade(t, from, to, top, base)
			return
		}

		underside := r.profile(from, to, base)
		slices.Reverse(underside)
		r.Polygon(append(r.profile(from, to, top), underside...), t.Color)
	})
}

// drawFade fills each stretch of equal columns with its own gradient.
func (r renderer) drawFade(t trace, from, to int, top, base func(int) float64) {
	for x := from; x < to; {
		start, y, floor := x, top(x), base(x)
		for x < to && top(x) == y && base(x) == floor {
			x++
		}

		fade := paint.Fade{FromY: y, ToY: floor, From: t.Color, To: *t.fadeTo}
		downwards := math.Copysign(1, floor-y)
		if t.fadeHeight > 0 {
			fade.ToY = y + downwards*t.fadeHeight
		} else if t.fadeHeight < 0 {
			fade.FromY = floor + downwards*t.fadeHeight
		}

		r.Gradient(paint.Box{
			X: r.canvas.X + float64(start),
			Y: min(y, floor),
			W: float64(x - start),
			H: math.Abs(floor - y),
		}, fade)
	}
}

func (r renderer) drawTicks(t trace) {
	height := min(1, math.Abs(t.fraction)) * r.canvas.H
	y := r.canvasBottom() - height
	if t.fraction < 0 {
		y = r.canvas.Y
	}

	eachRun(t.top, func(value float64) bool { return known(value) && value != 0 }, func(from, to int) {
		r.Box(paint.Box{X: r.canvas.X + float64(from), Y: y, W: float64(to - from), H: height}, t.Color)
	})
}
