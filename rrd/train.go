package rrd

import "slices"

// trainForecasts lets new Holt-Winters archives, and new sources in the old
// ones, learn from the steps that the inputs still hold. It sets r.trained.
func (r *resampler) trainForecasts() error {
	if !r.needsTraining() {
		return nil
	}

	h := r.trainingHeader()

	size := h.assignOffsets()
	if size > maxInMemory {
		return nil // the forecast starts afresh, as in a new file
	}

	file := &File{path: r.inputs[0].file.path, disk: make(memory, size), size: size, header: h}
	if err := h.writeTo(file.disk, func(int, int64, []float64) error { return nil }); err != nil {
		return err
	}

	u := new(workspace).newUpdater(h, r.inputs[0].file.options.Compat)
	u.file = file

	for i := range h.archives {
		if !h.archives[i].cf.plain() {
			u.holtWinters = append(u.holtWinters, i)
		}
	}

	if err := r.learn(u); err != nil {
		return err
	}

	r.trained = file

	for _, index := range u.holtWinters {
		r.takeTrainedState(index)
	}

	return nil
}

// needsTraining reports whether a part of a forecast is new, and can be trained.
func (r *resampler) needsTraining() bool {
	h := r.target
	if r.steps.held.from >= floorTo(h.lastSecond(), h.step) {
		return false
	}

	anyNew := false
	anyContinued := false

	for index := range h.archives {
		if h.archives[index].cf.plain() {
			continue
		}

		count := r.newSources(index)
		anyNew = anyNew || count > 0
		anyContinued = anyContinued || count < len(h.sources)
	}

	// A model that has seen only the last steps does not fit one that has seen them all.
	return anyNew && (!anyContinued || r.steps.complete())
}

// trainingHeader is the target as a new file, with no room spent on its plain
// archives. Those stay in the list because links are indexes.
func (r *resampler) trainingHeader() *header {
	h := r.target.clone()

	for i := range h.archives {
		a := &h.archives[i]
		if a.cf.plain() {
			a.rows = 1
		}

		a.newest = 0
		a.cells = slices.Repeat([]cell{h.emptyCell(a)}, len(h.sources))
	}

	return h
}

// learn shows the steps to an updater. Steps in which nothing is known are shown
// together, as the first sample after an outage shows them.
func (r *resampler) learn(u *updater) error {
	next := r.steps.held.from / u.step
	outage := int64(0)

	show := func(count int64) {
		if count == 0 {
			return
		}

		u.consolidate(next, count)
		next += count

		if u.smoothingDue {
			u.smoothSeasons()
		}
	}

	endOutage := func() {
		fill(u.points, unknown)
		show(outage)
		outage = 0
	}

	period := interval{from: r.steps.held.from, to: floorTo(u.lastSecond(), u.step)}

	err := r.eachStep(period, func(points []float64, count int64) {
		if !slices.ContainsFunc(points, isKnown) {
			outage += count
			return
		}

		endOutage()
		copy(u.points, points)
		show(count)
	})
	if err != nil {
		return err
	}

	endOutage()

	for i := range u.archives {
		u.flush(&u.archives[i], &u.buffers[i])
	}

	return u.failed
}

// takeTrainedState gives an archive the cells that it does not continue.
func (r *resampler) takeTrainedState(index int) {
	a := &r.target.archives[index]
	trained := &r.trained.header.archives[index]

	for source := range a.cells {
		if r.continuedCell(index, source) == nil {
			a.cells[source] = trained.cells[source]
		}
	}

	if r.newSources(index) == len(a.cells) {
		a.newest = trained.newest // the place in the season decides when it is smoothed
	}
}

// trainedRows replaces the values of the sources that an archive does not continue.
func (r *resampler) trainedRows(index int, first int64, values []float64) error {
	trained := make([]float64, len(values))
	if err := r.trained.readRows(&r.trained.header.archives[index], first, trained); err != nil {
		return err
	}

	sources := len(r.target.sources)

	for source := range sources {
		if r.continuedCell(index, source) != nil {
			continue
		}

		for i := source; i < len(values); i += sources {
			values[i] = trained[i]
		}
	}

	return nil
}
