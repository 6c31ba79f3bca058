package paint

import (
	"sync"

	"codeberg.org/go-fonts/dejavu/dejavusansmono"
	"codeberg.org/go-fonts/dejavu/dejavusansmonobold"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

var (
	regularFace = sync.OnceValue(func() *sfnt.Font { return mustParse(dejavusansmono.TTF) })
	boldFace    = sync.OnceValue(func() *sfnt.Font { return mustParse(dejavusansmonobold.TTF) })
)

func mustParse(ttf []byte) *sfnt.Font {
	face, err := sfnt.Parse(ttf)
	if err != nil {
		panic("the embedded font is damaged: " + err.Error())
	}

	return face
}

// curve is one piece of a glyph's outline, in ems with y upwards.
type curve struct {
	op          sfnt.SegmentOp // move, line or quadratic
	control, to Point
}

// outline returns the shape of r, in the middle of one character's width.
func outline(r rune, bold, italic bool) []curve {
	const unitsPerEm = 2048

	var buffer sfnt.Buffer
	size := fixed.I(unitsPerEm)
	toEms := func(length fixed.Int26_6) float64 { return float64(length) / 64 / unitsPerEm }

	face, embedded := faceFor(r, bold)
	index, _ := face.GlyphIndex(&buffer, r) // zero, the box for a missing glyph, on an error

	// A glyph from another font is scaled to fit its cells.
	scale := 1.0
	shift := 0.0

	advance, _ := face.GlyphAdvance(&buffer, index, size, font.HintingNone)
	if !embedded && advance > 0 {
		room := float64(max(1, cellsOf(r))) * advanceEm
		scale = min(1.1, room/toEms(advance))
		shift = (advanceEm - toEms(advance)*scale) / 2
	}

	place := func(p fixed.Point26_6) Point {
		x := toEms(p.X)*scale + shift
		y := -toEms(p.Y) * scale
		if italic {
			x += (y - capitalEm/2) * italicSlant
		}

		return Point{X: x, Y: y}
	}

	segments, _ := face.LoadGlyph(&buffer, index, size, nil) // none for a coloured emoji

	curves := make([]curve, 0, len(segments))
	for _, s := range segments {
		first := place(s.Args[0])
		second := place(s.Args[1])

		switch {
		case s.Op == sfnt.SegmentOpCubeTo && len(curves) > 0:
			from := curves[len(curves)-1].to
			curves = append(curves, quadratics(from, first, second, place(s.Args[2]))...)
		case s.Op == sfnt.SegmentOpQuadTo:
			curves = append(curves, curve{op: s.Op, control: first, to: second})
		default:
			curves = append(curves, curve{op: s.Op, control: first, to: first})
		}
	}

	return curves
}

// quadratics returns two curves that are close enough to a cubic one.
func quadratics(from, firstControl, secondControl, to Point) []curve {
	first := from.plus(firstControl.times(3)).dividedBy(4)
	second := to.plus(secondControl.times(3)).dividedBy(4)

	return []curve{
		{op: sfnt.SegmentOpQuadTo, control: first, to: first.plus(second).dividedBy(2)},
		{op: sfnt.SegmentOpQuadTo, control: second, to: to},
	}
}

// cubicControls returns the control points of the cubic curve that is the same as
// a quadratic one. PDF and PostScript have only cubic curves.
func cubicControls(from, control, to Point) (first, second Point) {
	return from.plus(control.times(2)).dividedBy(3), to.plus(control.times(2)).dividedBy(3)
}
