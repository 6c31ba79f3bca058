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

const maxCachedGlyphBytes = 4 << 20

var glyphCache struct {
	sync.Mutex
	glyphs map[glyphKey]*glyph
	bytes  int
	tool   vector.Rasterizer // whose buffer serves glyph after glyph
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

	g := rasterize(&cache.tool, key)
	cache.glyphs[key] = g
	cache.bytes += len(g.cover) + 128

	return g
}

// phases is the number of sideways positions that are tried within a pixel.
const phases = 6

// rasterize stands in for the hinting that x/image lacks, without which small
// text is a blur: heights are moved to pixel edges, and the glyph is nudged
// sideways to where its stems are sharpest.
func rasterize(z *vector.Rasterizer, key glyphKey) *glyph {
	curves := outline(key.r, key.bold, key.italic)
	if len(curves) == 0 {
		return &glyph{}
	}

	var bounds image.Rectangle
	fit := func(p Point) Point {
		p = Point{p.X * key.em, -fitHeight(p.Y, key.em)}
		x := int(math.Floor(p.X))
		y := int(math.Floor(p.Y))
		bounds = bounds.Union(image.Rect(x-1, y, x+2, y+1))

		return p
	}

	for i, c := range curves {
		curves[i].control, curves[i].to = fit(c.control), fit(c.to)
	}

	wide := image.NewAlpha(image.Rect(0, 0, bounds.Dx()*phases, bounds.Dy()))
	z.Reset(wide.Rect.Dx(), wide.Rect.Dy())

	place := func(p Point) (x, y float32) {
		return float32(p.X-float64(bounds.Min.X)) * phases, float32(p.Y - float64(bounds.Min.Y))
	}

	for _, c := range curves {
		x, y := place(c.to)
		switch cx, cy := place(c.control); c.op {
		case sfnt.SegmentOpMoveTo:
			z.MoveTo(x, y)
		case sfnt.SegmentOpLineTo:
			z.LineTo(x, y)
		default:
			z.QuadTo(cx, cy, x, y)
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

// fitHeight turns a height in ems into pixels, such that the baseline and the
// tops of small letters and capitals, with their overshoots, meet pixel edges.
func fitHeight(y, em float64) float64 {
	const small, overshoot, descender = 0.547, 0.014, -0.208

	knots := [...]Point{
		{descender, math.Round(descender * em)},
		{-overshoot, 0}, {0, 0},
		{small, math.Round(small * em)}, {small + overshoot, math.Round(small * em)},
		{capitalEm, math.Round(capitalEm * em)}, {capitalEm + overshoot, math.Round(capitalEm * em)},
	}
	if y < descender {
		return knots[0].Y + (y-descender)*em
	}

	for i, high := range knots[1:] {
		if low := knots[i]; y <= high.X {
			return low.Y + (y-low.X)/(high.X-low.X)*(high.Y-low.Y)
		}
	}

	last := knots[len(knots)-1]
	return last.Y + (y-last.X)*em
}

// sharpest narrows an image that is phases times too wide, at the shift that
// leaves the fewest half-covered pixels.
func sharpest(wide *image.Alpha) []uint8 {
	width := wide.Rect.Dx() / phases
	best := make([]uint8, width*wide.Rect.Dy())
	trial := make([]uint8, width*wide.Rect.Dy())
	bestScore := -1

	for _, shift := range [phases]int{0, 1, -1, 2, -2, 3} {
		score := 0
		for i := range trial {
			row := wide.Pix[i/width*wide.Stride:][:width*phases]
			from := i%width*phases + shift
			sum := 0

			for _, a := range row[max(0, from):min(len(row), from+phases)] {
				sum += int(a)
			}

			trial[i] = uint8(sum / phases)
			score += sum * sum
		}

		if score > bestScore+bestScore/50 {
			best, trial, bestScore = trial, best, score
		}
	}

	for i, a := range best {
		best[i] = level(float32(a)/255*1.2 - 0.04) // more contrast, for strokes about a pixel wide
	}

	return best
}
