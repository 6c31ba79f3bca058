package paint

import (
	"image"
	"math"
	"sync"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/vector"
)

// glyph is a character as pixels.
type glyph struct {
	left, top     int // from the start of the baseline
	width, height int
	cover         []uint8
}

type glyphKey struct {
	r            rune
	em           float64 // in device pixels
	bold, italic bool
}

const (
	maxCachedGlyphBytes = 4 << 20
	glyphOverheadBytes  = 128
)

// glyphCache is emptied when it is full, which takes unusually many sizes or scripts.
var glyphCache struct {
	sync.Mutex
	glyphs     map[glyphKey]*glyph
	bytes      int
	rasterizer vector.Rasterizer // whose buffer serves glyph after glyph
}

func glyphFor(key glyphKey) *glyph {
	cache := &glyphCache
	cache.Lock()
	defer cache.Unlock()

	if g := cache.glyphs[key]; g != nil {
		return g
	}

	if cache.glyphs == nil || cache.bytes > maxCachedGlyphBytes {
		cache.glyphs = map[glyphKey]*glyph{}
		cache.bytes = 0
	}

	g := rasterize(&cache.rasterizer, key)
	cache.glyphs[key] = g
	cache.bytes += len(g.cover) + glyphOverheadBytes

	return g
}

// phases is the number of sideways positions that are tried within a pixel.
const phases = 6

// rasterize stands in for the hinting that x/image lacks, without which small
// text is a blur: heights are moved to pixel edges, and the glyph is shifted
// sideways to where its stems are sharpest.
func rasterize(z *vector.Rasterizer, key glyphKey) *glyph {
	curves := outline(key.r, key.bold, key.italic)
	if len(curves) == 0 {
		return &glyph{}
	}

	toPixels := func(p Point) Point { return Point{X: p.X * key.em, Y: -fitHeight(p.Y, key.em)} }

	var bounds image.Rectangle
	for i := range curves {
		c := &curves[i]
		c.control = toPixels(c.control)
		c.to = toPixels(c.to)
		bounds = bounds.Union(pixelsAround(c.control)).Union(pixelsAround(c.to))
	}

	wide := image.NewAlpha(image.Rect(0, 0, bounds.Dx()*phases, bounds.Dy()))
	z.Reset(wide.Rect.Dx(), wide.Rect.Dy())

	place := func(p Point) (x, y float32) {
		return float32(p.X-float64(bounds.Min.X)) * phases, float32(p.Y - float64(bounds.Min.Y))
	}

	for _, c := range curves {
		x, y := place(c.to)

		switch c.op {
		case sfnt.SegmentOpMoveTo:
			z.MoveTo(x, y)
		case sfnt.SegmentOpLineTo:
			z.LineTo(x, y)
		default:
			controlX, controlY := place(c.control)
			z.QuadTo(controlX, controlY, x, y)
		}
	}

	z.Draw(wide, wide.Rect, image.Opaque, image.Point{})

	return &glyph{
		left:   bounds.Min.X,
		top:    bounds.Min.Y,
		width:  bounds.Dx(),
		height: bounds.Dy(),
		cover:  sharpest(wide),
	}
}

// pixelsAround returns the pixel of a point, and one on either side for the shift.
func pixelsAround(p Point) image.Rectangle {
	x := int(math.Floor(p.X))
	y := int(math.Floor(p.Y))

	return image.Rect(x-1, y, x+2, y+1)
}

// fitHeight turns a height in ems into pixels, such that the baseline and the
// tops of small letters and capitals, with their overshoots, meet pixel edges.
func fitHeight(y, em float64) float64 {
	const (
		descenderEm = -0.208 // the bottom of a "p"
		smallEm     = 0.547  // the top of an "x"
		overshootEm = 0.014  // how far a round letter reaches past a flat one
	)

	// Between these anchors, heights are stretched evenly.
	anchors := [...]struct{ ems, pixels float64 }{
		{ems: descenderEm, pixels: math.Round(descenderEm * em)},
		{ems: -overshootEm, pixels: 0},
		{ems: 0, pixels: 0},
		{ems: smallEm, pixels: math.Round(smallEm * em)},
		{ems: smallEm + overshootEm, pixels: math.Round(smallEm * em)},
		{ems: capitalEm, pixels: math.Round(capitalEm * em)},
		{ems: capitalEm + overshootEm, pixels: math.Round(capitalEm * em)},
	}

	low := anchors[0]
	if y >= low.ems {
		for _, high := range anchors[1:] {
			if y <= high.ems {
				return low.pixels + (y-low.ems)/(high.ems-low.ems)*(high.pixels-low.pixels)
			}

			low = high
		}
	}

	// Below the first anchor and above the last, heights keep their size.
	return low.pixels + (y-low.ems)*em
}

// sharpest narrows an image that is phases times too wide, at the shift that
// leaves the fewest half-covered pixels. A larger shift must be 2% better to win.
func sharpest(wide *image.Alpha) []uint8 {
	var best []uint8
	bestSharpness := -1

	for _, shift := range [phases]int{0, 1, -1, 2, -2, 3} {
		cover, sharpness := narrowed(wide, shift)
		if sharpness > bestSharpness+bestSharpness/50 {
			best = cover
			bestSharpness = sharpness
		}
	}

	for i, cover := range best {
		best[i] = coverLevel(float32(cover)/255*1.2 - 0.04) // more contrast, for strokes about a pixel wide
	}

	return best
}

// narrowed averages each group of phases columns into one. Its sharpness is the sum
// of squares, which is higher when the same ink is in fewer pixels.
func narrowed(wide *image.Alpha, shift int) (cover []uint8, sharpness int) {
	width := wide.Rect.Dx() / phases
	cover = make([]uint8, 0, width*wide.Rect.Dy())

	for y := range wide.Rect.Dy() {
		row := wide.Pix[y*wide.Stride:][:width*phases]

		for x := range width {
			from := x*phases + shift

			sum := 0
			for _, alpha := range row[max(0, from):min(len(row), from+phases)] {
				sum += int(alpha)
			}

			cover = append(cover, uint8(sum/phases))
			sharpness += sum * sum
		}
	}

	return cover, sharpness
}
