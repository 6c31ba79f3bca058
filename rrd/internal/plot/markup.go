package plot

import (
	"html"
	"slices"
	"strings"

	"golang.org/x/image/colornames"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/rrd/internal/paint"
)

var markupTags = []string{"span", "markup", "b", "big", "br", "i", "s", "sub", "sup", "small", "tt", "u"}

// parseMarkup honours Pango's weight, slant, lines and colours, and drops its
// other tags and attributes. A < that starts no such tag is text.
func parseMarkup(text string) RichText {
	var spans RichText
	open := []style{{}} // a stack, with a style for each tag that is open

	for text != "" {
		before, tag, name, after := cutTag(text)
		current := open[len(open)-1]

		if before != "" {
			spans = append(spans, span{style: current, text: html.UnescapeString(before)})
		}

		switch {
		case strings.HasPrefix(tag, "</"):
			open = open[:max(1, len(open)-1)]
		case name == "br":
			spans = append(spans, span{style: current, text: "\n"})
		case tag != "" && !strings.HasSuffix(tag, "/>"):
			open = append(open, current.inside(name, tag))
		}

		text = after
	}

	return spans
}

// cutTag cuts text around its first tag, such as `<span color="red">`, whose name
// is "span". If there is none, all the text is before it.
func cutTag(text string) (before, tag, name, after string) {
	for start := range len(text) {
		if text[start] != '<' {
			continue
		}

		inside, rest, closed := strings.Cut(text[start+1:], ">")
		name, _, _ := strings.Cut(strings.Trim(inside, "/"), " ")
		if closed && slices.Contains(markupTags, name) {
			return text[:start], "<" + inside + ">", name, rest
		}
	}

	return text, "", "", ""
}

// inside returns the style of the text inside a tag.
func (s style) inside(name, tag string) style {
	switch name {
	case "b":
		s.bold = true
	case "i":
		s.italic = true
	case "u":
		s.underline = true
	case "s":
		s.strike = true
	}

	// Cut at the quotes, the attributes' names and values alternate.
	attributes := strings.TrimPrefix(tag, "<"+name)
	parts := strings.Split(strings.ReplaceAll(attributes, "'", `"`), `"`)
	for i := 0; i+1 < len(parts); i += 2 {
		s.set(strings.Trim(parts[i], " ="), parts[i+1])
	}

	return s
}

func (s *style) set(attribute, value string) {
	const semibold = 600

	switch attribute {
	case "foreground", "fgcolor", "color":
		s.color = markupColor(value)
	case "background", "bgcolor":
		s.background = markupColor(value)
	case "weight", "font_weight":
		weight, _ := cfloat.Read(strings.TrimSpace(value))
		s.bold = strings.Contains(value, "bold") || value == "heavy" || weight >= semibold
	case "style", "font_style":
		s.italic = value != "normal"
	case "font", "font_desc":
		s.bold, s.italic = FontStyle(value)
	case "underline":
		s.underline = value != "none"
	case "strikethrough":
		s.strike = value == "true"
	}
}

// FontStyle returns the style in a font's name, such as "DejaVu Sans Bold".
func FontStyle(fontName string) (bold, italic bool) {
	name := strings.ToLower(fontName)
	bold = strings.Contains(name, "bold")
	italic = strings.Contains(name, "italic") || strings.Contains(name, "oblique")

	return bold, italic
}

// markupColor returns the zero colour for a name that it does not know.
func markupColor(name string) paint.Color {
	if c, ok := colornames.Map[strings.ToLower(strings.ReplaceAll(name, " ", ""))]; ok {
		return paint.Color(c)
	}

	c, _ := ParseColor(name)

	return c
}
