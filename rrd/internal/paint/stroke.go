package paint

import "math"

// miterLimit keeps the corners of steps square and cuts off sharper ones,
// whose points would make a peak look higher than it is.
const miterLimit = 1.5

func distance(a, b Point) float64 {
	return math.Sqrt((b.X-a.X)*(b.X-a.X) + (b.Y-a.Y)*(b.Y-a.Y))
}

// stroke covers a line with small outlines that all turn the same way, so that
// where they overlap they add up and never cancel.
func stroke(points []Point, width float64, emit func([]Point)) {
	piece := make([]Point, 4)
	var before Point // the normal of the last segment, half the width long
	for i, b := range points[1:] {
		a := points[i]
		length := distance(a, b)
		if length == 0 {
			continue
		}

		n := Point{(a.Y - b.Y) / length * width / 2, (b.X - a.X) / length * width / 2}
		if corner(piece, a, before, n) {
			emit(piece)
		}

		piece[0], piece[1] = Point{a.X - n.X, a.Y - n.Y}, Point{b.X - n.X, b.Y - n.Y}
		piece[2], piece[3] = Point{b.X + n.X, b.Y + n.Y}, Point{a.X + n.X, a.Y + n.Y}
		emit(piece)
		before = n
	}
}

// corner puts into piece the wedge that is open on the outside of a bend.
func corner(piece []Point, at, from, to Point) bool {
	switch turn := from.X*to.Y - from.Y*to.X; {
	case turn == 0:
		return false
	case turn > 0:
		from = Point{-from.X, -from.Y}
		to = Point{-to.X, -to.Y}
	default:
		from, to = to, from
	}

	cosine := (from.X*to.X + from.Y*to.Y) / (to.X*to.X + to.Y*to.Y)
	reach := 0.5
	if (1+cosine)*miterLimit*miterLimit >= 2 {
		reach = 1 / (1 + cosine)
	}

	piece[0], piece[1] = at, Point{at.X + from.X, at.Y + from.Y}
	piece[2], piece[3] = Point{at.X + (from.X+to.X)*reach, at.Y + (from.Y+to.Y)*reach}, Point{at.X + to.X, at.Y + to.Y}

	return true
}

// eachDash visits the stretches of a line where the pen is down.
func eachDash(points []Point, pen Pen, visit func([]Point)) {
	if len(pen.Dashes) == 0 {
		visit(points)
		return
	}

	index, left := firstDash(pen)
	dash := append(make([]Point, 0, 8), points[0])
	for i, b := range points[1:] {
		a := points[i]
		length := distance(a, b)
		done := 0.0

		for length-done > left {
			done += left
			cut := Point{a.X + (b.X-a.X)*done/length, a.Y + (b.Y-a.Y)*done/length}
			dash = append(dash, cut)
			if index%2 == 0 && cut != dash[0] {
				visit(dash)
			}

			dash = append(dash[:0], cut)
			index = (index + 1) % len(pen.Dashes)
			left = pen.Dashes[index]
		}

		left -= length - done
		dash = append(dash, b)
	}

	if index%2 == 0 {
		visit(dash)
	}
}

// phase returns the pen's offset into its pattern, within one period.
func (pen Pen) phase() float64 {
	period := 0.0
	for _, length := range pen.Dashes {
		period += length
	}

	if period == 0 {
		return 0
	}

	return math.Mod(math.Mod(pen.DashOffset, period)+period, period)
}

func firstDash(pen Pen) (index int, left float64) {
	offset := pen.phase()
	for index < len(pen.Dashes)-1 && offset >= pen.Dashes[index] {
		offset -= pen.Dashes[index]
		index++
	}

	return index, max(0, pen.Dashes[index]-offset)
}
