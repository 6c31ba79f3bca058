package rrd

import (
	"math"
	"math/bits"
)

// maxModelled is the most steps of one update that the model learns from. A
// longer stretch is one flat value, which says nothing about the season.
const maxModelled = 2

// forecast leaves the rows of the Holt-Winters archives for count steps in their cells.
func (u *updater) forecast(count int64) {
	u.noteSmoothing(count)

	if count > maxModelled {
		u.skipModel(count)
		return
	}

	for pass := range count {
		for _, i := range u.modelled {
			u.model(i, pass == 0, count+pass+1)
		}
	}
}

// model advances one archive by a step. Archives advance in file order, so
// each reads the previous values of those before it.
func (u *updater) model(index int, first bool, ahead int64) {
	a := &u.archives[index]
	if a.cf.seasonal() {
		coming := u.rowAhead(index, ahead)
		for i := range a.cells {
			a.cells[i].lastSeasonal = a.cells[i].seasonal
			a.cells[i].seasonal = coming[i]
		}
	}

	for i, y := range u.points {
		var value float64
		switch a.cf {
		case HWPredict, MHWPredict:
			value = a.learnLevel(&a.cells[i], y, u.coefficient(a.link, index, i))
		case Seasonal:
			value = u.learnSeason(index, i, y)
		case DevSeasonal:
			value = a.learnDeviation(a.cells[i].lastSeasonal, y, u.prediction(a.link, index, i))
		case DevPredict:
			value = u.coefficient(a.link, index, i)
		default:
			value = u.learnFailure(index, i, y)
		}

		if first {
			a.cells[i].first = value
		} else {
			a.cells[i].later = value
		}
	}
}

// coefficient returns this step's value of a seasonal archive, as the archive at reader sees it.
func (u *updater) coefficient(index, reader, source int) float64 {
	return u.archives[index].cells[source].coefficient(index < reader)
}

func (c *cell) coefficient(advanced bool) float64 {
	if advanced {
		return c.lastSeasonal
	}
	return c.seasonal
}

// prediction returns this step's forecast, as the archive at reader sees it.
func (u *updater) prediction(index, reader, source int) float64 {
	a := &u.archives[index]
	c, season := &a.cells[source], u.coefficient(a.link, reader, source)
	if index < reader {
		return a.combine(c.lastIntercept+c.lastSlope*float64(c.lastGap), season)
	}

	return a.combine(c.intercept+c.slope*float64(c.gap), season)
}

// combine applies a seasonal coefficient to a level.
func (a *archive) combine(level, season float64) float64 {
	if a.cf == MHWPredict {
		return level * season
	}
	return level + season
}

// remove takes a level or a coefficient out of an observation.
func (a *archive) remove(y, part float64) float64 {
	switch {
	case a.cf == HWPredict:
		return y - part
	case part <= 0:
		return unknown
	}

	return y / part
}

// learnLevel returns the forecast for y, and then adapts intercept and slope to it.
func (a *archive) learnLevel(c *cell, y, season float64) float64 {
	c.lastIntercept = c.intercept
	c.lastSlope = c.slope
	c.lastGap = c.gap

	if math.IsNaN(c.intercept) || math.IsNaN(c.slope) || math.IsNaN(season) {
		c.begin(y)
		return unknown
	}

	level := c.intercept + c.slope*float64(c.gap)
	if math.IsNaN(y) {
		c.gap++
	} else {
		c.intercept = a.alpha*a.remove(y, season) + (1-a.alpha)*level
		c.slope = a.beta*(c.intercept-c.lastIntercept) + (1-a.beta)*c.slope
		c.gap = 1
	}

	return a.combine(level, season)
}

// begin takes the first known value as a flat level.
func (c *cell) begin(y float64) {
	if math.IsNaN(y) {
		return
	}

	if math.IsNaN(c.intercept) {
		c.intercept = y
		c.lastIntercept = y
		c.gap = 1
		c.lastGap = 1
	}

	if math.IsNaN(c.slope) {
		c.slope = 0
		c.lastSlope = 0
	}
}

// learnSeason returns the coefficient for this step of the next season.
func (u *updater) learnSeason(index, source int, y float64) float64 {
	a := &u.archives[index]
	model := &u.archives[a.link]
	level := &model.cells[source]
	season := a.cells[source].lastSeasonal
	if a.link > index && !math.IsNaN(y) {
		if math.IsNaN(level.intercept) || math.IsNaN(level.slope) {
			return model.remove(1, 1) // y is about to become the level, so the season adds nothing
		}

		copied := *level // its own turn is still to come
		model.learnLevel(&copied, y, season)
		level = &copied
	}

	switch {
	case math.IsNaN(y):
		return season
	case math.IsNaN(level.lastIntercept) || math.IsNaN(level.lastSlope):
		return unknown
	case math.IsNaN(season):
		return model.remove(y, level.lastIntercept)
	}

	return a.gamma*model.remove(y, level.intercept) + (1-a.gamma)*season
}

func (a *archive) learnDeviation(deviation, y, prediction float64) float64 {
	switch {
	case math.IsNaN(prediction):
		return unknown
	case math.IsNaN(y):
		return deviation
	case math.IsNaN(deviation):
		return math.Abs(prediction - y)
	}

	return a.gamma*math.Abs(prediction-y) + (1-a.gamma)*deviation
}

func (u *updater) learnFailure(index, source int, y float64) float64 {
	a := &u.archives[index]
	deviations := &u.archives[a.link]
	advanced := a.link < index
	if u.compat {
		// RRDtool goes by the place of SEASONAL, which only matters in an unusual order.
		advanced = u.archives[deviations.link].link < index
	}

	return a.judge(&a.cells[source], y, u.prediction(deviations.link, index, source), deviations.cells[source].coefficient(advanced))
}

// judge notes whether y left the band, and returns 1 if that happened too often.
func (a *archive) judge(c *cell, y, prediction, deviation float64) float64 {
	c.violations <<= 1
	if !math.IsNaN(deviation) &&
		(math.IsNaN(y) || y > prediction+a.deltaPos*deviation || y < prediction-a.deltaNeg*deviation) {
		c.violations |= 1
	}

	c.violations &= 1<<a.window - 1
	if int64(bits.OnesCount32(c.violations)) >= a.threshold {
		return 1
	}

	return 0
}

// skipModel lets count steps pass without learning from them.
func (u *updater) skipModel(count int64) {
	for _, index := range u.modelled {
		a := &u.archives[index]
		for i := range a.cells {
			switch c := &a.cells[i]; a.cf {
			case Seasonal, DevSeasonal:
				c.lastSeasonal = u.rowAhead(index, count)[i]
				c.seasonal = u.rowAhead(index, count+1)[i]
			case HWPredict, MHWPredict:
				c.gap = c.gap + count
				c.lastGap = c.lastGap + count - 1
				c.first = unknown
				c.later = unknown
			case DevPredict:
				c.first = unknown
				c.later = unknown
			case Failures:
				c.first = 0
				c.later = 0
				c.violations = 0
			}
		}
	}
}
