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

// resized returns a slice of length n, in the memory of s if that is large enough.
func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}

	return s[:n]
}

// nearestPixel turns a coordinate of the drawing into one of the device.
func (r *raster) nearestPixel(x float64) int { return int(math.Floor(x*r.zoom + 0.5)) }

// pixelsOf returns the device pixels of a box, whose edges are never blurred.
// A box thinner than a pixel still gets one.
func (r *raster) pixelsOf(b Box) (x0, y0, x1, y1 int) {
	edges := func(from, size float64, limit int) (int, int) {
		low := r.nearestPixel(from)
		high := max(low+1, r.nearestPixel(from+size))

		return max(0, min(limit, low)), max(0, min(limit, high))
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

		// All rows of an opaque box are the same, and copying is quicker than blending.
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
	if isGridLine(points, pen) {
		r.gridLine(points, pen)
		return
	}

	if r.jagged {
		pen.Width = max(pen.Width, 1/r.zoom)
	}

	eachDash(points, pen, func(dash []Point) {
		stroke(dash, pen.Width, func(piece [4]Point) { r.mask.add(piece[:], r.zoom) })
	})

	r.paintMask(pen.Color)
}

// isGridLine reports whether a line exactly fills a row or a column of pixels.
func isGridLine(points []Point, pen Pen) bool {
	if len(points) != 2 || pen.Width != 1 {
		return false
	}

	from := points[0]
	to := points[1]
	_, fractionX := math.Modf(from.X)
	_, fractionY := math.Modf(from.Y)

	return (from.X == to.X && fractionX == 0.5) || (from.Y == to.Y && fractionY == 0.5)
}

// gridLine draws such a line as boxes, which stay sharp at any zoom.
func (r *raster) gridLine(points []Point, pen Pen) {
	upright := points[0].X == points[1].X

	eachDash(points, pen, func(dash []Point) {
		a := dash[0]
		b := dash[len(dash)-1]

		if upright {
			r.box(Box{X: a.X - 0.5, Y: min(a.Y, b.Y), W: 1, H: math.Abs(b.Y - a.Y)}, pen.Color)
		} else {
			r.box(Box{X: min(a.X, b.X), Y: a.Y - 0.5, W: math.Abs(b.X - a.X), H: 1}, pen.Color)
		}
	})
}

// paintMask lays a colour through the mask, and leaves the mask empty.
func (r *raster) paintMask(c Color) {
	m := &r.mask
	full := premultiplied(c)
	for x := m.columns.from; x < m.columns.to; x++ {
		rows := m.rows[x]
		cells := m.column(x)

		var sum float32 // the cover, with a sign that depends on which way the outline turns
		var source uint32

		for y := rows.from; y < rows.to; y++ {
			if cells[y] != 0 {
				sum += cells[y]
				cells[y] = 0
				source = scaled(full, coverOf(coverLevel(max(sum, -sum)), r.jagged))
			}

			if source == 0 || y >= r.height {
				continue
			}

			pixel := &r.pixels[y*r.width+x]
			if source >= opaque {
				*pixel = source
			} else {
				*pixel = over(source, *pixel)
			}
		}

		m.rows[x] = extent{}
	}

	m.columns = extent{}
}

func (r *raster) text(l Label) {
	source := premultiplied(l.Color)
	key := glyphKey{em: l.Font.em() * r.zoom, bold: l.Font.Bold, italic: l.Font.Italic}
	l.eachGlyph(func(char rune, distance float64) {
		key.r = char
		at := l.Along(distance)
		r.drawGlyph(glyphFor(key), r.nearestPixel(at.X), r.nearestPixel(at.Y), l.Upward, source)
	})
}

func (r *raster) drawGlyph(g *glyph, originX, originY int, upward bool, source uint32) {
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
