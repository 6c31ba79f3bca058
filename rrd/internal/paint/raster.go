package paint

import "math"

// raster is the surface behind PNG.
type raster struct {
	width, height int
	zoom          float64
	jagged        bool
	jaggedText    bool
	pixels        []uint32 // premultiplied 0xAABBGGRR, row after row
	mask          mask
}

func (r *raster) reset(d *Drawing) {
	r.width, r.height = d.Size()
	r.zoom = d.Zoom
	r.jagged = d.JaggedShapes
	r.jaggedText = d.JaggedText
	r.pixels = resized(r.pixels, r.width*r.height)
	clear(r.pixels)
	r.mask.reset(r.width, r.height)
}

func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// level turns a share into one of 16 levels of cover. The eye sees no steps,
// and most graphs then fit a palette, which is quicker to compress.
func level(share float32) uint8 {
	if share >= 1 {
		return 255
	}
	if share <= 0 {
		return 0
	}

	return uint8(share*15+0.5) * 17
}

func premultiplied(c Color) uint32 {
	return scaled(uint32(c.R)|uint32(c.G)<<8|uint32(c.B)<<16|0xff<<24, uint32(c.A))
}

// scaled multiplies all four channels by a/255, two at a time.
func scaled(pixel, a uint32) uint32 {
	const lanes = 0x00ff00ff
	low := (pixel&lanes)*a + 0x00800080
	high := (pixel>>8&lanes)*a + 0x00800080
	return (low+low>>8&lanes)>>8&lanes | (high+high>>8&lanes)&^lanes
}

func over(source, under uint32) uint32 {
	return source + scaled(under, 255-source>>24)
}

// pixelsOf returns the device pixels of a box, whose edges are never blurred.
// A box thinner than a pixel still gets one.
func (r *raster) pixelsOf(b Box) (x0, y0, x1, y1 int) {
	edges := func(from, size float64, limit int) (int, int) {
		low := int(math.Floor(from*r.zoom + 0.5))
		high := int(math.Floor((from+size)*r.zoom + 0.5))
		return max(0, min(limit, low)), max(0, min(limit, max(high, low+1)))
	}

	x0, x1 = edges(b.X, b.W, r.width)
	y0, y1 = edges(b.Y, b.H, r.height)

	return x0, y0, x1, y1
}

func (r *raster) box(b Box, c Color) {
	x0, y0, x1, y1 := r.pixelsOf(b)
	source := premultiplied(c)
	for y := y0; y < y1; y++ {
		row := r.pixels[y*r.width:][x0:x1]
		if c.A == 255 && y > y0 && len(row) > 8 {
			copy(row, r.pixels[y0*r.width+x0:])
		} else {
			fill(row, source)
		}
	}
}

func fill(row []uint32, source uint32) {
	for i, under := range row {
		row[i] = over(source, under)
	}
}

func (r *raster) gradient(b Box, fade Fade) {
	x0, y0, x1, y1 := r.pixelsOf(b)
	for y := y0; y < y1; y++ {
		fill(r.pixels[y*r.width:][x0:x1], premultiplied(fade.at((float64(y)+0.5)/r.zoom)))
	}
}

func (r *raster) polygon(outline []Point, c Color) {
	r.mask.add(outline, r.zoom)
	r.paintMask(c)
}

func (r *raster) line(points []Point, pen Pen) {
	if len(points) == 2 && pen.Width == 1 && r.hairline(points[0], points[1], pen) {
		return
	}
	if r.jagged {
		pen.Width = max(pen.Width, 1/r.zoom)
	}

	eachDash(points, pen, func(dash []Point) {
		stroke(dash, pen.Width, func(piece []Point) { r.mask.add(piece, r.zoom) })
	})

	r.paintMask(pen.Color)
}

// hairline draws a grid line as boxes, if that is what the line is.
func (r *raster) hairline(from, to Point, pen Pen) bool {
	_, x := math.Modf(from.X)
	_, y := math.Modf(from.Y)
	upright := from.X == to.X && x == 0.5
	flat := from.Y == to.Y && y == 0.5
	if !upright && !flat {
		return false
	}

	eachDash([]Point{from, to}, pen, func(dash []Point) {
		a := dash[0]
		b := dash[len(dash)-1]
		if upright {
			r.box(Box{X: a.X - 0.5, Y: min(a.Y, b.Y), W: 1, H: math.Abs(b.Y - a.Y)}, pen.Color)
		} else {
			r.box(Box{X: min(a.X, b.X), Y: a.Y - 0.5, W: math.Abs(b.X - a.X), H: 1}, pen.Color)
		}
	})

	return true
}

// paintMask lays a colour through the mask, and leaves the mask empty.
func (r *raster) paintMask(c Color) {
	m := &r.mask
	full := premultiplied(c)
	for x := m.columns.from; x < m.columns.to; x++ {
		rows, cells := m.rows[x], m.column(x)
		var sum float32
		var source uint32

		for y := rows.from; y < rows.to; y++ {
			if cells[y] != 0 {
				sum += cells[y]
				cells[y] = 0
				source = scaled(full, coverOf(level(max(sum, -sum)), r.jagged))
			}

			if source == 0 || y >= r.height {
				continue
			}

			if pixel := &r.pixels[y*r.width+x]; source >= 0xff<<24 {
				*pixel = source
			} else {
				*pixel = over(source, *pixel)
			}
		}

		m.rows[x] = extent{}
	}

	m.columns = extent{}
}

func coverOf(cover uint8, jagged bool) uint32 {
	switch {
	case !jagged:
		return uint32(cover)
	case cover >= 119:
		return 255
	}

	return 0
}

func (r *raster) text(l Label) {
	source := premultiplied(l.Color)
	key := glyphKey{em: l.Font.em() * r.zoom, bold: l.Font.Bold, italic: l.Font.Italic}
	l.eachGlyph(func(char rune, distance float64) {
		key.r = char
		at := l.Along(distance)
		r.stamp(glyphFor(key), int(math.Floor(at.X*r.zoom+0.5)), int(math.Floor(at.Y*r.zoom+0.5)), l.Upward, source)
	})
}

func (r *raster) stamp(g *glyph, originX, originY int, upward bool, source uint32) {
	for row := range g.height {
		for column, cover := range g.cover[row*g.width:][:g.width] {
			if cover == 0 {
				continue
			}

			x := originX + g.left + column
			y := originY + g.top + row
			if upward {
				x = originX + g.top + row
				y = originY - 1 - g.left - column
			}

			if x >= 0 && x < r.width && y >= 0 && y < r.height {
				pixel := &r.pixels[y*r.width+x]
				*pixel = over(scaled(source, coverOf(cover, r.jaggedText)), *pixel)
			}
		}
	}
}
