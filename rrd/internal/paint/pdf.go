package paint

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"

	"codeberg.org/go-fonts/dejavu/dejavusansmono"
	"codeberg.org/go-fonts/dejavu/dejavusansmonobold"
	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
)

// pdf is one page, with a point for each pixel.
type pdf struct {
	page  *fpdf.Fpdf
	zoom  float64
	fonts map[string]bool // the styles that are embedded so far
	alpha uint8
}

func newPDFSurface(page *fpdf.Fpdf, zoom float64) *pdf {
	page.RawWriteStr(short(miterLimit) + " M") // fpdf has no method for it

	return &pdf{page: page, zoom: zoom, fonts: map[string]bool{}, alpha: 255}
}

// PDF returns the drawing as a PDF file with the glyphs it uses embedded.
func (d *Drawing) PDF() ([]byte, error) {
	width, height := d.Size()
	size := fpdf.SizeType{Wd: float64(width), Ht: float64(height)}

	page := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: size})
	page.SetTitle(SafeForPDF(d.Title), true)
	page.SetCreator("rondo", false)
	page.SetAutoPageBreak(false, 0)
	page.AddPage()
	d.replay(newPDFSurface(page, d.Zoom))

	var file bytes.Buffer
	err := page.Output(&file)

	return file.Bytes(), err
}

// maxPDFRune is the last character that fpdf takes. It panics on later ones, such as emoji.
const maxPDFRune = unicode.ReplacementChar

// SafeForPDF replaces the characters that fpdf cannot take.
func SafeForPDF(text string) string {
	return strings.Map(func(r rune) rune { return min(r, maxPDFRune) }, text)
}

func (p *pdf) setAlpha(c Color) {
	if c.A != p.alpha {
		p.alpha = c.A
		p.page.SetAlpha(float64(c.A)/255, "Normal")
	}
}

func (p *pdf) setFill(c Color) {
	p.setAlpha(c)
	p.page.SetFillColor(int(c.R), int(c.G), int(c.B))
}

func (p *pdf) box(b Box, c Color) {
	p.setFill(c)
	p.page.Rect(b.X*p.zoom, b.Y*p.zoom, b.W*p.zoom, b.H*p.zoom, "F")
}

func (p *pdf) path(points []Point, style string) {
	p.page.MoveTo(points[0].X*p.zoom, points[0].Y*p.zoom)

	for _, point := range points[1:] {
		p.page.LineTo(point.X*p.zoom, point.Y*p.zoom)
	}

	p.page.DrawPath(style)
}

func (p *pdf) polygon(outline []Point, c Color) {
	p.setFill(c)
	p.path(outline, "F")
}

func (p *pdf) line(points []Point, pen Pen) {
	dashes := make([]float64, len(pen.Dashes))
	for i, length := range pen.Dashes {
		dashes[i] = length * p.zoom
	}

	p.setAlpha(pen.Color)
	p.page.SetDrawColor(int(pen.Color.R), int(pen.Color.G), int(pen.Color.B))
	p.page.SetLineWidth(pen.Width * p.zoom)
	p.page.SetDashPattern(dashes, pen.phase()*p.zoom)
	p.path(points, "D")
}

func (p *pdf) gradient(b Box, fade Fade) { fade.paintStrips(p, b, 0) }

func (p *pdf) setFont(font Font) {
	style := ""
	ttf := dejavusansmono.TTF
	if font.Bold {
		style = "B"
		ttf = dejavusansmonobold.TTF
	}

	if !p.fonts[style] {
		p.fonts[style] = true
		p.page.AddUTF8FontFromBytes("DejaVuSansMono", style, slices.Clone(ttf)) // fpdf writes into it
	}

	p.page.SetFont("DejaVuSansMono", style, font.em()*p.zoom)
}

func (p *pdf) text(l Label) {
	p.setFont(l.Font)
	p.setFill(l.Color)
	p.page.SetTextColor(int(l.Color.R), int(l.Color.G), int(l.Color.B))

	x := l.At.X * p.zoom
	y := l.At.Y * p.zoom

	p.page.TransformBegin()
	defer p.page.TransformEnd()

	if l.Upward {
		p.page.TransformRotate(90, x, y)
	}
	if l.Font.Italic {
		p.page.TransformSkewX(math.Atan(italicSlant)*180/math.Pi, x, y)
	}

	face := regularFace()
	if l.Font.Bold {
		face = boldFace()
	}

	lacks := func(r rune) bool { return r > maxPDFRune || !has(face, r) }
	needsPlacing := func(r rune) bool { return r > '~' && (cellsOf(r) != 1 || lacks(r)) }

	// Most text goes in as one string, which a reader can search and copy.
	if !strings.ContainsFunc(l.Text, needsPlacing) {
		p.page.Text(x, y, l.Text)
		return
	}

	l.eachGlyph(func(r rune, distance float64) {
		if lacks(r) {
			p.shape(outline(r, l.Font.Bold, false), Point{X: x + distance*p.zoom, Y: y}, l.Font.em()*p.zoom)
		} else {
			p.page.Text(x+distance*p.zoom, y, string(r))
		}
	})
}

// shape draws a character that the embedded font lacks.
func (p *pdf) shape(curves []curve, at Point, em float64) {
	onPage := func(q Point) Point { return Point{X: at.X + q.X*em, Y: at.Y - q.Y*em} }

	var from Point
	for _, c := range curves {
		to := onPage(c.to)
		if c.op == sfnt.SegmentOpMoveTo {
			p.page.MoveTo(to.X, to.Y)
		} else { // a line is a curve with its control at the end
			first, second := cubicControls(from, onPage(c.control), to)
			p.page.CurveBezierCubicTo(first.X, first.Y, second.X, second.Y, to.X, to.Y)
		}

		from = to
	}

	if len(curves) > 0 {
		p.page.DrawPath("F")
	}
}
