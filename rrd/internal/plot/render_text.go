package plot

import (
	"cmp"
	"math"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

func (r renderer) drawAxisLabels() {
	font := r.Fonts.Axis
	halfHeight := math.Ceil(font.Capital() / 2)

	write := func(text string, x, y float64, font paint.Font) {
		r.out.Text(paint.Label{At: pt(math.Round(x), y), Text: text, Font: font, Color: r.Colors.Font})
	}

	for _, line := range r.scale.lines {
		y := pixelCentre(r.yOf(line.value)) + halfHeight - 0.5
		write(line.leftLabel, r.canvas.X-labelGap-font.Width(line.leftLabel), y, font)
		write(line.rightLabel, r.canvasRight()+labelGap, y, font)
	}

	// The times stay clear of the lowest value's label, which hangs below the canvas.
	y := r.canvasBottom() + max(8, halfHeight+3) + font.Capital()
	for _, label := range r.timeAxis.labels {
		styled := font
		styled.Bold = font.Bold || label.bold
		write(label.text, r.canvas.X+label.centre-font.Width(label.text)/2, y, styled)
	}
}

// textStyle is how a whole line is written, before its markup has a say.
type textStyle struct {
	face   typeface
	color  paint.Color
	upward bool
}

func (r renderer) drawTitles() {
	for i, line := range r.title.lines {
		x := (r.imageWidth - r.title.face.measure(line)) / 2
		if r.Plain {
			x = r.titleInset()
		}

		r.write(line, pt(x, edgeGap+r.title.baseline(i)), textStyle{face: r.title.face, color: r.Colors.Font})
	}

	watermarkTop := r.imageHeight - 4 - r.watermark.height()
	faint := textStyle{face: r.watermark.face, color: Faded(r.Colors.Font, 0.55)}
	for i, line := range r.watermark.lines {
		x := (r.imageWidth - r.watermark.face.measure(line)) / 2
		r.write(line, pt(x, watermarkTop+r.watermark.baseline(i)), faint)
	}

	r.drawAxisTitle(r.leftTitle, r.leftEdge+edgeGap)
	r.drawAxisTitle(r.rightTitle, r.rightEdge-edgeGap-r.rightTitle.height())
}

func (r renderer) drawAxisTitle(title paragraph, left float64) {
	for i, line := range title.lines {
		at := pt(left+title.baseline(i), r.canvas.Y+(r.canvas.H+title.face.measure(line))/2)
		r.write(line, at, textStyle{face: title.face, color: r.Colors.Font, upward: true})
	}
}

// drawNoData says so in the middle of a canvas whose series are all unknown.
func (r renderer) drawNoData() {
	const padding = 6

	note := PlainText("no data")
	face := r.typeface(r.Fonts.Legend)
	width := face.measure(note)

	fits := width+2*padding < r.canvas.W && face.Height() < r.canvas.H
	if !fits || !allUnknown(r.traces) {
		return
	}

	at := pt(r.canvas.X+(r.canvas.W-width)/2, r.canvas.Y+(r.canvas.H+face.Capital())/2)
	behind := paint.Box{X: at.X - padding, Y: at.Y - face.Ascent() - 1, W: width + 2*padding, H: face.Height() + 3}

	r.out.Box(behind, r.Colors.Canvas)
	r.write(note, at, textStyle{face: face, color: Faded(r.Colors.Font, 0.7)})
}

// write draws a line of text from the start of its baseline.
func (r renderer) write(text RichText, start paint.Point, how textStyle) {
	start = pt(math.Round(start.X), math.Round(start.Y))
	face := how.face

	face.eachPiece(text, 0, func(piece span, offset float64) {
		label := paint.Label{
			At:     start,
			Text:   piece.text,
			Font:   face.Font,
			Color:  cmp.Or(piece.color, how.color),
			Upward: how.upward,
		}
		label.At = label.Along(offset)
		label.Font.Bold = face.Bold || piece.bold
		label.Font.Italic = face.Italic || piece.italic

		r.out.Box(stripeAlong(label, face.Ascent(), face.Height()), piece.background)
		r.out.Text(label)

		if piece.underline {
			r.out.Box(stripeAlong(label, -1, 1), label.Color)
		}
		if piece.strike {
			r.out.Box(stripeAlong(label, math.Round(face.Capital()/2), 1), label.Color)
		}
	})
}

// stripeAlong returns a box as long as a label, whose top is some way above the baseline.
func stripeAlong(label paint.Label, above, thickness float64) paint.Box {
	length := label.Font.Width(label.Text)
	if label.Upward {
		return paint.Box{X: label.At.X - above, Y: label.At.Y - length, W: thickness, H: length}
	}

	return paint.Box{X: label.At.X, Y: label.At.Y - above, W: length, H: thickness}
}

func (r renderer) drawLegend() {
	face := r.legend.face
	for _, e := range r.legend.entries {
		at := pt(r.legendAt.X+e.x, r.legendAt.Y+e.y+face.Ascent())

		if e.Mark != nil {
			size := face.Capital() + 1
			r.drawMarker(e.Mark, paint.Box{X: at.X, Y: at.Y - size + 1, W: size, H: size})
		}

		r.write(e.indented(), at, textStyle{face: face, color: r.Colors.Font})
	}
}

// drawMarker shows a mark in the legend: as a square of its colour, or as a short line.
func (r renderer) drawMarker(m *Mark, b paint.Box) {
	isLine := m.Kind == Line || m.isRule()
	if isLine && (r.Legend.Shapes || len(m.Dashes) > 0) {
		r.drawLineMarker(m, b)
		return
	}

	if m.Color.A == 0 && m.FadeTo == nil {
		return
	}

	// A translucent colour must look as it does on the canvas.
	r.out.Box(b, r.Colors.Canvas)

	if m.FadeTo != nil {
		r.out.Gradient(b, paint.Fade{FromY: b.Y, ToY: b.Y + b.H, From: m.Color, To: *m.FadeTo})
	} else {
		r.out.Box(b, m.Color)
	}

	r.drawFrame(b, cmp.Or(m.Outline, r.Colors.Frame))
}

func (r renderer) drawLineMarker(m *Mark, b paint.Box) {
	pen := paint.Pen{Color: m.Color, Width: max(2, min(math.Round(m.Width), b.H/2))}

	// Whatever the pattern, two dashes fill the marker.
	if len(m.Dashes) > 0 {
		dash := math.Round(b.W * 0.4)
		pen.Dashes = []float64{dash, b.W + 1 - 2*dash}
	}

	middle := pt(math.Floor(b.X+b.W/2), math.Floor(b.Y+b.H/2))
	if m.Kind == VRule {
		r.out.Line([]paint.Point{pt(middle.X, b.Y-1), pt(middle.X, b.Y+b.H)}, pen)
	} else {
		r.out.Line([]paint.Point{pt(b.X, middle.Y), pt(b.X+b.W+1, middle.Y)}, pen)
	}
}
