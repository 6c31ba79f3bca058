package paint

import "math"

// mask gathers how much of each pixel some outlines cover. A cell holds the
// change in cover from the pixel above, so that a sum down a column gives the
// cover. Columns suit graphs: the upright edges of steps cost nothing, and a
// line touches only a short stretch of each column.
type mask struct {
	width, height int
	cells         []float32 // column after column; all zero between shapes
	rows          []extent  // the cells of each column that are in use
	columns       extent
}

// extent is the indexes from from up to, but not including, to.
type extent struct{ from, to int }

func (e *extent) include(from, to int) {
	if e.from == e.to {
		*e = extent{from: from, to: to}
		return
	}

	e.from = min(e.from, from)
	e.to = max(e.to, to)
}

func (m *mask) reset(width, height int) {
	m.width = width
	m.height = height
	m.cells = resized(m.cells, width*(height+2))
	m.rows = resized(m.rows, width)
}

// column returns the cells of a column, with two spare ones for edges at the bottom.
func (m *mask) column(x int) []float32 { return m.cells[x*(m.height+2):][:m.height+2] }

// add records a closed outline.
func (m *mask) add(outline []Point, zoom float64) {
	from := outline[len(outline)-1]
	for _, to := range outline {
		if from.X != to.X {
			m.edge(from.times(zoom), to.times(zoom))
		}

		from = to
	}
}

// edge records one side of an outline. A side that runs to the right adds cover
// to all that is below it, and one that runs to the left takes it away again.
func (m *mask) edge(a, b Point) {
	sign := 1.0
	if a.X > b.X {
		a, b = b, a
		sign = -1
	}

	first := max(0, int(a.X))
	end := min(m.width, int(math.Ceil(b.X)))
	if first >= end || b.X-a.X < 1e-9 {
		return
	}

	m.columns.include(first, end)
	slope := (b.Y - a.Y) / (b.X - a.X)
	bottom := float64(m.height)

	for x := first; x < end; x++ {
		left := clamp(a.X, float64(x), b.X)
		right := clamp(b.X, a.X, float64(x+1))
		y0 := clamp(a.Y+(left-a.X)*slope, 0, bottom)
		y1 := clamp(a.Y+(right-a.X)*slope, 0, bottom)
		if y0 > y1 {
			y0, y1 = y1, y0
		}

		m.cross(x, y0, y1, sign*(right-left))
	}
}

// clamp is quicker than min and max, which must look out for NaN.
func clamp(v, low, high float64) float64 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}

	return v
}

// cross records an edge that runs from height y0 to y1 within one column, over
// a signed share of the column's width.
func (m *mask) cross(x int, y0, y1, share float64) {
	cells := m.column(x)
	first := int(y0)
	last := int(y1)
	m.rows[x].include(first, last+2)

	for y := first; y <= last; y++ {
		top := clamp(float64(y), y0, y1)
		bottom := clamp(float64(y+1), y0, y1)
		part := share
		if first != last {
			part *= (bottom - top) / (y1 - y0)
		}

		// The edge's own pixel gets the part that is below the edge; the next gets the rest.
		above := (top+bottom)/2 - float64(y)
		cells[y] += float32(part * (1 - above))
		cells[y+1] += float32(part * above)
	}
}
