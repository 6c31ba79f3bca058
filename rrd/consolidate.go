package rrd

import "math"

// consolidate gives every archive count steps, which all have the values in
// u.points. First is the number of the first of those steps, counted from 1970.
func (u *updater) consolidate(first, count int64) {
	if len(u.holtWinters) > 0 {
		u.forecast(count) // leaves the new rows in the cells of those archives
	}

	for i := range u.archives {
		a := &u.archives[i]
		buffer := &u.buffers[i]

		switch {
		case a.steps > 1: // only a plain function can have several steps to a row
			stepsToRowEnd := a.steps - first%a.steps
			if count < stepsToRowEnd {
				a.addToOpenRow(u.points, count)
				continue
			}

			rows := a.closeRows(u.points, count, stepsToRowEnd)
			u.writeRows(a, buffer, rows, first+stepsToRowEnd)
		case a.cf.plain():
			a.usePointsAsRows(u.points, count)
			u.writeRows(a, buffer, count, first+1)
		case a.cf.seasonal() && count > 1:
			a.skipSeasonRows(count, u.compat)
		default:
			u.writeRows(a, buffer, count, first+1)
		}
	}
}

// usePointsAsRows prepares count rows of an archive that has one step to a row.
func (a *archive) usePointsAsRows(points []float64, count int64) {
	for i, point := range points {
		a.cells[i].firstRow = point
		if count > 1 {
			a.cells[i].laterRows = point
		}
	}
}

// skipSeasonRows moves on in a season, and leaves the rows that it passes as they are.
func (a *archive) skipSeasonRows(count int64, compat bool) {
	if compat && count > a.rows {
		return // RRDtool moves a ring by one turn at most, and so loses its place in the season
	}

	a.newest = (a.newest + count) % a.rows
}

// closeRows adds count steps, of which the first stepsToRowEnd complete the
// open row. It leaves the values of the completed rows in the cells, and
// returns the number of those rows.
func (a *archive) closeRows(points []float64, count, stepsToRowEnd int64) int64 {
	a.addToOpenRow(points, stepsToRowEnd)

	for i, point := range points {
		c := &a.cells[i]
		c.firstRow = a.rowValue(c, point)
		c.laterRows = point // every function of equal steps gives their value

		c.running = a.cf.initialValue()
		c.unknownSteps = 0
	}

	remaining := count - stepsToRowEnd
	if inNewRow := remaining % a.steps; inNewRow > 0 {
		a.addToOpenRow(points, inNewRow)
	}

	return 1 + remaining/a.steps
}

func (a *archive) addToOpenRow(points []float64, count int64) {
	for i, point := range points {
		a.cells[i].add(a.cf, point, count)
	}
}

// add puts count steps of one value into the open row.
func (c *cell) add(cf CF, point float64, count int64) {
	switch {
	case math.IsNaN(point):
		c.unknownSteps += count
	case cf == Average:
		c.running = orZero(c.running) + point*float64(count)
	case cf == Max && c.running >= point, cf == Min && c.running <= point:
		// The extreme so far stands. One that is unknown fails both comparisons.
	default:
		c.running = point
	}
}

// rowValue returns the value of a complete row.
func (a *archive) rowValue(c *cell, lastPoint float64) float64 {
	switch {
	case float64(c.unknownSteps) > float64(a.steps)*a.xff:
		return unknown
	case a.cf == Average:
		return c.running / float64(a.steps-c.unknownSteps)
	case a.cf == Last:
		return lastPoint
	}

	return c.running
}

// initialValue is the running value of a row that has no known step yet.
func (cf CF) initialValue() float64 {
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
