// Package paint holds a display list, and writes it as PNG, SVG, PDF or EPS.
// It knows shapes and text, and nothing of graphs. Coordinates are pixels
// before zooming, from the top left corner.
//
// Its terms:
//
//   - A surface is an output format's way to draw the five kinds of shape.
//   - Cover is how much of a pixel a shape fills, which is what anti-aliasing shows.
//   - An em is the size of a font, the unit in which its glyphs are designed.
//   - A cell is the width of one character; the font is monospaced.
//
// Start at [Drawing], and then read the simplest surface, svg.go. PNG takes the most
// files: raster.go paints pixels, with the help of mask.go, stroke.go and glyph.go,
// and png.go encodes them.
package paint

import (
	"image/color"
	"math"
	"slices"
)

// Color is not premultiplied.
type Color = color.NRGBA

// Point is a place in the drawing.
type Point struct{ X, Y float64 }

func (p Point) plus(q Point) Point              { return Point{X: p.X + q.X, Y: p.Y + q.Y} }
func (p Point) minus(q Point) Point             { return Point{X: p.X - q.X, Y: p.Y - q.Y} }
func (p Point) times(factor float64) Point      { return Point{X: p.X * factor, Y: p.Y * factor} }
func (p Point) dividedBy(divisor float64) Point { return Point{X: p.X / divisor, Y: p.Y / divisor} }
func (p Point) dot(q Point) float64             { return p.X*q.X + p.Y*q.Y }

// Box is an upright rectangle.
type Box struct{ X, Y, W, H float64 }

// Pen says how a line is drawn.
type Pen struct {
	Color      Color
	Width      float64
	Dashes     []float64 // lengths on and off in turn; none for a solid line
	DashOffset float64
}

// Fade is a vertical gradient. Beyond its two ends it keeps their colours.
type Fade struct {
	FromY, ToY float64
	From, To   Color
}

// Label is one run of text in one style.
type Label struct {
	At     Point // the start of the baseline
	Text   string
	Font   Font
	Color  Color
	Upward bool // turned to read from bottom to top
}

// Drawing is a display list: shapes in the order that they are painted.
type Drawing struct {
	Width, Height int
	Zoom          float64
	Title         string // for readers that cannot see the picture
	// JaggedShapes and JaggedText turn anti-aliasing off.
	JaggedShapes, JaggedText bool
	// SizeInPoints gives an SVG its size in points, as RRDtool does. A browser
	// shows a point a third larger than a pixel.
	SizeInPoints bool

	shapes []func(surface)
}

// surface is what an output format must be able to do.
type surface interface {
	box(Box, Color)
	polygon([]Point, Color)
	line([]Point, Pen)
	gradient(Box, Fade)
	text(Label)
}

// Box fills a rectangle.
func (d *Drawing) Box(b Box, c Color) {
	if c.A > 0 && b.W > 0 && b.H > 0 {
		d.shapes = append(d.shapes, func(s surface) { s.box(b, c) })
	}
}

// Polygon fills an outline. The drawing keeps the slice.
func (d *Drawing) Polygon(outline []Point, c Color) {
	if c.A > 0 && len(outline) > 2 {
		d.shapes = append(d.shapes, func(s surface) { s.polygon(outline, c) })
	}
}

// Line draws through the points. The drawing keeps the slice.
func (d *Drawing) Line(points []Point, pen Pen) {
	pen.Dashes = usableDashes(pen.Dashes)
	if pen.Color.A > 0 && pen.Width > 0 && len(points) > 1 {
		d.shapes = append(d.shapes, func(s surface) { s.line(points, pen) })
	}
}

// Gradient fills a rectangle with a fade.
func (d *Drawing) Gradient(b Box, fade Fade) {
	if b.W > 0 && b.H > 0 && fade.FromY != fade.ToY {
		d.shapes = append(d.shapes, func(s surface) { s.gradient(b, fade) })
	}
}

// Text writes a label.
func (d *Drawing) Text(label Label) {
	label = label.trimmed()
	if label.Color.A > 0 && label.Text != "" {
		d.shapes = append(d.shapes, func(s surface) { s.text(label) })
	}
}

// Size returns the width and height after zooming.
func (d *Drawing) Size() (width, height int) {
	zoomed := func(n int) int { return max(1, int(math.Round(float64(n)*d.Zoom))) }
	return zoomed(d.Width), zoomed(d.Height)
}

func (d *Drawing) replay(s surface) {
	for _, shape := range d.shapes {
		shape(s)
	}
}

// usableDashes returns an even number of lengths, or none for a pattern that
// has no gaps or is too fine to see.
func usableDashes(dashes []float64) []float64 {
	if len(dashes)%2 == 1 {
		dashes = slices.Concat(dashes, dashes)
	}

	on := 0.0
	off := 0.0
	for i := 0; i < len(dashes); i += 2 {
		on += dashes[i]
		off += dashes[i+1]
	}

	if off == 0 || on+off < float64(len(dashes))/4 {
		return nil
	}

	return dashes
}

// at returns the colour at a height.
func (f Fade) at(y float64) Color {
	share := max(0, min(1, (y-f.FromY)/(f.ToY-f.FromY)))
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a)) + 0.5) }

	return Color{
		R: mix(f.From.R, f.To.R),
		G: mix(f.From.G, f.To.G),
		B: mix(f.From.B, f.To.B),
		A: mix(f.From.A, f.To.A),
	}
}

// paintStrips paints a gradient as strips of plain colour, for formats whose own
// gradients cannot be translucent. Opaque strips may overlap, which hides their seams.
func (f Fade) paintStrips(s surface, b Box, overlap float64) {
	const maxStrips = 24

	strips := max(1, min(maxStrips, int(b.H/2)))
	for i := range strips {
		strip := Box{
			X: b.X,
			Y: b.Y + b.H*float64(i)/float64(strips),
			W: b.W + overlap,
			H: b.H/float64(strips) + overlap,
		}

		s.box(strip, f.at(strip.Y+strip.H/2))
	}
}
