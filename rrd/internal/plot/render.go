package plot

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// renderer adds the shapes of a layout to a drawing.
type renderer struct {
	*Layout
	out *paint.Drawing
}

func (l *Layout) blankDrawing() *paint.Drawing {
	return &paint.Drawing{
		Width:        int(l.imageWidth),
		Height:       int(l.imageHeight),
		Zoom:         l.Zoom,
		Title:        l.rich(l.Title).String(),
		SizeInPoints: !l.Plain,
		JaggedShapes: l.JaggedShapes,
		JaggedText:   l.JaggedText,
	}
}

// Drawing returns the shapes of the whole image.
func (l *Layout) Drawing() *paint.Drawing {
	r := renderer{Layout: l, out: l.blankDrawing()}
	r.drawBackground()

	if r.CanvasOnly {
		r.drawTraces(r.traces)
		r.drawRules()

		return r.out
	}

	r.drawBorder()
	r.drawAxes()

	behind := r.tracesBehindGrid()
	r.drawTraces(r.traces[:behind])
	r.drawGrid()
	r.drawTraces(r.traces[behind:])
	r.drawRules()

	r.drawAxisLabels()
	r.drawTitles()
	r.drawNoData()
	r.drawLegend()

	return r.out
}

// tracesBehindGrid returns how many traces are drawn before the grid. It lies
// over the areas, where it can still be read, and under the lines that follow them.
func (r renderer) tracesBehindGrid() int {
	if r.Medium == OpaqueVector {
		return 0
	}

	inFront := func(t trace) bool { return t.Kind == Line || (r.GridBehind && t.Kind != Shading) }

	count := len(r.traces)
	for count > 0 && inFront(r.traces[count-1]) {
		count--
	}

	return count
}

func pt(x, y float64) paint.Point { return paint.Point{X: x, Y: y} }

// xOf returns the place of a time in seconds since 1970.
func (r renderer) xOf(seconds float64) float64 {
	return r.canvas.X + (seconds-float64(r.From))/float64(r.To-r.From)*r.canvas.W
}

// yOf returns the place of a value, which may be off the canvas.
func (r renderer) yOf(value float64) float64 {
	return r.canvasBottom() - r.scale.share(value)*r.canvas.H
}

// pixelCentre returns the middle of the pixel that starts nearest to x.
func pixelCentre(x float64) float64 { return math.Floor(x+0.5) + 0.5 }

func (r renderer) drawLevelLine(y float64, pen paint.Pen) {
	r.out.Line([]paint.Point{pt(r.canvas.X, y), pt(r.canvasRight(), y)}, pen)
}

func (r renderer) drawUprightLine(x float64, pen paint.Pen) {
	r.out.Line([]paint.Point{pt(x, r.canvas.Y), pt(x, r.canvasBottom())}, pen)
}

func (r renderer) drawBackground() {
	r.out.Box(paint.Box{W: r.imageWidth, H: r.imageHeight}, r.Colors.Back)

	if r.Colors.Canvas != r.Colors.Back || r.Colors.Canvas.A < 255 {
		r.out.Box(r.canvas, r.Colors.Canvas)
	}
}

func (r renderer) drawBorder() {
	w := r.imageWidth
	h := r.imageHeight

	if r.Border == ThinFrame {
		if !r.Plain && r.Colors.Back.A > 0 {
			r.drawFrame(paint.Box{W: w, H: h}, Faded(r.Colors.Font, 0.17))
		}

		return
	}

	b := min(r.Border, w/2, h/2)
	if b > 0 {
		topLeft := []paint.Point{pt(0, h), pt(0, 0), pt(w, 0), pt(w-b, b), pt(b, b), pt(b, h-b)}
		bottomRight := []paint.Point{pt(0, h), pt(w, h), pt(w, 0), pt(w-b, b), pt(w-b, h-b), pt(b, h-b)}
		r.out.Polygon(topLeft, r.Colors.ShadeA)
		r.out.Polygon(bottomRight, r.Colors.ShadeB)
	}
}

// drawFrame draws the inner edge of a box: top, bottom, left and right.
func (r renderer) drawFrame(b paint.Box, color paint.Color) {
	r.out.Box(paint.Box{X: b.X, Y: b.Y, W: b.W, H: 1}, color)
	r.out.Box(paint.Box{X: b.X, Y: b.Y + b.H - 1, W: b.W, H: 1}, color)
	r.out.Box(paint.Box{X: b.X, Y: b.Y + 1, W: 1, H: b.H - 2}, color)
	r.out.Box(paint.Box{X: b.X + b.W - 1, Y: b.Y + 1, W: 1, H: b.H - 2}, color)
}

func (r renderer) drawAxes() {
	left := r.canvas.X
	right := r.canvasRight()
	top := r.canvas.Y
	bottom := r.canvasBottom()

	r.out.Box(paint.Box{X: left - 1, Y: bottom, W: r.canvas.W + 2, H: 1}, r.Colors.Axis)

	if !r.Plain {
		r.out.Box(paint.Box{X: left - 1, Y: top, W: 1, H: r.canvas.H}, r.Colors.Axis)
	}
	if r.hasRightAxis() {
		r.out.Box(paint.Box{X: right, Y: top, W: 1, H: r.canvas.H}, r.Colors.Axis)
	}

	for _, x := range r.timeAxis.major {
		r.out.Box(paint.Box{X: pixelCentre(left+x) - 0.5, Y: bottom + 1, W: 1, H: 3}, r.Colors.Axis)
	}

	timeArrow := []paint.Point{pt(right+1, bottom-2.5), pt(right+7, bottom+0.5), pt(right+1, bottom+3.5)}
	valueArrow := []paint.Point{pt(left-3.5, top), pt(left-0.5, top-6), pt(left+2.5, top)}
	r.out.Polygon(timeArrow, r.Colors.Arrow)
	r.out.Polygon(valueArrow, r.Colors.Arrow)
}

// gridPens returns pens that are solid and faint by default.
func (r renderer) gridPens() (minor, major paint.Pen) {
	minor = paint.Pen{Color: Faded(r.Colors.Font, 0.06), Width: 1, Dashes: r.GridDashes}
	major = paint.Pen{Color: Faded(r.Colors.Font, 0.17), Width: 1, Dashes: r.GridDashes}

	// Colours from a command were chosen for RRDtool's grid, which is dotted and
	// thinner than a pixel. At full strength they would be too loud.
	dashes := r.GridDashes
	if dashes == nil {
		dashes = []float64{1, 1}
	}

	if r.Colors.Grid != nil {
		minor = paint.Pen{Color: Faded(*r.Colors.Grid, 0.45), Width: 1, Dashes: dashes}
	}
	if r.Colors.MajorGrid != nil {
		major = paint.Pen{Color: Faded(*r.Colors.MajorGrid, 0.7), Width: 1, Dashes: dashes}
	}

	return minor, major
}

func (r renderer) drawGrid() {
	minorPen, majorPen := r.gridPens()

	drawTimeLine := func(offset float64, pen paint.Pen) {
		if x := pixelCentre(r.canvas.X + offset); x < r.canvasRight()+1 {
			r.drawUprightLine(x, pen)
		}
	}

	for _, offset := range r.timeAxis.minor {
		if _, isMajor := slices.BinarySearch(r.timeAxis.major, offset); !isMajor {
			drawTimeLine(offset, minorPen)
		}
	}
	for _, offset := range r.timeAxis.major {
		drawTimeLine(offset, majorPen)
	}

	if r.Values.Hidden {
		return
	}

	for _, line := range r.scale.lines {
		pen := minorPen
		switch {
		case line.value == 0:
			pen = paint.Pen{Color: Faded(r.Colors.Axis, 0.8), Width: 1}
		case line.major:
			pen = majorPen
		}

		if y := pixelCentre(r.yOf(line.value)); y < r.canvasBottom() {
			r.drawLevelLine(y, pen)
		}
	}
}

func (r renderer) drawRules() {
	for _, m := range r.Marks {
		if !m.isRule() || !r.onCanvas(m) {
			continue
		}

		if m.Kind == HRule {
			r.drawLevelLine(r.lineY(r.yOf(m.ruleValue()), m.Width), m.Pen)
		} else {
			r.drawUprightLine(pixelCentre(r.xOf(m.ruleValue())), m.Pen)
		}
	}
}
