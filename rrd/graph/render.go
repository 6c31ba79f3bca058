package graph

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// renderer turns a layout into a display list.
type renderer struct {
	*layout
	*paint.Drawing
}

func (l *layout) newDrawing() *paint.Drawing {
	return &paint.Drawing{
		Width:        int(l.width),
		Height:       int(l.height),
		Zoom:         l.zoom,
		Title:        l.rich(l.title).String(),
		JaggedShapes: l.jaggedShapes,
		JaggedText:   l.jaggedText,
	}
}

func (l *layout) encode() ([]byte, error) {
	r := renderer{layout: l, Drawing: l.newDrawing()}
	r.render()

	switch l.format {
	case SVG:
		return r.SVG()
	case PDF:
		return r.PDF()
	case EPS:
		return r.EPS()
	}

	return r.PNG()
}

func (r renderer) render() {
	r.Box(paint.Box{W: r.width, H: r.height}, r.colors.back)

	if r.colors.canvas != r.colors.back || r.colors.canvas.A < 255 {
		r.Box(r.canvas, r.colors.canvas)
	}

	if r.onlyGraph {
		r.drawTraces(r.traces)
		r.drawRules()
		return
	}

	r.drawBorder()
	r.drawAxes()

	// The grid lies over the areas, where it can still be read, and under the
	// lines that follow them. In EPS it would be opaque, and goes under all.
	split := len(r.traces)
	for split > 0 && (r.traces[split-1].kind == kindLine || r.format == EPS) {
		split--
	}

	r.drawTraces(r.traces[:split])
	r.drawGrid()
	r.drawTraces(r.traces[split:])
	r.drawRules()
	r.drawAxisLabels()
	r.drawCaptions()
	r.drawLegend()
}

func pt(x, y float64) paint.Point { return paint.Point{X: x, Y: y} }

func (r renderer) canvasRight() float64  { return r.canvas.X + r.canvas.W }
func (r renderer) canvasBottom() float64 { return r.canvas.Y + r.canvas.H }

// heightOf returns the y of a value, which may be off the canvas.
func (r renderer) heightOf(value float64) float64 {
	return r.canvasBottom() - r.scale.share(value)*r.canvas.H
}

// centred returns the middle of the pixel that starts nearest to x.
func centred(x float64) float64 { return math.Floor(x+0.5) + 0.5 }

func (r renderer) drawBorder() {
	w := r.width
	h := r.height
	switch b := min(r.border, w/2, h/2); {
	case b > 0:
		r.Polygon([]paint.Point{pt(0, h), pt(0, 0), pt(w, 0), pt(w-b, b), pt(b, b), pt(b, h-b)}, r.colors.shadeA)
		r.Polygon([]paint.Point{pt(0, h), pt(w, h), pt(w, 0), pt(w-b, b), pt(w-b, h-b), pt(b, h-b)}, r.colors.shadeB)
	case b < 0 && !r.plain && r.colors.back.A > 0:
		r.frame(paint.Box{W: w, H: h}, faded(r.colors.font, 0.17))
	}
}

func (r renderer) drawAxes() {
	c, right, bottom := r.canvas, r.canvasRight(), r.canvasBottom()
	r.Box(paint.Box{X: c.X - 1, Y: bottom, W: c.W + 2, H: 1}, r.colors.axis)

	if !r.plain {
		r.Box(paint.Box{X: c.X - 1, Y: c.Y, W: 1, H: c.H}, r.colors.axis)
	}
	if r.right.scale != 0 {
		r.Box(paint.Box{X: right, Y: c.Y, W: 1, H: c.H}, r.colors.axis)
	}

	for _, x := range r.timeAxis.major {
		r.Box(paint.Box{X: centred(c.X+x) - 0.5, Y: bottom + 1, W: 1, H: 3}, r.colors.axis)
	}

	r.Polygon([]paint.Point{pt(right+1, bottom-2.5), pt(right+7, bottom+0.5), pt(right+1, bottom+3.5)}, r.colors.arrow)
	r.Polygon([]paint.Point{pt(c.X-3.5, c.Y), pt(c.X-0.5, c.Y-6), pt(c.X+2.5, c.Y)}, r.colors.arrow)
}

// gridPen is solid and faint by default. Colours from a command were chosen for
// RRDtool's grid, which is dotted and thinner than a pixel.
func (r renderer) gridPen(major bool) paint.Pen {
	given := r.colors.grid
	faint := 0.06
	thin := 0.45
	if major {
		given = r.colors.majorGrid
		faint = 0.17
		thin = 0.7
	}

	pen := paint.Pen{Color: faded(r.colors.font, faint), Width: 1, Dashes: r.gridDashes}
	if given != nil {
		pen.Color = faded(*given, thin)
		if pen.Dashes == nil {
			pen.Dashes = []float64{1, 1}
		}
	}

	return pen
}

// frame draws the inner edge of a box.
func (r renderer) frame(b paint.Box, c paint.Color) {
	for _, edge := range []paint.Box{{W: b.W, H: 1}, {Y: b.H - 1, W: b.W, H: 1}, {Y: 1, W: 1, H: b.H - 2}, {X: b.W - 1, Y: 1, W: 1, H: b.H - 2}} {
		r.Box(paint.Box{X: b.X + edge.X, Y: b.Y + edge.Y, W: edge.W, H: edge.H}, c)
	}
}

func (r renderer) drawGrid() {
	upright := func(x float64, major bool) {
		x = centred(r.canvas.X + x)
		if x < r.canvasRight()+1 {
			r.Line([]paint.Point{pt(x, r.canvas.Y), pt(x, r.canvasBottom())}, r.gridPen(major))
		}
	}

	for _, x := range r.timeAxis.minor {
		if _, isMajor := slices.BinarySearch(r.timeAxis.major, x); !isMajor {
			upright(x, false)
		}
	}

	for _, x := range r.timeAxis.major {
		upright(x, true)
	}

	for _, line := range r.scale.lines {
		pen := r.gridPen(line.major)
		if line.value == 0 {
			pen = paint.Pen{Color: faded(r.colors.axis, 0.8), Width: 1}
		}

		if y := centred(r.heightOf(line.value)); y < r.canvasBottom() && !r.values.hidden {
			r.Line([]paint.Point{pt(r.canvas.X, y), pt(r.canvasRight(), y)}, pen)
		}
	}
}

func (r renderer) drawRules() {
	for _, m := range r.marks {
		if m.kind < kindHRule || !r.onCanvas(m) {
			continue
		}

		value := m.series.Values[0]
		if m.kind == kindHRule {
			y := r.onLine(r.heightOf(value), m.Width)
			r.Line([]paint.Point{pt(r.canvas.X, y), pt(r.canvasRight(), y)}, m.Pen)
		} else {
			x := centred(r.canvas.X + (value-float64(r.from))/float64(r.to-r.from)*r.canvas.W)
			r.Line([]paint.Point{pt(x, r.canvas.Y), pt(x, r.canvasBottom())}, m.Pen)
		}
	}
}
