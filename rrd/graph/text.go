package graph

import (
	"html"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/image/colornames"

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

// richText is one line of text.
type richText []span

func plainText(text string) richText { return richText{{text: toUTF8(text)}} }

// toUTF8 reads Latin-1, in which many old graph scripts are saved.
func toUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return textfile.Decode([]byte(text))
}

// rich reads a text of a command, with markup if the command asks for that.
func (s *settings) rich(text string) richText {
	if s.markup {
		return parseMarkup(toUTF8(text))
	}
	return plainText(text)
}

func (t richText) String() string {
	var out strings.Builder
	for _, s := range t {
		out.WriteString(s.text)
	}

	return out.String()
}

// parseMarkup honours Pango's weight, slant, lines and colours, and drops its
// other tags and attributes. A < that starts no such tag is text.
func parseMarkup(text string) (spans richText) {
	styles := []style{{}}
	for text != "" {
		start, end, name := nextTag(text)
		current := styles[len(styles)-1]
		if start > 0 {
			spans = append(spans, span{style: current, text: html.UnescapeString(text[:start])})
		}

		switch tag := text[start:end]; {
		case strings.HasPrefix(tag, "</"):
			styles = styles[:max(1, len(styles)-1)]
		case name == "br":
			spans = append(spans, span{style: current, text: "\n"})
		case tag != "" && !strings.HasSuffix(tag, "/>"):
			styles = append(styles, current.within(name, tag))
		}

		text = text[end:]
	}

	return spans
}

func nextTag(text string) (start, end int, name string) {
	for start = 0; start < len(text); start++ {
		if text[start] != '<' {
			continue
		}

		inside, _, closed := strings.Cut(text[start+1:], ">")
		name, _, _ = strings.Cut(strings.Trim(inside, "/"), " ")
		switch name {
		case "span", "markup", "b", "big", "br", "i", "s", "sub", "sup", "small", "tt", "u":
			if closed {
				return start, start + len(inside) + 2, name
			}
		}
	}

	return len(text), len(text), ""
}

func (s style) within(name, tag string) style {
	s.bold = s.bold || name == "b"
	s.italic = s.italic || name == "i"
	s.underline = s.underline || name == "u"
	s.strike = s.strike || name == "s"
	parts := strings.Split(strings.ReplaceAll(strings.TrimPrefix(tag, "<"+name), "'", `"`), `"`)

	for i := 0; i+1 < len(parts); i += 2 {
		s.set(strings.Trim(parts[i], " ="), parts[i+1])
	}

	return s
}

func (s *style) set(attribute, value string) {
	switch attribute {
	case "foreground", "fgcolor", "color":
		s.color = markupColor(value)
	case "background", "bgcolor":
		s.background = markupColor(value)
	case "weight", "font_weight":
		weight, _ := parseNumber(value)
		s.bold = strings.Contains(value, "bold") || value == "heavy" || weight >= 600
	case "style", "font_style":
		s.italic = value != "normal"
	case "font", "font_desc":
		s.bold, s.italic = styleOf(value)
	case "underline":
		s.underline = value != "none"
	case "strikethrough":
		s.strike = value == "true"
	}
}

// markupColor returns the zero colour for a name that it does not know.
func markupColor(name string) paint.Color {
	if c, ok := colornames.Map[strings.ToLower(strings.ReplaceAll(name, " ", ""))]; ok {
		return paint.Color(c)
	}

	c, _ := parseColor(name)
	return c
}

// slice returns the text between two byte offsets of its String.
func (t richText) slice(from, to int) (part richText) {
	for _, s := range t {
		if low, high := max(0, from), min(len(s.text), to); low < high {
			part = append(part, span{style: s.style, text: s.text[low:high]})
		}

		from = from - len(s.text)
		to = to - len(s.text)
	}

	return part
}

// wrap cuts text at its line breaks and into lines of at most so many
// characters, between words where it can.
func (t richText) wrap(cells int) (lines []richText) {
	text := t.String()
	start := 0
	for start < len(text) {
		end := start + lineEnd(text[start:], max(1, cells))
		lines = append(lines, t.slice(start, start+len(strings.TrimRight(text[start:end], " \n"))))
		start = end
	}

	return lines
}

func lineEnd(text string, cells int) int {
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
	tab float64
}

func (s *settings) typeface(font paint.Font) typeface {
	return typeface{Font: font, tab: max(1, math.Round(s.tabWidth*100/72))}
}

// set visits the pieces between tabs with their offsets, and returns where the
// text ends. Tab stops count from offset zero.
func (f typeface) set(t richText, offset float64, visit func(piece span, offset float64)) float64 {
	for _, s := range t {
		for i, part := range strings.Split(s.text, "\t") {
			if i > 0 {
				offset = (math.Floor(offset/f.tab) + 1) * f.tab
			}
			if visit != nil && part != "" {
				visit(span{style: s.style, text: part}, offset)
			}

			offset += f.Width(part)
		}
	}

	return offset
}

func (f typeface) measure(t richText) float64 { return f.set(t, 0, nil) }

// block is text that has been fitted into a width.
type block struct {
	typeface
	lines []richText
}

// fit makes text that is too long a little smaller if that is enough, and
// otherwise wraps it.
func (f typeface) fit(t richText, room float64) block {
	unwrapped := len(t.wrap(math.MaxInt32))
	for smaller := f; smaller.Size >= min(f.Size, max(7, f.Size*0.75)); smaller.Size -= 0.5 {
		if lines := t.wrap(int(room / smaller.Advance())); len(lines) == unwrapped {
			return block{typeface: smaller, lines: lines}
		}
	}

	return block{typeface: f, lines: t.wrap(int(room / f.Advance()))}
}

func (b block) height() float64 { return float64(len(b.lines)) * b.Height() }
