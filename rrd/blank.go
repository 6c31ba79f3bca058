package rrd

import (
	"cmp"
	"math"
	"slices"
)

// This file is the part of Repair that removes bad values. A spike in one
// five-minute row has also gone into the rows for its hour and its day, where
// it may look harmless. So the archives are repaired from the finest up: fine
// rows show when the bad values were, and the coarse rows over those times are
// computed again from the repaired fine ones.

// selectValues turns the options into r.period and r.selected.
func (r *repairer) selectValues() error {
	h := r.scratch.header
	options := &r.options

	r.period = interval{from: -maxTime, to: maxTime}
	if !options.From.IsZero() {
		r.period.from = options.From.Unix()
	}
	if !options.To.IsZero() {
		r.period.to = options.To.Unix()
	}

	r.selected = slices.Repeat([]bool{options.Sources == nil}, len(h.sources))
	for _, name := range options.Sources {
		index, err := h.findSource(name)
		if err != nil {
			return err
		}

		r.selected[index] = true
	}

	return nil
}

func (r *repairer) hasBounds() bool { return r.options.Above.set || r.options.Below.set }

// isBad reports whether a value meets all the conditions of the options.
func (r *repairer) isBad(source int, value float64, when interval) bool {
	if !r.selected[source] || math.IsNaN(value) || !when.overlaps(r.period) {
		return false
	}
	if !r.hasBounds() {
		return true
	}

	return value > r.options.Above.Float() || value < r.options.Below.Float()
}

// finestFirst returns the plain archives in the order in which they can be rebuilt.
func (h *header) finestFirst() []*archive {
	var archives []*archive
	for i := range h.archives {
		if h.archives[i].cf.plain() {
			archives = append(archives, &h.archives[i])
		}
	}

	slices.SortStableFunc(archives, func(a, b *archive) int { return cmp.Compare(a.steps, b.steps) })

	return archives
}

// blank works through one resolution at a time. All its archives are searched
// before any is repaired, since a peak in MAX shows that AVERAGE is wrong too.
func (r *repairer) blank() error {
	h := r.scratch.header
	r.badTimes = make([]intervals, len(h.sources))
	r.blankOpenSteps()

	remaining := h.finestFirst()
	for len(remaining) > 0 {
		count := 1
		for count < len(remaining) && remaining[count].steps == remaining[0].steps {
			count++
		}

		sameResolution := remaining[:count]
		remaining = remaining[count:]

		if err := r.eachColumn(sameResolution, r.findBadTimes); err != nil {
			return err
		}

		r.mergeBadTimes()

		if err := r.eachColumn(sameResolution, r.repairColumn); err != nil {
			return err
		}
	}

	return nil
}

func (r *repairer) blankOpenSteps() {
	h := r.scratch.header
	openStep := interval{from: floorTo(h.lastSecond(), h.step), to: h.lastSecond() + 1}

	for i := range h.sources {
		rate, _ := h.stepSoFar(&h.sources[i])
		if r.isBad(i, rate, openStep) {
			h.emptyStep(&h.sources[i])
			r.OpenRows = true
		}
	}
}

// eachColumn calls use with the values of each source in each archive, oldest
// first. The last value is that of the open row.
func (r *repairer) eachColumn(archives []*archive, use func(a *archive, source int, values []float64) error) error {
	h := r.scratch.header

	for _, a := range archives {
		rows := make([]float64, (a.rows+1)*int64(len(h.sources)))
		if err := r.scratch.readRows(a, 0, rows); err != nil {
			return err
		}

		for source := range h.sources {
			values := column(rows, source, len(h.sources))
			if value, share := a.cells[source].soFar(a.cf, h.openSteps(a)); share > 0 {
				values[a.rows] = value
			}

			if err := use(a, source, values); err != nil {
				return err
			}
		}
	}

	return nil
}

// findBadTimes notes the times of bad rows, unless a finer archive has already
// told them more exactly.
func (r *repairer) findBadTimes(a *archive, source int, values []float64) error {
	h := r.scratch.header

	for row, value := range values {
		when := h.intervalOf(a, int64(row))
		if r.isBad(source, value, when) && h.finerThan(a, when.from) == nil {
			bad := interval{from: max(when.from, r.period.from), to: min(when.to, r.period.to)}
			r.badTimes[source] = append(r.badTimes[source], bad)
		}
	}

	return nil
}

// mergeBadTimes passes bad times on to the sources that were computed from
// them, and makes each list ready for searching.
func (r *repairer) mergeBadTimes() {
	for i, s := range r.scratch.header.sources {
		for _, t := range s.formula {
			if t.code == sourceCode && t.operand >= 0 && int(t.operand) < i {
				r.badTimes[i] = append(r.badTimes[i], r.badTimes[t.operand]...)
			}
		}

		r.badTimes[i] = r.badTimes[i].merged()
	}
}

// finerThan returns the finest archive from which rows of a can be computed
// again, back to a time, or nil.
func (h *header) finerThan(a *archive, from int64) *archive {
	var finest *archive

	for i := range h.archives {
		other := &h.archives[i]
		oldest, _ := h.span(other)
		dividesRows := other.steps < a.steps && a.steps%other.steps == 0
		if oldest > from || !dividesRows || !other.serves(a.cf) {
			continue
		}

		if finest == nil || other.steps < finest.steps {
			finest = other
		}
	}

	return finest
}

// repairColumn replaces each value that is bad, or includes a bad one, by what
// finer rows say. Without finer rows, that is unknown.
func (r *repairer) repairColumn(a *archive, source int, values []float64) error {
	h := r.scratch.header

	changes := RepairedRows{CF: a.cf, Resolution: seconds(h.width(a)), Source: h.sources[source].name}
	for i := range h.archives {
		if a == &h.archives[i] {
			changes.Archive = i
		}
	}

	for row := range a.rows + 1 {
		old := values[row]
		if math.IsNaN(old) {
			continue
		}

		when := h.intervalOf(a, row)
		if !r.isBad(source, old, when) && !r.includesBadValue(a, source, when) {
			continue
		}

		if row == a.rows {
			r.OpenRows = true
			if err := r.recomputeOpenRow(a, source); err != nil {
				return err
			}

			continue
		}

		found, err := r.recompute(a, source, when)
		if err != nil {
			return err
		}

		if value := found.row(a); value != old {
			r.scratch.setValue(a, row, source, value)
			changes.note(old, value, when.to)
		}
	}

	if changes.Blanked+changes.Rebuilt > 0 {
		r.Rows = append(r.Rows, changes)
	}

	return nil
}

// includesBadValue reports whether a bad value may have gone into a row that is not bad itself.
func (r *repairer) includesBadValue(a *archive, source int, when interval) bool {
	h := r.scratch.header

	// A row of MIN, MAX or LAST is the value of one of its steps. If that is
	// within bounds and the row cannot be computed again, it is worth keeping.
	picksOneStep := a.cf != Average && a.steps > 1
	measured := h.sources[source].kind != Compute
	if r.hasBounds() && picksOneStep && measured && h.finerThan(a, when.from) == nil {
		return false
	}

	return r.badTimes[source].overlaps(when)
}

// recompute returns what finer rows know of an interval, which may be nothing.
func (r *repairer) recompute(a *archive, source int, when interval) (aggregate, error) {
	finer := r.scratch.header.finerThan(a, when.from)
	if finer == nil || when.from == when.to {
		return aggregate{}, nil
	}

	in := input{file: r.scratch, columns: []int{source}}
	g := grid{cf: a.cf, from: when.from, width: when.to - when.from, count: 1}
	found := make([]aggregate, 1)
	err := in.addArchive(finer, g, found)

	return found[0], err
}

func (r *repairer) recomputeOpenRow(a *archive, source int) error {
	h := r.scratch.header

	found, err := r.recompute(a, source, h.intervalOf(a, a.rows))
	if err != nil {
		return err
	}

	a.cells[source].setOpenRow(a.cf, found, h.openSteps(a))

	return nil
}
