package paint

import (
	"math"
	"strings"
	"unicode"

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
	case r < 0x300: // before the first combining accent
		return 1
	case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		return 0
	}

	kind := width.LookupRune(r).Kind()
	if kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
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
		return Point{X: l.At.X, Y: l.At.Y - distance}
	}

	return Point{X: l.At.X + distance, Y: l.At.Y}
}

// eachGlyph visits the characters with their distance from the start. An
// accent goes on the character before it.
func (l Label) eachGlyph(visit func(r rune, distance float64)) {
	advance := l.Font.Advance()
	next := 0.0
	for _, r := range l.Text {
		cells := float64(cellsOf(r))

		switch {
		case r == ' ':
		case cells > 0: // a wide character goes in the middle of its two cells
			visit(r, next+(cells-1)*advance/2)
		case !unicode.Is(unicode.Cf, r): // an accent, and not an invisible joiner
			visit(r, max(0, next-advance))
		}

		next += cells * advance
	}
}
