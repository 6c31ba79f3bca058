package rrd

import (
	"math"
	"math/bits"
)

// Holt-Winters forecasting models a source as a level, which follows a straight
// line (intercept and slope), and a season that repeats, such as a day. Five
// archives work together, and each names a partner in its link:
//
//	archive      links to     a row holds
//	HWPREDICT    SEASONAL     the forecast for its step: level + coefficient
//	SEASONAL     HWPREDICT    the coefficient for its step of the season
//	DEVSEASONAL  HWPREDICT    the usual error of the forecast at its step of the season
//	DEVPREDICT   DEVSEASONAL  the error that was expected at its step
//	FAILURES     DEVSEASONAL  1 if too many recent values were far from the forecast
//
// MHWPREDICT can take the place of HWPREDICT. Its forecast is level × coefficient.
//
// At each step the archives learn one after another, in the file's order. An
// archive needs its partners' state from before the step. So a partner that has
// had its turn is read through its "last" fields, such as lastIntercept.

// maxLearnedSteps is the most steps of one sample that the model learns from.
// A longer run is one flat value, which says nothing about the season.
const maxLearnedSteps = 2

// forecast leaves the rows of the Holt-Winters archives for count steps in their cells.
func (u *updater) forecast(count int64) {
	u.scheduleSmoothing(count)

	if count > maxLearnedSteps {
		u.skipSteps(count)
		return
	}

	for step := range count {
		for _, index := range u.holtWinters {
			if u.archives[index].cf.seasonal() {
				u.loadCoefficients(index, count+step+1)
			}

			u.learnStep(index, step == 0)
		}
	}
}

// loadCoefficients moves the cells of a seasonal archive on by one step, to the
// row that lies ahead rows after the newest.
func (u *updater) loadCoefficients(index int, ahead int64) {
	cells := u.archives[index].cells

	for i, coefficient := range u.rowAhead(index, ahead) {
		cells[i].lastSeasonal = cells[i].seasonal
		cells[i].seasonal = coefficient
	}
}

// learnStep shows u.points to one archive, and leaves its new row in the cells.
func (u *updater) learnStep(index int, isFirstRow bool) {
	a := &u.archives[index]

	for source, observed := range u.points {
		c := &a.cells[source]

		var value float64
		switch a.cf {
		case HWPredict, MHWPredict:
			value = a.learnLevel(c, observed, u.coefficient(a.link, index, source))
		case Seasonal:
			value = u.learnSeason(index, source, observed)
		case DevSeasonal:
			value = a.learnDeviation(c.lastSeasonal, observed, u.prediction(a.link, index, source))
		case DevPredict:
			value = u.coefficient(a.link, index, source)
		default:
			value = u.detectFailure(index, source, observed)
		}

		if isFirstRow {
			c.firstRow = value
		} else {
			c.laterRows = value
		}
	}
}

// coefficient returns this step's value of the seasonal archive at index.
// Reader is the index of the archive whose turn it is.
func (u *updater) coefficient(index, reader, source int) float64 {
	return u.archives[index].cells[source].coefficient(index < reader)
}

func (c *cell) coefficient(hadItsTurn bool) float64 {
	if hadItsTurn {
		return c.lastSeasonal
	}

	return c.seasonal
}

// prediction returns this step's forecast by the archive at index. Reader is
// the index of the archive whose turn it is.
func (u *updater) prediction(index, reader, source int) float64 {
	a := &u.archives[index]
	c := &a.cells[source]
	coefficient := u.coefficient(a.link, reader, source)

	if index < reader {
		return a.combine(c.lastIntercept+c.lastSlope*float64(c.lastGap), coefficient)
	}

	return a.combine(c.intercept+c.slope*float64(c.gap), coefficient)
}

// combine applies a seasonal coefficient to a level.
func (a *archive) combine(level, coefficient float64) float64 {
	if a.cf == MHWPredict {
		return level * coefficient
	}

	return level + coefficient
}

// remove undoes combine. Given the level it returns the coefficient, and the
// other way round.
func (a *archive) remove(observed, part float64) float64 {
	switch {
	case a.cf == HWPredict:
		return observed - part
	case part <= 0:
		return unknown
	}

	return observed / part
}

// learnLevel returns the forecast for this step, and then adapts intercept and
// slope to what was observed.
func (a *archive) learnLevel(c *cell, observed, coefficient float64) float64 {
	c.lastIntercept = c.intercept
	c.lastSlope = c.slope
	c.lastGap = c.gap

	if !c.hasLevel() || math.IsNaN(coefficient) {
		c.startLevel(observed)
		return unknown
	}

	level := c.intercept + c.slope*float64(c.gap)

	if math.IsNaN(observed) {
		c.gap++
	} else {
		c.intercept = a.alpha*a.remove(observed, coefficient) + (1-a.alpha)*level
		c.slope = a.beta*(c.intercept-c.lastIntercept) + (1-a.beta)*c.slope
		c.gap = 1
	}

	return a.combine(level, coefficient)
}

func (c *cell) hasLevel() bool {
	return !math.IsNaN(c.intercept) && !math.IsNaN(c.slope)
}

// startLevel takes the first known value as a flat level.
func (c *cell) startLevel(observed float64) {
	if math.IsNaN(observed) {
		return
	}

	if math.IsNaN(c.intercept) {
		c.intercept = observed
		c.lastIntercept = observed
		c.gap = 1
		c.lastGap = 1
	}

	if math.IsNaN(c.slope) {
		c.slope = 0
		c.lastSlope = 0
	}
}

// learnSeason returns the coefficient for this step of the next season.
func (u *updater) learnSeason(index, source int, observed float64) float64 {
	a := &u.archives[index]
	coefficient := a.cells[source].lastSeasonal
	if math.IsNaN(observed) {
		return coefficient
	}

	model := &u.archives[a.link]
	level := &model.cells[source]

	// The formula needs the level after this step. If the model's turn is still
	// to come, work that out on a copy.
	if a.link > index {
		if !level.hasLevel() {
			return model.remove(1, 1) // the value is about to become the level, so the season changes nothing
		}

		copied := *level
		model.learnLevel(&copied, observed, coefficient)
		level = &copied
	}

	switch {
	case math.IsNaN(level.lastIntercept) || math.IsNaN(level.lastSlope):
		return unknown
	case math.IsNaN(coefficient): // the first season
		return model.remove(observed, level.lastIntercept)
	}

	return a.gamma*model.remove(observed, level.intercept) + (1-a.gamma)*coefficient
}

// learnDeviation returns the deviation for this step of the next season.
func (a *archive) learnDeviation(deviation, observed, prediction float64) float64 {
	switch {
	case math.IsNaN(prediction):
		return unknown
	case math.IsNaN(observed):
		return deviation
	case math.IsNaN(deviation): // the first season with forecasts
		return math.Abs(prediction - observed)
	}

	return a.gamma*math.Abs(prediction-observed) + (1-a.gamma)*deviation
}

// detectFailure notes whether the observed value is a violation: unknown, or
// outside the band around the forecast. It returns 1 if the violations in the
// window have reached the threshold, and otherwise 0.
func (u *updater) detectFailure(index, source int, observed float64) float64 {
	a := &u.archives[index]
	deviations := &u.archives[a.link]

	hadItsTurn := a.link < index
	if u.compat {
		// RRDtool goes by the place of SEASONAL, which only matters in an unusual order.
		hadItsTurn = u.archives[deviations.link].link < index
	}

	deviation := deviations.cells[source].coefficient(hadItsTurn)
	prediction := u.prediction(deviations.link, index, source)
	tooHigh := observed > prediction+a.deltaPos*deviation
	tooLow := observed < prediction-a.deltaNeg*deviation
	missing := math.IsNaN(observed) && !math.IsNaN(deviation)

	c := &a.cells[source]
	c.violations <<= 1
	if tooHigh || tooLow || missing {
		c.violations |= 1
	}
	c.violations &= 1<<a.window - 1 // forget those that have left the window

	if int64(bits.OnesCount32(c.violations)) >= a.threshold {
		return 1
	}

	return 0
}

// skipSteps lets count steps pass without learning from them.
func (u *updater) skipSteps(count int64) {
	for _, index := range u.holtWinters {
		a := &u.archives[index]

		for i := range a.cells {
			c := &a.cells[i]

			switch a.cf {
			case Seasonal, DevSeasonal:
				c.lastSeasonal = u.rowAhead(index, count)[i]
				c.seasonal = u.rowAhead(index, count+1)[i]
			case HWPredict, MHWPredict:
				c.gap += count
				c.lastGap += count - 1
				c.firstRow = unknown
				c.laterRows = unknown
			case DevPredict:
				c.firstRow = unknown
				c.laterRows = unknown
			case Failures:
				c.firstRow = 0
				c.laterRows = 0
				c.violations = 0
			}
		}
	}
}
