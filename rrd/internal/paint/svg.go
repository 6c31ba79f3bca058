package paint

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// svg keeps text as text, and uses attributes only, so that it also shows
// inside a page whose content security policy forbids inline styles.
type svg struct {
	bytes.Buffer
	gradients map[string]bool
}

// SVG returns the drawing as an SVG file.
func (d *Drawing) SVG() ([]byte, error) {
	s := svg{gradients: map[string]bool{}}
	width, height := d.Size()

	unit := ""
	if d.SizeInPoints {
		unit = "pt"
	}

	s.printf(`<?xml version="1.0" encoding="UTF-8"?>`+"\n"+
		`<svg xmlns="http://www.w3.org/2000/svg" width="%d%s" height="%d%s" viewBox="0 0 %d %d" role="img"`+
		` font-family="'DejaVu Sans Mono',Menlo,Consolas,monospace" stroke-miterlimit="%v"`,
		width, unit, height, unit, d.Width, d.Height, miterLimit)

	if d.JaggedShapes {
		s.WriteString(` shape-rendering="crispEdges"`)
	}

	s.WriteString(">\n")

	if d.Title != "" {
		s.printf("<title>%s</title>\n", escaped(d.Title))
	}

	d.replay(&s)
	s.WriteString("</svg>\n")

	return s.Bytes(), nil
}

func (s *svg) printf(format string, args ...any) { fmt.Fprintf(s, format, args...) }

func escaped(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text)) // a Builder does not fail
	return out.String()
}

// short writes a coordinate to a hundredth of a pixel. Adding zero turns -0 into 0.
func short(x float64) string { return strconv.FormatFloat(math.Round(x*100)/100+0, 'f', -1, 64) }

func shortList(values []float64) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = short(value)
	}

	return strings.Join(texts, " ")
}

func colorAttributes(name, opacity string, c Color) string {
	text := fmt.Sprintf(` %s="#%02x%02x%02x"`, name, c.R, c.G, c.B)
	if c.A < 255 {
		text += fmt.Sprintf(` %s="%.3f"`, opacity, float64(c.A)/255)
	}

	return text
}

func filled(c Color) string { return colorAttributes("fill", "fill-opacity", c) }

func (s *svg) box(b Box, c Color) {
	s.printf(`<rect x="%s" y="%s" width="%s" height="%s"%s/>`+"\n",
		short(b.X), short(b.Y), short(b.W), short(b.H), filled(c))
}

// path leaves the attribute open, for its caller to finish.
func (s *svg) path(points []Point) {
	s.WriteString(`<path d="M` + short(points[0].X) + " " + short(points[0].Y))

	for i, p := range points[1:] {
		before := points[i]

		switch {
		case p.Y == before.Y:
			s.WriteString("H" + short(p.X))
		case p.X == before.X:
			s.WriteString("V" + short(p.Y))
		default:
			s.WriteString("L" + short(p.X) + " " + short(p.Y))
		}
	}
}

func (s *svg) polygon(outline []Point, c Color) {
	s.path(outline)
	s.printf(`Z"%s/>`+"\n", filled(c))
}

func (s *svg) line(points []Point, pen Pen) {
	s.path(points)
	s.printf(`" fill="none"%s stroke-width="%s"`, colorAttributes("stroke", "stroke-opacity", pen.Color), short(pen.Width))

	if len(pen.Dashes) > 0 {
		s.printf(` stroke-dasharray="%s" stroke-dashoffset="%s"`, shortList(pen.Dashes), short(pen.phase()))
	}

	s.WriteString("/>\n")
}

// gradient stretches one definition for each pair of colours. Its id comes from
// the colours, so that graphs inside one page cannot take each other's.
func (s *svg) gradient(b Box, fade Fade) {
	const length = 100

	hex := func(c Color) []byte { return []byte{c.R, c.G, c.B, c.A} }
	id := fmt.Sprintf("fade%x%x", hex(fade.From), hex(fade.To))
	if !s.gradients[id] {
		s.gradients[id] = true
		s.printf(`<linearGradient id="%s" gradientUnits="userSpaceOnUse" x2="0" y2="%d">`, id, length)
		s.printf(`<stop offset="0"%s/>`, colorAttributes("stop-color", "stop-opacity", fade.From))
		s.printf(`<stop offset="1"%s/>`, colorAttributes("stop-color", "stop-opacity", fade.To))
		s.WriteString("</linearGradient>\n")
	}

	stretch := (fade.ToY - fade.FromY) / length
	top := (b.Y - fade.FromY) / stretch
	bottom := (b.Y + b.H - fade.FromY) / stretch

	s.printf(`<path d="M%s %sh%sV%sH%sZ"`, short(b.X), short(top), short(b.W), short(bottom), short(b.X))
	s.printf(` transform="matrix(1 0 0 %.5g 0 %s)"`, stretch, short(fade.FromY))
	s.printf(` fill="url(#%s)" shape-rendering="crispEdges"/>`+"\n", id)
}

// text pins the length, so that columns line up in whichever font the viewer has.
func (s *svg) text(l Label) {
	x := short(l.At.X)
	y := short(l.At.Y)
	s.printf(`<text x="%s" y="%s" font-size="%s" textLength="%s"%s`,
		x, y, short(l.Font.em()), short(l.Font.Width(l.Text)), filled(l.Color))

	if l.Font.Bold {
		s.WriteString(` font-weight="bold"`)
	}
	if l.Font.Italic {
		s.WriteString(` font-style="italic"`)
	}
	if l.Upward {
		s.printf(` transform="rotate(-90 %s %s)"`, x, y)
	}
	if strings.Contains(l.Text, "  ") {
		s.WriteString(` xml:space="preserve"`)
	}

	s.printf(">%s</text>\n", escaped(l.Text))
}
