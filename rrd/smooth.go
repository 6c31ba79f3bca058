package rrd

import (
	"math"
	"slices"
)

// Each coefficient of a season learns from one value per season, so it is
// noisy. Once in every season, each is therefore replaced by the mean of its
// neighbours. Files do this at different rows, to spread the work.

// burnInSeasons is the number of first seasons that are smoothed as soon as they are complete.
const burnInSeasons = 3

// scheduleSmoothing sets u.smoothingDue if the next count steps call for it.
func (u *updater) scheduleSmoothing(count int64) {
	for _, index := range u.holtWinters {
		a := &u.archives[index]
		if !a.cf.seasonal() {
			continue
		}

		counter := &a.cells[0] // the first source counts the seasons for all
		burningIn := counter.cycles <= burnInSeasons
		seasonEnds := a.newest+count >= a.rows

		switch {
		case burningIn && seasonEnds:
			counter.cycles++
			u.smoothingDue = true
		case !burningIn && a.passesSmoothingRow(count):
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

	for _, index := range u.holtWinters {
		if u.archives[index].cf.seasonal() {
			u.smooth(&u.archives[index], &u.buffers[index])
		}
	}
}

// smooth replaces each row of a season by the mean of the rows around it. A
// season that has an unknown value is left as it is.
func (u *updater) smooth(a *archive, buffer *rowBuffer) {
	radius := u.smoothingRadius(a)
	if radius == 0 {
		return
	}

	sources := len(a.cells)
	if len(buffer.cache) != int(a.rows)*sources {
		u.fillCache(a, buffer, 0, a.rows)
	}

	if u.failed != nil || slices.ContainsFunc(buffer.cache, math.IsNaN) {
		return
	}

	u.season = resize(u.season, int(a.rows))
	for source := range sources {
		circularMeans(u.season, buffer.cache[source:], sources, radius)

		if a.cf == Seasonal {
			u.recentre(a, source, u.season)
		}

		for row, value := range u.season {
			buffer.cache[row*sources+source] = value
		}
	}

	buffer.smoothed = true
}

// smoothingRadius returns how many rows on each side of a row go into its mean.
func (h *header) smoothingRadius(a *archive) int {
	share := defaultSmoothing
	if h.version >= smoothingVersion {
		share = a.smoothing
	}

	if share > 0 && share <= 1 {
		return int(share / 2 * float64(a.rows))
	}

	return 0
}

// circularMeans fills means with the moving average of values that lie stride
// apart, and whose end joins their start. The radius is at most half their number.
func circularMeans(means, values []float64, stride, radius int) {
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

	for i := -radius; i < radius; i++ {
		sum += at(i)
	}

	for i := range means {
		sum += at(i + radius)
		means[i] = sum / float64(2*radius+1)
		sum -= at(i - radius)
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
	if model.cf == HWPredict || u.compat { // RRDtool adds the mean even where the season is a factor
		level.intercept += mean
		return
	}

	level.intercept *= mean
	level.slope *= mean
}
