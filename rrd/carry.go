package rrd

import "math"

// carryState gives the target the open steps and rows of its inputs, so that
// the next sample continues where they stopped.
func (r *resampler) carryState() error {
	if err := r.carrySteps(); err != nil {
		return err
	}

	for i := range r.target.archives {
		if err := r.carryRow(i); err != nil {
			return err
		}
	}

	return nil
}

func (r *resampler) carrySteps() error {
	h := r.target
	length := h.lastSecond() % h.step
	tallies := make([]tally, len(h.sources))
	if length > 0 {
		var err error
		tallies, err = r.survey(-1, grid{cf: Average, from: h.lastSecond() - length, width: length, count: 1}, 0)
		if err != nil {
			return err
		}
	}

	for i, t := range tallies {
		s := &h.sources[i]
		h.emptyStep(s)

		if t.share > 0 {
			known := int64(math.Round(min(t.share, 1) * float64(s.unknownTime)))
			s.sum = t.result(Average) * inSeconds(known)
			s.unknownTime = s.unknownTime - known
		}

		r.continueSource(i)
	}

	return nil
}

// continueSource copies what is only valid at the very time of an input's last update.
func (r *resampler) continueSource(target int) {
	h := r.target
	for _, in := range r.inputs {
		if old := in.file.header; in.columns[target] >= 0 && old.last == h.last {
			s := &h.sources[target]
			origin := &old.sources[in.columns[target]]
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
}

func (r *resampler) carryRow(index int) error {
	h := r.target
	a := &r.target.archives[index]
	if steps := h.lastSecond() / h.step % a.steps; steps > 0 {
		_, rowStart := h.span(a)
		tallies, err := r.survey(index, grid{cf: a.cf, from: rowStart, width: steps * h.step, count: 1}, 0)
		if err != nil {
			return err
		}

		for i, t := range tallies {
			a.cells[i].reopen(a.cf, t, steps)
		}
	} else if a.cf.plain() {
		for i := range a.cells {
			a.cells[i] = h.emptyCell(a)
		}
	}

	for i := range a.cells {
		r.continueCell(index, i)
	}

	return nil
}

// reopen sets an open row of that many steps from what is known of them.
func (c *cell) reopen(cf CF, t tally, steps int64) {
	known := int64(math.Round(min(t.share, 1) * float64(steps)))
	c.running = unknown
	c.unknownSteps = steps - known

	if known > 0 {
		c.add(cf, t.result(cf), known)
	}
}

// continueCell copies a cell from the archive's twin, if its steps are the same.
func (r *resampler) continueCell(index, target int) {
	for _, in := range r.inputs {
		if old := in.file.header; in.twins[index] >= 0 && in.columns[target] >= 0 && old.step == r.target.step {
			r.target.archives[index].cells[target] = old.archives[in.twins[index]].cells[in.columns[target]]
			return
		}
	}
}
