package rrd

import "math"

// consolidate gives every archive count steps of the current points. First is
// the number of the first of those steps since 1970.
func (u *updater) consolidate(first, count int64) {
	if len(u.modelled) > 0 {
		u.forecast(count)
	}

	archives, rings := u.archives, u.rings[:len(u.archives)]
	for i := range archives {
		a := &archives[i]
		r := &rings[i]
		switch {
		case a.steps > 1: // which only a plain function can have
			if r.rowEnd <= first {
				r.rowEnd = first + a.steps - first%a.steps
			}

			if toRowEnd := r.rowEnd - first; count < toRowEnd {
				a.add(u.points, count)
			} else {
				u.writeRows(a, r, a.closeRows(u.points, count, toRowEnd), first+toRowEnd)
			}
		case count > a.rows && u.compat && a.cf.seasonal():
			// RRDtool moves a ring by one turn at most, and so loses the season's phase.
		case count > 1 && a.cf.seasonal():
			a.newest = (a.newest + count) % a.rows
		default:
			if a.cf.plain() {
				a.copyPoints(u.points, count)
			}
			u.writeRows(a, r, count, first+1)
		}
	}
}

func (a *archive) copyPoints(points []float64, count int64) {
	for i, point := range points {
		a.cells[i].first = point
		if count > 1 {
			a.cells[i].later = point
		}
	}
}

// closeRows adds count steps, of which the open row lacks toRowEnd, and returns
// the number of rows that they complete.
func (a *archive) closeRows(points []float64, count, toRowEnd int64) int64 {
	a.add(points, toRowEnd)

	for i, point := range points {
		c := &a.cells[i]
		c.first = a.rowValue(c, point)
		c.later = point
		c.running = a.cf.neutral()
		c.unknownSteps = 0
	}

	rest := count - toRowEnd
	if carried := rest % a.steps; carried > 0 {
		a.add(points, carried)
	}

	return rest/a.steps + 1
}

func (a *archive) add(points []float64, count int64) {
	cells := a.cells[:len(points)]
	cf := a.cf
	for i, point := range points {
		cells[i].add(cf, point, count)
	}
}

func (c *cell) add(cf CF, point float64, count int64) {
	switch {
	case math.IsNaN(point):
		c.unknownSteps += count
	case cf == Average:
		c.running = orZero(c.running) + point*float64(count)
	case cf == Max && c.running >= point, cf == Min && c.running <= point:
	default:
		c.running = point
	}
}

// rowValue returns the value of a complete row whose last step was point.
func (a *archive) rowValue(c *cell, point float64) float64 {
	switch {
	case float64(c.unknownSteps) > float64(a.steps)*a.xff:
		return unknown
	case a.cf == Average:
		return c.running / float64(a.steps-c.unknownSteps)
	case a.cf == Last:
		return point
	}

	return c.running
}

// neutral is the running value of a row that has no known step yet.
func (cf CF) neutral() float64 {
	switch cf {
	case Average:
		return 0
	case Max:
		return math.Inf(-1)
	case Min:
		return math.Inf(1)
	}

	return unknown
}
