package plot

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

// style is what markup can change about text.
type style struct {
	bold, italic, underline, strike bool
	color, background               paint.Color // the usual ones when zero
}

// span is text in one style.
type span struct {
	style
	text string
}

// RichText is text whose style may change along the way.
type RichText []span

// PlainText returns text in the usual style.
func PlainText(text string) RichText { return RichText{{text: ToUTF8(text)}} }

// ColoredText returns text in one colour.
func ColoredText(text string, color paint.Color) RichText {
	return RichText{{style: style{color: color}, text: ToUTF8(text)}}
}

// ToUTF8 also reads Latin-1, in which many old graph scripts are saved.
func ToUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}

	return textfile.Decode([]byte(text))
}

// Shortened fits a name into so many characters, on one line.
func Shortened(name string, cells int) string {
	name = strings.NewReplacer("\n", " ", "\t", " ").Replace(ToUTF8(name))
	if paint.Cells(name) <= cells {
		return name
	}

	for i, r := range name {
		cells -= paint.Cells(string(r))
		if cells < 1 {
			return name[:i] + "…"
		}
	}

	return name
}

// rich reads a text, with its markup if the settings ask for that.
func (s *Settings) rich(text string) RichText {
	if s.Markup {
		return parseMarkup(ToUTF8(text))
	}

	return PlainText(text)
}

func (t RichText) String() string {
	var out strings.Builder
	for _, s := range t {
		out.WriteString(s.text)
	}

	return out.String()
}

// slice returns the text between two byte offsets of its String.
func (t RichText) slice(from, to int) RichText {
	var part RichText
	for _, s := range t {
		low := max(0, from)
		high := min(len(s.text), to)
		if low < high {
			part = append(part, span{style: s.style, text: s.text[low:high]})
		}

		from -= len(s.text)
		to -= len(s.text)
	}

	return part
}

func (t RichText) withoutTabs() RichText {
	t = slices.Clone(t)
	for i := range t {
		t[i].text = strings.ReplaceAll(t[i].text, "\t", " ")
	}

	return t
}

// wrap cuts text at its line breaks and into lines of at most so many
// characters, between words where it can.
func (t RichText) wrap(cells int) []RichText {
	var lines []RichText

	text := t.String()
	for start := 0; start < len(text); {
		end := start + firstLineLength(text[start:], max(1, cells))
		trimmed := strings.TrimRight(text[start:end], " \n")
		lines = append(lines, t.slice(start, start+len(trimmed)))
		start = end
	}

	return lines
}

// firstLineLength returns the bytes of text that go on a line, which are never none.
func firstLineLength(text string, cells int) int {
	afterBlank := 0
	for i, r := range text {
		cells -= paint.Cells(string(r))

		switch {
		case r == '\n':
			return i + 1
		case r == ' ':
			afterBlank = i + 1
		case cells < 0 && afterBlank > 0:
			return afterBlank
		case cells < 0 && i > 0:
			return i
		}
	}

	return len(text)
}

// typeface is a font with its tab stops.
type typeface struct {
	paint.Font
	tabWidth float64
}

func (s *Settings) typeface(font paint.Font) typeface {
	return typeface{Font: font, tabWidth: max(1, math.Round(paint.PointsToPixels(s.TabWidth)))}
}

// eachPiece visits the pieces of text between tabs with their offsets, and returns
// where the text ends. Tab stops count from offset zero. Visit may be nil.
func (f typeface) eachPiece(t RichText, offset float64, visit func(piece span, offset float64)) float64 {
	for _, s := range t {
		for i, part := range strings.Split(s.text, "\t") {
			if i > 0 {
				offset = (math.Floor(offset/f.tabWidth) + 1) * f.tabWidth
			}
			if visit != nil && part != "" {
				visit(span{style: s.style, text: part}, offset)
			}

			offset += f.Width(part)
		}
	}

	return offset
}

func (f typeface) measure(t RichText) float64 { return f.eachPiece(t, 0, nil) }

// paragraph is text that has been fitted into a width.
type paragraph struct {
	face  typeface
	lines []RichText
}

// fit makes text that is too long a little smaller if that is enough, and
// otherwise wraps it.
func (f typeface) fit(t RichText, room float64) paragraph {
	ownLines := len(t.wrap(math.MaxInt32))
	smallest := min(f.Size, max(7, f.Size*0.75))

	for smaller := f; smaller.Size >= smallest; smaller.Size -= 0.5 {
		lines := t.wrap(int(room / smaller.Advance()))
		if len(lines) == ownLines {
			return paragraph{face: smaller, lines: lines}
		}
	}

	return paragraph{face: f, lines: t.wrap(int(room / f.Advance()))}
}

func (p paragraph) height() float64 { return float64(len(p.lines)) * p.face.Height() }

// baseline returns the distance from the top of the paragraph to a line's baseline.
func (p paragraph) baseline(line int) float64 { return p.face.Ascent() + float64(line)*p.face.Height() }
