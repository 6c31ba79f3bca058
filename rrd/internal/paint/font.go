package paint

import (
	"math"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusansmono"
	"codeberg.org/go-fonts/dejavu/dejavusansmonobold"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/width"
)

// The proportions of DejaVu Sans Mono, in ems.
const (
	advanceEm   = 1233.0 / 2048
	ascentEm    = 0.928
	descentEm   = 0.236
	capitalEm   = 0.729
	italicSlant = 0.2
)

// Font is DejaVu Sans Mono in one size and style. Sizes are RRDtool's points,
// at 100 to the inch, and characters are a whole number of pixels wide, so that
// a legend that was lined up for RRDtool takes the same room.
type Font struct {
	Size         float64
	Bold, Italic bool
}

// PointsToPixels converts a length in points, at RRDtool's 100 pixels to the inch.
func PointsToPixels(points float64) float64 { return points * 100 / 72 }

func (f Font) pixels() float64 { return PointsToPixels(f.Size) }
func (f Font) em() float64     { return f.Advance() / advanceEm }

// Advance returns the width of one character.
func (f Font) Advance() float64 { return max(1, math.Round(f.pixels()*advanceEm)) }

// Ascent returns the distance from the top of a line to its baseline.
func (f Font) Ascent() float64 { return math.Ceil(f.pixels() * ascentEm) }

// Height returns the distance between two lines.
func (f Font) Height() float64 { return f.Ascent() + math.Ceil(f.pixels()*descentEm) }

// Capital returns the height of capitals and digits.
func (f Font) Capital() float64 { return math.Round(f.em() * capitalEm) }

// Width returns the room that text takes.
func (f Font) Width(text string) float64 { return float64(Cells(text)) * f.Advance() }

// Cells returns the width of text in characters.
func Cells(text string) int {
	n := 0
	for _, r := range text {
		n += cellsOf(r)
	}

	return n
}

func cellsOf(r rune) int {
	switch {
	case r < 0x300:
		return 1
	case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		return 0
	}

	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}

	return 1
}

// trimmed drops what no format can show, and the blanks at both ends.
func (l Label) trimmed() Label {
	l.Text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, l.Text)

	text := strings.TrimLeft(l.Text, " ")
	l.At = l.Along(float64(len(l.Text)-len(text)) * l.Font.Advance())
	l.Text = strings.TrimRight(text, " ")

	return l
}

// Along returns the point on the baseline at some distance from its start.
func (l Label) Along(distance float64) Point {
	if l.Upward {
		return Point{l.At.X, l.At.Y - distance}
	}
	return Point{l.At.X + distance, l.At.Y}
}

// eachGlyph visits the characters with their distance from the start. An
// accent goes on the character before it.
func (l Label) eachGlyph(visit func(r rune, distance float64)) {
	advance := l.Font.Advance()
	next := 0.0
	for _, r := range l.Text {
		cells := float64(cellsOf(r))
		if r != ' ' && (cells > 0 || !unicode.Is(unicode.Cf, r)) {
			if cells == 0 {
				visit(r, max(0, next-advance))
			} else {
				visit(r, next+(cells-1)*advance/2)
			}
		}

		next += cells * advance
	}
}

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

var fontBuffers = sync.Pool{New: func() any { return new(sfnt.Buffer) }}

// outline returns the shape of r, in the middle of one character's width.
func outline(r rune, bold, italic bool) (curves []curve) {
	const units = 2048

	buffer := fontBuffers.Get().(*sfnt.Buffer)
	defer fontBuffers.Put(buffer)

	face, embedded := faceFor(r, bold)
	index, _ := face.GlyphIndex(buffer, r)
	scale := 1.0
	shift := 0.0
	if advance, _ := face.GlyphAdvance(buffer, index, fixed.I(units), font.HintingNone); !embedded && advance > 0 {
		width := float64(advance) / 64 / units
		scale = min(1.1, float64(max(1, cellsOf(r)))*advanceEm/width)
		shift = (advanceEm - width*scale) / 2
	}

	inEms := func(p fixed.Point26_6) Point {
		x := float64(p.X)/64/units*scale + shift
		y := -float64(p.Y) / 64 / units * scale
		if italic {
			x += (y - capitalEm/2) * italicSlant
		}

		return Point{x, y}
	}

	segments, _ := face.LoadGlyph(buffer, index, fixed.I(units), nil) // none for a coloured emoji
	curves = make([]curve, 0, len(segments))
	for _, s := range segments {
		switch a, b := inEms(s.Args[0]), inEms(s.Args[1]); {
		case s.Op == sfnt.SegmentOpCubeTo && len(curves) > 0:
			curves = append(curves, quadratics(curves[len(curves)-1].to, a, b, inEms(s.Args[2]))...)
		case s.Op == sfnt.SegmentOpQuadTo:
			curves = append(curves, curve{op: s.Op, control: a, to: b})
		default:
			curves = append(curves, curve{op: s.Op, control: a, to: a})
		}
	}

	return curves
}

// quadratics returns two curves that are close enough to a cubic one.
func quadratics(from, a, b, to Point) []curve {
	first := Point{(from.X + 3*a.X) / 4, (from.Y + 3*a.Y) / 4}
	second := Point{(to.X + 3*b.X) / 4, (to.Y + 3*b.Y) / 4}
	middle := Point{(first.X + second.X) / 2, (first.Y + second.Y) / 2}
	return []curve{{sfnt.SegmentOpQuadTo, first, middle}, {sfnt.SegmentOpQuadTo, second, to}}
}
