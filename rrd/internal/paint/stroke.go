package paint

import "math"

// miterLimit keeps the corners of steps square and cuts off sharper ones,
// whose points would make a peak look higher than it is.
const miterLimit = 1.5

func distance(a, b Point) float64 {
	step := b.minus(a)
	return math.Sqrt(step.dot(step))
}

// stroke covers a line with small outlines that all turn the same way, so that
// where they overlap they add up and never cancel.
func stroke(points []Point, width float64, emit func([4]Point)) {
	// A normal stands upright on its segment, and is half the line's width long.
	var lastNormal Point

	for i, to := range points[1:] {
		from := points[i]

		length := distance(from, to)
		if length == 0 {
			continue
		}

		normal := Point{X: from.Y - to.Y, Y: to.X - from.X}.dividedBy(length).times(width).dividedBy(2)
		if wedge, bends := corner(from, lastNormal, normal); bends {
			emit(wedge)
		}

		emit([4]Point{from.minus(normal), to.minus(normal), to.plus(normal), from.plus(normal)})
		lastNormal = normal
	}
}

// corner returns the wedge that is open on the outside of a bend, given the
// normals of the segments before and after it.
func corner(at, before, after Point) (wedge [4]Point, bends bool) {
	turn := before.X*after.Y - before.Y*after.X

	switch {
	case turn == 0:
		return wedge, false
	case turn > 0:
		before = before.times(-1)
		after = after.times(-1)
	default:
		before, after = after, before
	}

	// The tip is where the two outer edges meet. If that is past the miter limit,
	// it is halfway between their ends.
	cosine := before.dot(after) / after.dot(after)
	reach := 0.5
	if (1+cosine)*miterLimit*miterLimit >= 2 {
		reach = 1 / (1 + cosine)
	}

	tip := at.plus(before.plus(after).times(reach))

	return [4]Point{at, at.plus(before), tip, at.plus(after)}, true
}

// eachDash visits the stretches of a line where the pen is down.
func eachDash(points []Point, pen Pen, visit func([]Point)) {
	if len(pen.Dashes) == 0 {
		visit(points)
		return
	}

	// The pen is down at the even places of its pattern.
	index, remaining := firstDash(pen)
	dash := append(make([]Point, 0, 8), points[0])
	for i, b := range points[1:] {
		a := points[i]
		length := distance(a, b)
		done := 0.0

		for length-done > remaining {
			done += remaining
			cut := a.plus(b.minus(a).times(done).dividedBy(length))
			dash = append(dash, cut)
			if index%2 == 0 && cut != dash[0] {
				visit(dash)
			}

			dash = append(dash[:0], cut)
			index = (index + 1) % len(pen.Dashes)
			remaining = pen.Dashes[index]
		}

		remaining -= length - done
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

// firstDash returns the place in the pattern where a line starts, and the length that is left of it.
func firstDash(pen Pen) (index int, remaining float64) {
	offset := pen.phase()
	for index < len(pen.Dashes)-1 && offset >= pen.Dashes[index] {
		offset -= pen.Dashes[index]
		index++
	}

	return index, max(0, pen.Dashes[index]-offset)
}
