package graph

import (
	"cmp"
	"math"

	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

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

	y := r.canvasBottom() + max(8, math.Ceil(font.Capital()/2)+3) + font.Capital()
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
		r.Box(paint.Box{
			X: at.X - 6,
			Y: at.Y - face.Ascent() - 1,
			W: face.measure(note) + 12,
			H: face.Height() + 3,
		}, r.colors.canvas)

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
		label.Font.Bold = face.Bold || s.bold
		label.Font.Italic = face.Italic || s.italic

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
		at := pt(r.keyAt.X+e.x, r.keyAt.Y+e.y+face.Ascent())
		text := e.text
		if e.mark != nil {
			size := face.Capital() + 1
			r.drawMarker(e.mark, paint.Box{X: at.X, Y: at.Y - size + 1, W: size, H: size})
			text = append(plainText("  "), text...)
		}

		r.write(text, face, at, r.colors.font, false)
	}
}

func (r renderer) drawMarker(m *mark, b paint.Box) {
	if (r.legend.shapes || len(m.Dashes) > 0) && m.kind != kindArea && m.kind != kindTick {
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

	r.frame(b, cmp.Or(m.outline, r.colors.frame))
}
