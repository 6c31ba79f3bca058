package rrd

import "slices"

// An archive with one step to a row holds the very values that went into all
// the others. As far back as that reaches, new archives need no estimate: the
// steps are replayed through the code that an update uses, and give the rows
// of a file that had those archives from the start.

// stepHistory says which steps of the target the inputs still hold. Times are
// in seconds, and multiples of the target's step.
type stepHistory struct {
	// from is the time since when every step is at hand. It is -maxSpan if the
	// inputs have not yet lost any, and maxSpan if they keep none.
	from int64
	// held is the part of that in which steps can be known.
	held interval
	// runningAt is the earliest time at which an input is sure to have completed
	// a step. It is not in whole steps. A file does not store when it was made.
	runningAt int64

	formulas []*compiledFormula // for each COMPUTE source that no input has, or nil
}

func (s *stepHistory) complete() bool { return s.from == -maxSpan }

// findSteps sets r.steps.
func (r *resampler) findSteps() error {
	h := r.target
	s := &r.steps
	*s = stepHistory{from: -maxSpan, held: interval{from: maxSpan, to: -maxSpan}, runningAt: maxSpan}

	for i := range r.inputs {
		in := &r.inputs[i]
		if err := in.findKnownRows(); err != nil {
			return err
		}

		old := in.file.header
		runningAt := in.runningAt()

		s.runningAt = min(s.runningAt, runningAt)
		s.held.to = max(s.held.to, floorTo(old.lastSecond(), h.step)+h.step)

		oldest := in.oldestStep()
		firstKnown := runningAt - old.step

		switch {
		case oldest == maxSpan || h.step%old.step != 0:
			s.from = maxSpan
		case firstKnown > oldest: // the file is younger than its archive of steps
			s.held.from = min(s.held.from, floorTo(firstKnown, h.step))
		default:
			s.from = max(s.from, floorTo(oldest+h.step-1, h.step))
			s.held.from = min(s.held.from, s.from)
		}
	}

	s.held.from = max(s.held.from, s.from)

	return r.compileNewFormulas()
}

func (r *resampler) compileNewFormulas() (err error) {
	h := r.target
	r.steps.formulas = make([]*compiledFormula, len(h.sources))

	for i := range h.sources {
		if h.sources[i].kind == Compute && len(r.suppliers(i)) == 0 {
			r.steps.formulas[i], err = h.formulaOf(i)
			if err != nil {
				return err
			}
		}
	}

	return nil
}

// suppliers returns the inputs that have a source of the target.
func (r *resampler) suppliers(source int) (inputs []input) {
	for _, in := range r.inputs {
		if in.columns[source] >= 0 {
			inputs = append(inputs, in)
		}
	}

	return inputs
}

// eachStep calls use with the target's steps in a period, oldest first. Count is
// the number of steps that have these points. It is 1 but for unknown stretches.
func (r *resampler) eachStep(period interval, use func(points []float64, count int64)) error {
	h := r.target
	points := make([]float64, len(h.sources))

	useUnknown := func(from, to int64) {
		if from < to {
			fill(points, unknown)
			use(points, (to-from)/h.step)
		}
	}

	from := min(max(period.from, r.steps.held.from), period.to)
	to := max(min(period.to, r.steps.held.to), from)

	useUnknown(period.from, from)

	for from < to {
		g := grid{cf: Average, from: from, width: h.step, count: min((to-from)/h.step, h.rowsPerBuffer())}

		aggregates, err := r.collect(-1, g, stepXFF)
		if err != nil {
			return err
		}

		for step := range slices.Chunk(aggregates, len(points)) {
			for i, found := range step {
				points[i] = found.step()
			}

			r.steps.compute(points)
			use(points, 1)
		}

		from += g.count * h.step
	}

	useUnknown(to, period.to)

	return nil
}

// compute gives the new COMPUTE sources their points, from those of the others.
func (s *stepHistory) compute(points []float64) {
	for i, formula := range s.formulas {
		if formula != nil {
			points[i] = formula.evaluate(points)
		}
	}
}

// replay consolidates the steps of a period, which begins with a row of a. It
// calls useRow with each complete row, and returns the cells of the open one.
func (r *resampler) replay(a *archive, period interval, useRow func(values []float64)) ([]cell, error) {
	scratch := archive{cf: a.cf, steps: a.steps, xff: a.xff}
	scratch.cells = slices.Repeat([]cell{{running: a.cf.initialValue()}}, len(a.cells))

	values := make([]float64, len(a.cells))
	done := int64(0)

	err := r.eachStep(period, func(points []float64, count int64) {
		stepsToRowEnd := a.steps - done%a.steps
		done += count

		if count < stepsToRowEnd {
			scratch.addToOpenRow(points, count)
			return
		}

		rows := scratch.closeRows(points, count, stepsToRowEnd)
		for i := range values {
			values[i] = scratch.cells[i].firstRow
		}

		useRow(values)

		for range rows - 1 {
			useRow(points)
		}
	})

	return scratch.cells, err
}

// replayRows replaces the values of a grid wherever all steps of a row are at
// hand, unless the row is a copy from an archive of the same kind.
func (r *resampler) replayRows(index int, g grid, values []float64) error {
	a := &r.target.archives[index]
	end := g.from + g.count*g.width
	copiedFrom := make([]int64, len(a.cells))

	for source := range copiedFrom {
		in, twin := r.twin(index, source)
		isContinued := twin != nil && in.archives[index] >= 0 // its rows stand under a new xff, too
		hasNoPast := len(r.suppliers(source)) == 0 && r.steps.formulas[source] == nil

		switch {
		case hasNoPast:
			copiedFrom[source] = g.from // its rows are unknown already
		case isContinued, twin != nil && twin.xff == a.xff:
			copiedFrom[source], _ = in.file.header.span(twin)
		default:
			copiedFrom[source] = end
		}
	}

	period := interval{
		from: max(g.from, floorTo(r.steps.from+g.width-1, g.width)),
		to:   min(end, floorTo(slices.Max(copiedFrom)+g.width-1, g.width)),
	}
	if period.from >= period.to {
		return nil
	}

	start := period.from

	_, err := r.replay(a, period, func(row []float64) {
		place := values[(start-g.from)/g.width*int64(len(row)):]

		for source, value := range row {
			if start < copiedFrom[source] {
				place[source] = value
			}
		}

		start += g.width
	})

	return err
}

// twin returns the archive that a source's history can be copied from: the one
// that is continued, or else one with the same function and steps. There is none
// if the history has to be merged from several inputs.
func (r *resampler) twin(index, source int) (input, *archive) {
	suppliers := r.suppliers(source)
	if len(suppliers) != 1 {
		return input{}, nil
	}

	in := suppliers[0]
	old := in.file.header

	if continued := in.archives[index]; continued >= 0 {
		return in, &old.archives[continued]
	}

	a := &r.target.archives[index]

	var twin *archive

	for i := range old.archives {
		other := &old.archives[i]
		alike := old.step == r.target.step && other.cf == a.cf && other.steps == a.steps

		if alike && (twin == nil || (twin.xff != a.xff && other.xff == a.xff)) {
			twin = other
		}
	}

	return in, twin
}
