package paint

import (
	"bytes"
	"fmt"

	"golang.org/x/image/font/sfnt"
)

// eps draws text as outlines, so that it needs no font. PostScript has no
// translucency: such a colour is mixed with white.
type eps struct {
	bytes.Buffer
	glyphs map[string]bool // the procedures defined so far
}

// EPS returns the drawing as Encapsulated PostScript.
func (d *Drawing) EPS() ([]byte, error) {
	e := eps{glyphs: map[string]bool{}}
	width, height := d.Size()

	e.printf("%%!PS-Adobe-3.0 EPSF-3.0\n")
	e.printf("%%%%Creator: rondo\n")
	e.printf("%%%%LanguageLevel: 2\n")
	e.printf("%%%%BoundingBox: 0 0 %d %d\n", width, height)
	e.printf("%%%%EndComments\n")

	// Define short names for the path operators, and make y run downwards.
	e.printf("gsave 64 dict begin /m {moveto} def /l {lineto} def /c {curveto} def\n")
	e.printf("0 %d translate %g %g scale %v setmiterlimit\n", height, d.Zoom, -d.Zoom, miterLimit)

	d.replay(&e)
	e.printf("end grestore showpage\n%%%%EOF\n")

	return e.Bytes(), nil
}

func (e *eps) printf(format string, args ...any) { fmt.Fprintf(e, format, args...) }

func (e *eps) setColor(c Color) {
	onWhite := func(v uint8) float64 { return 1 - float64(c.A)/255*(1-float64(v)/255) }
	e.printf("%.3f %.3f %.3f setrgbcolor\n", onWhite(c.R), onWhite(c.G), onWhite(c.B))
}

func (e *eps) box(b Box, c Color) {
	e.setColor(c)
	e.printf("%s rectfill\n", shortList([]float64{b.X, b.Y, b.W, b.H}))
}

func (e *eps) path(points []Point) {
	e.printf("%s %s m\n", short(points[0].X), short(points[0].Y))
	for _, p := range points[1:] {
		e.printf("%s %s l\n", short(p.X), short(p.Y))
	}
}

func (e *eps) polygon(outline []Point, c Color) {
	e.setColor(c)
	e.path(outline)
	e.printf("fill\n")
}

func (e *eps) line(points []Point, pen Pen) {
	e.setColor(pen.Color)
	e.path(points)
	e.printf("%s setlinewidth [%s] %s setdash stroke\n", short(pen.Width), shortList(pen.Dashes), short(pen.phase()))
}

func (e *eps) gradient(b Box, fade Fade) { fade.paintStrips(e, b, 0.4) }

func (e *eps) text(l Label) {
	e.setColor(l.Color)
	angle := 0
	if l.Upward {
		angle = -90
	}

	l.eachGlyph(func(r rune, distance float64) {
		name := e.define(r, l.Font)
		at := l.Along(distance)
		e.printf("gsave %s %s translate %d rotate %.3f dup neg scale %s grestore\n",
			short(at.X), short(at.Y), angle, l.Font.em(), name)
	})
}

// define returns the name of a procedure that fills a glyph one unit high.
func (e *eps) define(r rune, font Font) string {
	// A bold, upright "A" is g41tf.
	name := fmt.Sprintf("g%x%.1s%.1s", r, fmt.Sprint(font.Bold), fmt.Sprint(font.Italic))
	if e.glyphs[name] {
		return name
	}

	e.glyphs[name] = true
	e.printf("/%s {\n", name)

	var from Point
	for _, c := range outline(r, font.Bold, font.Italic) {
		switch c.op {
		case sfnt.SegmentOpMoveTo:
			e.printf("%.3f %.3f m\n", c.to.X, c.to.Y)
		case sfnt.SegmentOpLineTo:
			e.printf("%.3f %.3f l\n", c.to.X, c.to.Y)
		default:
			first, second := cubicControls(from, c.control, c.to)
			e.printf("%.3f %.3f %.3f %.3f %.3f %.3f c\n", first.X, first.Y, second.X, second.Y, c.to.X, c.to.Y)
		}

		from = c.to
	}

	e.printf("fill} def\n")

	return name
}
