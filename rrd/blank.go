package rrd

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// stretch is the time (from, to].
type stretch struct{ from, to int64 }

// stretches are sorted and apart once merged.
type stretches []stretch

func (list stretches) merged() (merged stretches) {
	slices.SortFunc(list, func(a, b stretch) int { return cmp.Compare(a.from, b.from) })

	for _, s := range list {
		if last := len(merged) - 1; last >= 0 && s.from <= merged[last].to {
			merged[last].to = max(merged[last].to, s.to)
		} else {
			merged = append(merged, s)
		}
	}

	return merged
}

func (list stretches) overlap(s stretch) bool {
	i := sort.Search(len(list), func(i int) bool { return list[i].to > s.from })
	return i < len(list) && list[i].from < s.to
}

func (r *repairer) choose() error {
	h := r.draft.header
	o := &r.options
	r.from = -maxTime
	r.to = maxTime

	if !o.From.IsZero() {
		r.from = o.From.Unix()
	}
	if !o.To.IsZero() {
		r.to = o.To.Unix()
	}

	r.selected = slices.Repeat([]bool{o.Sources == nil}, len(h.sources))
	r.taints = make([]stretches, len(h.sources))

	for _, name := range o.Sources {
		index, err := h.findSource(name)
		if err != nil {
			return err
		}

		r.selected[index] = true
	}

	return nil
}

func (r *repairer) bounded() bool { return r.options.Above.set || r.options.Below.set }

func (r *repairer) bad(source int, value float64, s stretch) bool {
	return r.selected[source] && !math.IsNaN(value) && s.to > r.from && s.from < r.to &&
		(!r.bounded() || value > r.options.Above.Float() || value < r.options.Below.Float())
}

// finestFirst returns the plain archives in the order in which they can be rebuilt.
func (h *header) finestFirst() (archives []*archive) {
	for i := range h.archives {
		if h.archives[i].cf.plain() {
			archives = append(archives, &h.archives[i])
		}
	}

	slices.SortStableFunc(archives, func(a, b *archive) int { return cmp.Compare(a.steps, b.steps) })

	return archives
}

// blank works through one resolution at a time. All its archives are searched
// before any is mended, since a peak in MAX shows that AVERAGE is wrong too.
func (r *repairer) blank() error {
	r.blankOpenSteps()

	for rest := r.draft.header.finestFirst(); len(rest) > 0; {
		count := sort.Search(len(rest), func(i int) bool { return rest[i].steps > rest[0].steps })
		for _, visit := range []func(*archive, int, []float64) error{r.search, r.mend} {
			for _, a := range rest[:count] {
				if err := r.eachColumn(a, visit); err != nil {
					return err
				}
			}

			r.spreadTaints()
		}

		rest = rest[count:]
	}

	return nil
}

func (r *repairer) blankOpenSteps() {
	h := r.draft.header
	for i := range h.sources {
		rate, _ := h.stepSoFar(&h.sources[i])
		if r.bad(i, rate, stretch{from: floorTo(h.lastSecond(), h.step), to: h.lastSecond() + 1}) {
			h.emptyStep(&h.sources[i])
			r.OpenRows = true
		}
	}
}

// eachColumn visits each source's values, with that of the open row at the end.
func (r *repairer) eachColumn(a *archive, visit func(a *archive, source int, values []float64) error) error {
	h := r.draft.header
	values := make([]float64, (a.rows+1)*int64(len(a.cells)))
	if err := r.draft.readRows(a, 0, values); err != nil {
		return err
	}

	for source := range a.cells {
		own := column(values, source, len(a.cells))
		if value, share := a.cells[source].soFar(a.cf, h.lastSecond()/h.step%a.steps); share > 0 {
			own[a.rows] = value
		}

		if err := visit(a, source, own); err != nil {
			return err
		}
	}

	return nil
}

// stretchOf returns the time of a row counted from the oldest. The open row
// ends with the last whole step.
func (h *header) stretchOf(a *archive, row int) stretch {
	oldest, _ := h.span(a)
	from := oldest + int64(row)*h.width(a)
	return stretch{from: from, to: min(from+h.width(a), floorTo(h.lastSecond(), h.step))}
}

func (r *repairer) search(a *archive, source int, values []float64) error {
	h := r.draft.header
	for row, value := range values {
		if s := h.stretchOf(a, row); r.bad(source, value, s) && h.finerThan(a, s.from) == nil {
			r.taints[source] = append(r.taints[source], stretch{from: max(s.from, r.from), to: min(s.to, r.to)})
		}
	}

	return nil
}

// spreadTaints passes bad times on to the sources that were computed from them.
func (r *repairer) spreadTaints() {
	for i := range r.taints {
		for _, t := range r.draft.header.sources[i].formula {
			if t.code == sourceCode && t.operand >= 0 && int(t.operand) < i {
				r.taints[i] = append(r.taints[i], r.taints[t.operand]...)
			}
		}

		r.taints[i] = r.taints[i].merged()
	}
}

// finerThan returns the finest archive from which rows of a can be computed
// again, back to a time, or nil.
func (h *header) finerThan(a *archive, from int64) (finest *archive) {
	for i := range h.archives {
		other := &h.archives[i]
		if oldest, _ := h.span(other); oldest <= from && other.steps < a.steps && a.steps%other.steps == 0 &&
			other.serves(a.cf) && (finest == nil || other.steps < finest.steps) {
			finest = other
		}
	}

	return finest
}

func (r *repairer) mend(a *archive, source int, values []float64) error {
	h := r.draft.header
	changes := RepairedRows{CF: a.cf, Resolution: seconds(h.width(a)), Source: h.sources[source].name}
	for a != &h.archives[changes.Archive] {
		changes.Archive++
	}

	for row, old := range values {
		s := h.stretchOf(a, row)
		if math.IsNaN(old) || (!r.bad(source, old, s) && !r.tainted(a, source, s)) {
			continue
		}

		t, err := r.recompute(a, source, s)
		if err != nil {
			return err
		}

		if int64(row) == a.rows {
			a.cells[source].reopen(a.cf, t, (s.to-s.from)/h.step)
			r.OpenRows = true
		} else if value := t.row(a); value != old {
			r.draft.setValue(a, int64(row), source, value)
			changes.note(old, value, s.to)
		}
	}

	if changes.Blanked+changes.Rebuilt > 0 {
		r.Rows = append(r.Rows, changes)
	}

	return nil
}

// tainted reports whether a bad value may have gone into a row. One that keeps
// a single value, and has one within bounds, is right as it is.
func (r *repairer) tainted(a *archive, source int, s stretch) bool {
	h := r.draft.header
	if r.bounded() && a.cf != Average && a.steps > 1 && h.sources[source].kind != Compute && h.finerThan(a, s.from) == nil {
		return false
	}

	return r.taints[source].overlap(s)
}

// recompute returns what finer rows know of a stretch, which may be nothing.
func (r *repairer) recompute(a *archive, source int, s stretch) (tally, error) {
	tallies := make([]tally, 1)

	finer := r.draft.header.finerThan(a, s.from)
	if finer == nil || s.from == s.to {
		return tally{}, nil
	}

	err := input{file: r.draft, columns: []int{source}}.tally(finer, grid{
		cf:    a.cf,
		from:  s.from,
		width: s.to - s.from,
		count: 1,
	}, tallies)

	return tallies[0], err
}

func (r *repairer) reopenRow(a *archive, source int) error {
	h := r.draft.header
	s := h.stretchOf(a, int(a.rows))
	t, err := r.recompute(a, source, s)
	a.cells[source].reopen(a.cf, t, (s.to-s.from)/h.step)

	return err
}

func column(values []float64, source, sources int) []float64 {
	picked := make([]float64, len(values)/sources)
	for row := range picked {
		picked[row] = values[row*sources+source]
	}

	return picked
}
