package rrd

import "math"

// carryState gives the target the open steps and rows of its inputs, so that
// the next sample continues where they stopped. Each is first estimated from
// the inputs' rows, and then copied exactly where an input has its very like.
func (r *resampler) carryState() error {
	if err := r.estimateOpenSteps(); err != nil {
		return err
	}

	for source := range r.target.sources {
		r.copySourceState(source)
	}

	for index := range r.target.archives {
		if err := r.estimateOpenRow(index); err != nil {
			return err
		}

		for source := range r.target.sources {
			r.copyCell(index, source)
		}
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
		}

		return
	}
}

func (r *resampler) estimateOpenRow(index int) error {
	h := r.target
	a := &h.archives[index]
	if !a.cf.plain() {
		return nil // Holt-Winters has one step to a row, and so no open row
	}

	steps := h.openSteps(a)
	if steps <= 0 {
		for i := range a.cells {
			a.cells[i] = h.emptyCell(a)
		}

		return nil
	}

	_, rowStart := h.span(a)
	openRow := grid{cf: a.cf, from: rowStart, width: steps * h.step, count: 1}
	aggregates, err := r.collect(index, openRow, 0)
	if err != nil {
		return err
	}

	for i, found := range aggregates {
		a.cells[i].setOpenRow(a.cf, found, steps)
	}

	return nil
}

// copyCell copies a cell from the archive that is continued, if its steps are the same.
func (r *resampler) copyCell(index, source int) {
	for _, in := range r.inputs {
		old := in.file.header
		oldIndex := in.archives[index]
		oldSource := in.columns[source]

		if oldIndex >= 0 && oldSource >= 0 && old.step == r.target.step {
			r.target.archives[index].cells[source] = old.archives[oldIndex].cells[oldSource]
			return
		}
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
