package rrd

import (
	"math"
	"slices"
)

// A cell remembers the rows that were completed last, which a dump shows as
// primary_value and secondary_value. No later update reads them. This file sets
// them after a reshaping, so that two files can be compared by their dumps.

// setLastRows sets firstRow and laterRows in the cells of a plain archive.
func (r *resampler) setLastRows(index int) error {
	h := r.target
	a := &h.archives[index]

	newest := make([]float64, len(a.cells))
	if err := r.rows(index, a.rows-1, newest); err != nil {
		return err
	}

	laterRows, err := r.laterRows(a)
	if err != nil {
		return err
	}

	for source := range a.cells {
		a.cells[source].firstRow = newest[source]
		a.cells[source].laterRows = laterRows[source]
	}

	if a.steps > 1 && slices.EqualFunc(newest, laterRows, nearlyEqual) && r.mayBeLongSample(laterRows) {
		return r.lookBackToLongSample(index, laterRows)
	}

	return nil
}

// laterRows returns the step that completed the newest row. With one step to a
// row it is instead the value of the last sample that completed several steps.
func (r *resampler) laterRows(a *archive) ([]float64, error) {
	if a.steps == 1 {
		return r.lastLongSample(), nil
	}

	h := r.target
	_, end := h.span(a)

	points := make([]float64, len(a.cells))

	if end > r.steps.from {
		err := r.eachStep(interval{from: end - h.step, to: end}, func(step []float64, _ int64) { copy(points, step) })
		return points, err
	}

	aggregates, err := r.collect(-1, grid{cf: Last, from: end - h.step, width: h.step, count: 1}, stepXFF)
	if err != nil {
		return nil, err
	}

	for source, found := range aggregates {
		points[source] = found.row(&archive{cf: Last, xff: stepXFF})
	}

	// The step is gone, but better than that estimate is an archive that completed a row with it.
	r.copyLaterRows(points, func(old *header, other *archive) bool {
		_, otherEnd := old.span(other)
		return other.steps > 1 && otherEnd == end
	})

	return points, nil
}

// lastLongSample returns the values of the last sample that completed several
// steps, or zeros if none has.
func (r *resampler) lastLongSample() []float64 {
	points := make([]float64, len(r.target.sources))
	r.copyLaterRows(points, func(_ *header, other *archive) bool { return other.steps == 1 })

	if !slices.ContainsFunc(points, isNotZero) {
		return points
	}

	for source := range points {
		if len(r.suppliers(source)) == 0 {
			points[source] = unknown
		}
	}

	r.steps.compute(points)

	return points
}

// copyLaterRows takes laterRows from the plain archives that match, in inputs
// with the target's step. The first input has the last word.
func (r *resampler) copyLaterRows(points []float64, matches func(*header, *archive) bool) {
	for n := len(r.inputs) - 1; n >= 0; n-- {
		in := r.inputs[n]
		old := in.file.header

		for i := range old.archives {
			other := &old.archives[i]
			if old.step != r.target.step || !other.cf.plain() || !matches(old, other) {
				continue
			}

			for source, column := range in.columns {
				if column >= 0 {
					points[source] = other.cells[column].laterRows
				}
			}

			break
		}
	}
}

// mayBeLongSample reports whether a step may have been completed together with others.
func (r *resampler) mayBeLongSample(step []float64) bool {
	long := r.lastLongSample()
	if !slices.ContainsFunc(long, isNotZero) {
		return false
	}

	isOutage := !slices.ContainsFunc(step, isKnown)

	return isOutage || slices.EqualFunc(step, long, nearlyEqual)
}

// lookBackToLongSample corrects firstRow where one sample, such as the first
// after an outage, completed the newest row and some before it. FirstRow is then
// the first of those.
func (r *resampler) lookBackToLongSample(index int, long []float64) error {
	h := r.target
	a := &h.archives[index]
	oldest, end := h.span(a)

	began, err := r.startOfSample(long, end)
	if err != nil || began >= end {
		return err
	}

	values := make([]float64, len(a.cells))
	row := (floorTo(began, h.width(a)) - oldest) / h.width(a)

	if err := r.rows(index, row, values); err != nil {
		return err
	}

	for source := range a.cells {
		a.cells[source].firstRow = values[source]
	}

	return nil
}

// startOfSample returns the start of the steps that a sample with these points
// completed together, up to a time. It returns that time if there are none.
// A file does not store its samples' times, so this goes by equal steps.
func (r *resampler) startOfSample(sample []float64, end int64) (int64, error) {
	h := r.target
	now := min(r.steps.held.from, end)
	began := now
	afterOutage := false

	err := r.eachStep(interval{from: now, to: end}, func(points []float64, count int64) {
		now += count * h.step

		if !slices.EqualFunc(points, sample, nearlyEqual) {
			began = now
			afterOutage = !slices.ContainsFunc(points, isKnown)
		}
	})

	for source, point := range sample {
		s := &h.sources[source]
		if s.kind != Compute && isKnown(point) && end-began > s.heartbeat {
			return end, err // too long for one sample, so these were several with equal values
		}
	}

	// The step in which the sample before fell was completed on its own. At either
	// end of an outage it looks like the others, if polls come early in their step.
	isOutage := !slices.ContainsFunc(sample, isKnown)
	intoStep := h.last % (h.step * microsPerSecond)
	pollsEarly := intoStep > 0 && 2*intoStep < h.step*microsPerSecond

	if pollsEarly && (isOutage || afterOutage) {
		began += h.step
	}

	return began, err
}

func isNotZero(value float64) bool { return value != 0 }

// nearlyEqual allows for the rounding in an average of equal steps. Unknown equals unknown.
func nearlyEqual(a, b float64) bool {
	const rounding = 1e-13

	return a == b || math.Abs(a-b) < rounding*math.Abs(b) || (math.IsNaN(a) && math.IsNaN(b))
}
