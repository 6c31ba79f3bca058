package rrd

import (
	"math"
	"slices"
)

// carryState gives the target the open steps and rows of its inputs, so that
// the next sample continues where they stopped. Each is first worked out from
// the inputs' rows, and then copied exactly where an input has its very like.
func (r *resampler) carryState() error {
	if err := r.findSteps(); err != nil {
		return err
	}

	if err := r.estimateOpenSteps(); err != nil {
		return err
	}

	for source := range r.target.sources {
		r.copySourceState(source)
	}

	for index := range r.target.archives {
		if err := r.carryArchive(index); err != nil {
			return err
		}
	}

	return r.trainForecasts()
}

func (r *resampler) carryArchive(index int) error {
	a := &r.target.archives[index]

	if a.cf.plain() && r.newSources(index) > 0 {
		if err := r.makeCells(index); err != nil {
			return err
		}
	}

	for source := range a.cells {
		if old := r.continuedCell(index, source); old != nil {
			a.cells[source] = *old
		} else if a.cf.plain() {
			r.copyTwinCell(index, source)
		}
	}

	if a.cf.seasonal() {
		r.carrySeasonCount(index)
	}

	return nil
}

func (r *resampler) estimateOpenSteps() error {
	h := r.target
	for i := range h.sources {
		h.emptyStep(&h.sources[i])
	}

	length := h.lastSecond() % h.step
	if length <= 0 {
		return nil
	}

	openStep := grid{cf: Average, from: h.lastSecond() - length, width: length, count: 1}
	aggregates, err := r.collect(-1, openStep, 0)
	if err != nil {
		return err
	}

	for i, found := range aggregates {
		if found.share > 0 {
			s := &h.sources[i]
			known := found.knownPartOf(s.unknownTime)
			s.sum = found.result(Average) * inSeconds(known)
			s.unknownTime -= known
		}
	}

	return nil
}

// copySourceState copies the last reading and the open step of a source. They
// are only valid if the input's last update is that of the target.
func (r *resampler) copySourceState(source int) {
	h := r.target
	s := &h.sources[source]

	for _, in := range r.inputs {
		old := in.file.header
		if in.columns[source] < 0 || old.last != h.last {
			continue
		}

		origin := &old.sources[in.columns[source]]
		if s.kind == origin.kind {
			s.lastValue = origin.lastValue
		}

		if h.step == old.step {
			s.sum = origin.sum
			s.unknownTime = origin.unknownTime
		} else if s.unknownTime == 0 && isKnown(origin.sum) {
			s.sum = orZero(s.sum) // a known sample at the very start of a step leaves 0
		}

		return
	}
}

// makeCells works out the cells of a plain archive from the inputs' rows.
func (r *resampler) makeCells(index int) error {
	h := r.target
	a := &h.archives[index]

	if err := r.makeOpenRow(index); err != nil {
		return err
	}

	_, rowStart := h.span(a)
	completedARow := r.steps.runningAt <= rowStart

	// An open row with no known step has its function's initial value, but only
	// once a row has been completed. One step to a row never leaves a row open.
	for i := range a.cells {
		c := &a.cells[i]
		if c.unknownSteps < h.openSteps(a) {
			continue
		}

		c.running = unknown
		if completedARow && a.steps > 1 {
			c.running = a.cf.initialValue()
		}
	}

	if !completedARow {
		return nil
	}

	return r.setLastRows(index)
}

func (r *resampler) makeOpenRow(index int) (err error) {
	h := r.target
	a := &h.archives[index]
	steps := h.openSteps(a)
	_, rowStart := h.span(a)

	if steps == 0 || rowStart >= r.steps.from {
		a.cells, err = r.replay(a, interval{from: rowStart, to: rowStart + steps*h.step}, nil)
		return err
	}

	aggregates, err := r.collect(index, grid{cf: a.cf, from: rowStart, width: steps * h.step, count: 1}, 0)
	if err != nil {
		return err
	}

	for i, found := range aggregates {
		a.cells[i] = cell{}
		a.cells[i].setOpenRow(a.cf, found, steps)
	}

	return nil
}

// continuedCell returns a source's cell in the archive that is continued, or
// nil if there is none with the same steps.
func (r *resampler) continuedCell(index, source int) *cell {
	for _, in := range r.inputs {
		old := in.file.header
		oldIndex := in.archives[index]
		oldSource := in.columns[source]

		if oldIndex >= 0 && oldSource >= 0 && old.step == r.target.step {
			return &old.archives[oldIndex].cells[oldSource]
		}
	}

	return nil
}

// newSources counts the sources of an archive that have no cell to continue.
func (r *resampler) newSources(index int) (count int) {
	for source := range r.target.sources {
		if r.continuedCell(index, source) == nil {
			count++
		}
	}

	return count
}

// copyTwinCell copies a cell from an archive of the same kind that stands at the same step.
func (r *resampler) copyTwinCell(index, source int) {
	in, twin := r.twin(index, source)
	if twin == nil || !r.target.hasOpenStepOf(in.file.header) {
		return
	}

	a := &r.target.archives[index]
	copied := twin.cells[in.columns[source]]

	if twin.xff != a.xff && a.steps > 1 {
		copied.firstRow = a.cells[source].firstRow // it may be known by one xff and not by the other
	}

	a.cells[source] = copied
}

func (h *header) hasOpenStepOf(old *header) bool {
	return h.step == old.step && h.lastSecond()/h.step == old.lastSecond()/h.step
}

// carrySeasonCount keeps the count of seasons with the first source, which
// counts for all, when another source has become the first.
func (r *resampler) carrySeasonCount(index int) {
	cells := r.target.archives[index].cells

	for _, in := range r.inputs {
		continued := in.archives[index]
		if continued < 0 {
			continue
		}

		if moved := slices.Index(in.columns, 0); moved > 0 {
			cells[moved].cycles = 1
		}

		cells[0].cycles = in.file.header.archives[continued].cells[0].cycles

		return
	}
}

// setOpenRow sets an open row of that many steps from what is known of them.
func (c *cell) setOpenRow(cf CF, found aggregate, steps int64) {
	known := found.knownPartOf(steps)
	c.running = unknown
	c.unknownSteps = steps - known

	if known > 0 {
		c.add(cf, found.result(cf), known)
	}
}

// knownPartOf returns how much of the interval is known, given its length in any unit.
func (g aggregate) knownPartOf(length int64) int64 {
	return int64(math.Round(min(g.share, 1) * float64(length)))
}
