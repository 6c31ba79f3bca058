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
		Width: int(l.width), Height: int(l.height), Zoom: l.zoom, Title: l.rich(l.title).String(),
		JaggedShapes: l.jaggedShapes, JaggedText: l.jaggedText,
	}
}

func (l *layout) encode() ([]byte, error) {
	r := renderer{l, l.newDrawing()}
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
	// lines that follow them.
	split := len(r.traces)
	for split > 0 && r.traces[split-1].kind == kindLine {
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
	w, h := r.width, r.height
	switch b := min(r.border, w/2, h/2); {
	case b > 0:
		r.Polygon([]paint.Point{pt(0, h), pt(0, 0), pt(w, 0), pt(w-b, b), pt(b, b), pt(b, h-b)}, r.colors.shadeA)
		r.Polygon([]paint.Point{pt(0, h), pt(w, h), pt(w, 0), pt(w-b, b), pt(w-b, h-b), pt(b, h-b)}, r.colors.shadeB)
	case b < 0 && !r.plain && r.colors.back.A > 0:
		for _, edge := range []paint.Box{{W: w, H: 1}, {Y: h - 1, W: w, H: 1}, {Y: 1, W: 1, H: h - 2}, {X: w - 1, Y: 1, W: 1, H: h - 2}} {
			r.Box(edge, rgba(defaultMajorGrid))
		}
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

// gridPen is solid in our faint default colours. Colours from a command were
// chosen for RRDtool's dotted grid.
func (r renderer) gridPen(major bool) paint.Pen {
	pen := paint.Pen{Color: r.colors.grid, Width: 1, Dashes: r.gridDashes}
	if major {
		pen.Color = r.colors.majorGrid
	}
	if pen.Dashes == nil && pen.Color != rgba(defaultGrid) && pen.Color != rgba(defaultMajorGrid) {
		pen.Dashes = []float64{1, 1}
	}
	if pen.Color.A == 255 { // RRDtool's lines are thinner than a pixel
		pen.Color = faded(pen.Color, map[bool]float64{true: 0.7, false: 0.45}[major])
	}
	return pen
}

func (r renderer) drawGrid() {
	upright := func(x float64, major bool) {
		if x = centred(r.canvas.X + x); x < r.canvasRight()+1 {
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

func (r renderer) drawAxisLabels() {
	font := r.fonts.axis
	write := func(text string, x, y float64, font paint.Font) {
		r.Text(paint.Label{At: pt(math.Round(x), y), Text: text, Font: font, Color: r.colors.font})
	}
	for _, line := range r.scale.lines {
		y := centred(r.heightOf(line.value)) + math.Ceil(font.Capital()/2) - 0.5
		write(line.label, r.canvas.X-labelGap-font.Width(line.label), y, font)
		write(line.right, r.canvasRight()+labelGap, y, font)
	}
	y := r.canvasBottom() + max(7, math.Ceil(font.Capital()/2)+3) + font.Capital()
	for _, label := range r.timeAxis.labels {
		styled := font
		styled.Bold = styled.Bold || label.bold
		write(label.text, r.canvas.X+label.centre-font.Width(label.text)/2, y, styled)
	}
}

func (r renderer) drawCaptions() {
	for i, line := range r.heading.lines {
		x := (r.width - r.heading.measure(line)) / 2
		if r.plain {
			x = r.titleInset()
		}
		r.write(line, r.heading.typeface, pt(x, 5+r.heading.Ascent()+float64(i)*r.heading.Height()), r.colors.font, false)
	}
	for i, line := range r.footer.lines {
		y := r.height - 4 - r.footer.height() + r.footer.Ascent() + float64(i)*r.footer.Height()
		r.write(line, r.footer.typeface, pt((r.width-r.footer.measure(line))/2, y), faded(r.colors.font, 0.55), false)
	}
	r.writeUpward(r.leftLabel, r.leftEdge+5)
	r.writeUpward(r.rightLabel, r.rightEdge-5-r.rightLabel.height())
	if note, face := plainText("no data"), r.typeface(r.fonts.legend); allUnknown(r.traces) && face.measure(note)+12 < r.canvas.W && face.Height() < r.canvas.H {
		at := pt(r.canvas.X+(r.canvas.W-face.measure(note))/2, r.canvas.Y+(r.canvas.H+face.Capital())/2)
		r.Box(paint.Box{X: at.X - 6, Y: at.Y - face.Ascent() - 1, W: face.measure(note) + 12, H: face.Height() + 3}, r.colors.canvas)
		r.write(note, face, at, faded(r.colors.font, 0.7), false)
	}
}

func (r renderer) writeUpward(b block, x float64) {
	for i, line := range b.lines {
		at := pt(x+b.Ascent()+float64(i)*b.Height(), r.canvas.Y+(r.canvas.H+b.measure(line))/2)
		r.write(line, b.typeface, at, r.colors.font, true)
	}
}

// write sets a line of text from the start of its baseline.
func (r renderer) write(text richText, face typeface, at paint.Point, color paint.Color, upward bool) {
	at = pt(math.Round(at.X), math.Round(at.Y))
	face.set(text, 0, func(s span, offset float64) {
		label := paint.Label{At: pt(at.X+offset, at.Y), Text: s.text, Font: face.Font, Color: color, Upward: upward}
		label.Font.Bold, label.Font.Italic = face.Bold || s.bold, face.Italic || s.italic
		if s.color != (paint.Color{}) {
			label.Color = s.color
		}
		bar := func(above, height float64, c paint.Color) {
			if length := face.Width(s.text); upward {
				r.Box(paint.Box{X: at.X - above, Y: at.Y - offset - length, W: height, H: length}, c)
			} else {
				r.Box(paint.Box{X: at.X + offset, Y: at.Y - above, W: length, H: height}, c)
			}
		}
		if upward {
			label.At = pt(at.X, at.Y-offset)
		}
		bar(face.Ascent(), face.Height(), s.background)
		r.Text(label)
		if s.underline {
			bar(-1, 1, label.Color)
		}
		if s.strike {
			bar(math.Round(face.Capital()/2), 1, label.Color)
		}
	})
}

func (r renderer) drawLegend() {
	face := r.key.face
	for _, e := range r.key.entries {
		at, text := pt(r.keyAt.X+e.x, r.keyAt.Y+e.y+face.Ascent()), e.text
		if e.mark != nil {
			size := face.Capital() + 1
			r.drawMarker(e.mark, paint.Box{X: at.X, Y: at.Y - size + 1, W: size, H: size})
			text = append(plainText("  "), text...)
		}
		r.write(text, face, at, r.colors.font, false)
	}
}

func (r renderer) drawMarker(m *mark, b paint.Box) {
	if r.legend.shapes && m.kind != kindArea && m.kind != kindTick {
		pen := paint.Pen{Color: m.Color, Width: max(2, min(math.Round(m.Width), b.H/2))}
		if len(m.Dashes) > 0 {
			pen.Dashes = []float64{math.Round(b.W * 0.4), b.W + 1 - 2*math.Round(b.W*0.4)}
		}
		if middle := pt(math.Floor(b.X+b.W/2), math.Floor(b.Y+b.H/2)); m.kind == kindVRule {
			r.Line([]paint.Point{pt(middle.X, b.Y-1), pt(middle.X, b.Y+b.H)}, pen)
		} else {
			r.Line([]paint.Point{pt(b.X, middle.Y), pt(b.X+b.W+1, middle.Y)}, pen)
		}
		return
	}
	if m.Color.A == 0 && m.fadeTo == nil {
		return
	}
	r.Box(b, r.colors.canvas)
	if m.fadeTo != nil {
		r.Gradient(b, paint.Fade{FromY: b.Y, ToY: b.Y + b.H, From: m.Color, To: *m.fadeTo})
	} else {
		r.Box(b, m.Color)
	}
	frame := r.colors.frame
	if m.outline.A > 0 {
		frame = m.outline
	}
	for _, edge := range []paint.Box{{W: b.W, H: 1}, {Y: b.H - 1, W: b.W, H: 1}, {Y: 1, W: 1, H: b.H - 2}, {X: b.W - 1, Y: 1, W: 1, H: b.H - 2}} {
		r.Box(paint.Box{X: b.X + edge.X, Y: b.Y + edge.Y, W: edge.W, H: edge.H}, frame)
	}
}
