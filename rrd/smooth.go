package rrd

import (
	"math"
	"slices"
)

// burnIn is the number of seasons that are smoothed as soon as they are complete.
const burnIn = 3

// noteSmoothing sees whether the next count steps make smoothing due.
func (u *updater) noteSmoothing(count int64) {
	for _, i := range u.modelled {
		a := &u.archives[i]
		if !a.cf.seasonal() {
			continue
		}

		wraps := a.newest+count >= a.rows
		if cycles := &a.cells[0].cycles; *cycles > burnIn {
			u.smoothingDue = u.smoothingDue || a.passesSmoothingRow(count)
		} else if wraps {
			*cycles++
			u.smoothingDue = true
		}
	}
}

func (a *archive) passesSmoothingRow(count int64) bool {
	if a.newest < a.smoothingRow {
		return a.newest+count >= a.smoothingRow
	}
	return a.newest+count >= a.smoothingRow+a.rows
}

func (u *updater) smoothSeasons() {
	u.smoothingDue = false

	for _, i := range u.modelled {
		if u.archives[i].cf.seasonal() {
			u.smooth(i)
		}
	}
}

// smooth replaces each row of a season by the mean of its neighbourhood.
func (u *updater) smooth(index int) {
	a := &u.archives[index]
	r := &u.rings[index]
	window := defaultSmoothing
	if u.version >= smoothingVersion {
		window = a.smoothing
	}
	if !(window > 0 && window <= 1) {
		return
	}

	reach := int(window / 2 * float64(a.rows))
	if reach == 0 {
		return
	}
	if len(r.window) != int(a.rows)*len(a.cells) {
		u.loadWindow(a, r, 0, a.rows)
	}
	if u.failed != nil || slices.ContainsFunc(r.window, math.IsNaN) {
		return
	}

	u.season = resize(u.season, int(a.rows))
	for source := range a.cells {
		circularMeans(u.season, r.window[source:], len(a.cells), reach)

		if a.cf == Seasonal {
			u.recentre(a, source, u.season)
		}

		for row, value := range u.season {
			r.window[row*len(a.cells)+source] = value
		}
	}

	r.smoothed = true
}

// circularMeans fills means from values that lie stride apart. Reach is at most half their number.
func circularMeans(means, values []float64, stride, reach int) {
	n := len(means)
	sum := 0.0

	at := func(i int) float64 {
		if i < 0 {
			i += n
		} else if i >= n {
			i -= n
		}

		return values[i*stride]
	}

	for i := -reach; i < reach; i++ {
		sum += at(i)
	}

	for i := range means {
		sum += at(i + reach)
		means[i] = sum / float64(2*reach+1)
		sum -= at(i - reach)
	}
}

// recentre moves the mean of a season into the level, which leaves forecasts as they are.
func (u *updater) recentre(a *archive, source int, season []float64) {
	model := &u.archives[a.link]
	mean := 0.0
	for _, value := range season {
		mean += value
	}

	mean /= float64(len(season))
	for i := range season {
		season[i] = model.remove(season[i], mean)
	}

	level := &model.cells[source]
	if model.cf == HWPredict || u.compat {
		level.intercept += mean
		return
	}

	level.intercept = level.intercept * mean
	level.slope = level.slope * mean
}
