package rrd

import (
	"cmp"
	"math"
	"slices"
)

// resampler fills the archives of a new header from existing databases.
type resampler struct {
	target *header
	inputs []input
	// coarser lets rows that no archive of their resolution or a finer one holds
	// repeat the value of a coarser row.
	coarser bool
}

// input is a database that history comes from.
type input struct {
	file    *File
	columns []int // for each source of the target, its index here or -1
	twins   []int // for each archive of the target, the one here that it continues or -1
}

// grid is a run of equal stretches of time to find values for.
type grid struct {
	cf                 CF
	from, width, count int64
}

// tally is what is known of one source in one stretch.
type tally struct {
	value float64 // weighted by share for AVERAGE
	share float64 // of the stretch
}

func (t *tally) add(cf CF, value, share float64) {
	switch {
	case math.IsNaN(value) || share <= 0:
		return
	case cf == Average && t.share == 0:
		t.value = value * share
	case cf == Average:
		t.value += value * share
	case t.share == 0 || (cf == Max && value > t.value) || (cf == Min && value < t.value) || cf == Last:
		t.value = value
	}

	t.share += share
}

func (t tally) result(cf CF) float64 {
	if cf == Average {
		return t.value / t.share
	}
	return t.value
}

// enough reports whether the stretch is known well enough for a row.
func (t tally) enough(xff float64) bool {
	const rounding = 1e-9
	return t.share > 0 && 1-t.share <= xff+rounding
}

// row returns the value of the stretch as a row of a.
func (t tally) row(a *archive) float64 {
	if !t.enough(a.xff) {
		return unknown
	}
	return t.result(a.cf)
}

// rows is the rowMaker of the new file.
func (r *resampler) rows(index int, first int64, values []float64) error {
	if len(r.inputs) == 0 {
		return nil
	}

	a := &r.target.archives[index]
	oldest, _ := r.target.span(a)
	width := r.target.width(a)

	g := grid{
		cf:    a.cf,
		from:  oldest + first*width,
		width: width,
		count: int64(len(values) / len(r.target.sources)),
	}

	tallies, err := r.survey(index, g, a.xff)
	for i, t := range tallies {
		values[i] = t.row(a)
	}

	return err
}

// survey returns a tally for each stretch and source of the target archive at
// index: that of the first input that knows enough, or else the best.
func (r *resampler) survey(index int, g grid, xff float64) ([]tally, error) {
	best := make([]tally, int(g.count)*len(r.target.sources))
	for _, in := range r.inputs {
		twin := -1
		if index >= 0 {
			twin = in.twins[index]
		}

		found, err := in.survey(r.candidates(in, twin, g), g)
		if err != nil {
			return nil, err
		}

		for i := range best {
			if !best[i].enough(xff) && found[i].share > best[i].share {
				best[i] = found[i]
			}
		}
	}

	return best, nil
}

// candidates lists the archives that can say something about g, best first:
// the twin, the same resolution, then from the finest up.
func (r *resampler) candidates(in input, twin int, g grid) []*archive {
	h := in.file.header
	var found []*archive
	for i := range h.archives {
		if a := &h.archives[i]; i != twin && g.cf.plain() && a.serves(g.cf) && (r.coarser || h.width(a) <= g.width) {
			found = append(found, a)
		}
	}

	rank := func(a *archive) int64 {
		if h.width(a) == g.width {
			return 0
		}
		return h.width(a)
	}

	slices.SortStableFunc(found, func(a, b *archive) int { return cmp.Compare(rank(a), rank(b)) })

	if twin >= 0 {
		found = slices.Insert(found, 0, &h.archives[twin])
	}

	return found
}

// survey takes each stretch from the first candidate that reaches back to its
// start, even if that says unknown: a coarser row would paper over an outage.
func (in input) survey(candidates []*archive, g grid) ([]tally, error) {
	tallies := make([]tally, int(g.count)*len(in.columns))
	for _, a := range candidates {
		oldest, _ := in.file.header.span(a)
		reached := min(max(0, (oldest-g.from+g.width-1)/g.width), g.count)
		part := grid{cf: g.cf, from: g.from + reached*g.width, width: g.width, count: g.count - reached}
		if err := in.tally(a, part, tallies[int(reached)*len(in.columns):]); err != nil {
			return nil, err
		}

		g.count = reached
	}

	return tallies, nil
}

// tally adds what a holds of g: its rows, its open row and the open step.
func (in input) tally(a *archive, g grid, tallies []tally) error {
	h := in.file.header
	end := g.from + g.count*g.width
	oldest, newest := h.span(a)
	width := h.width(a)
	sources := len(h.sources)

	if g.count == 0 {
		return nil
	}

	first := (g.from - oldest) / width
	if count := min(a.rows, (end-oldest+width-1)/width) - first; count > 0 {
		err := in.file.eachChunk(a, first, count, func(row int64, values []float64) error {
			for from := oldest + row*width; len(values) > 0; from, values = from+width, values[sources:] {
				in.spread(g, tallies, from, from+width, func(source int) (float64, float64) { return values[source], 1 })
			}
			return nil
		})
		if err != nil {
			return err
		}
	}

	if a.cf.plain() {
		in.tallyOpen(a, g, tallies, newest)
	}

	return nil
}

func (in input) tallyOpen(a *archive, g grid, tallies []tally, rowStart int64) {
	h := in.file.header
	stepStart := floorTo(h.lastSecond(), h.step)
	in.spread(g, tallies, rowStart, stepStart, func(source int) (float64, float64) {
		return a.cells[source].soFar(a.cf, (stepStart-rowStart)/h.step)
	})

	in.spread(g, tallies, stepStart, h.lastSecond(), func(source int) (float64, float64) {
		return h.stepSoFar(&h.sources[source])
	})
}

// soFar returns the value of an open row of that many steps, and its known share.
func (c *cell) soFar(cf CF, steps int64) (value, share float64) {
	known := float64(steps - c.unknownSteps)
	if cf == Average {
		return c.running / known, known / float64(steps)
	}

	return c.running, known / float64(steps)
}

// stepSoFar returns the mean rate of the open step, and its known share.
func (h *header) stepSoFar(s *source) (rate, share float64) {
	length := h.last % (h.step * microsPerSecond)
	known := length - s.unknownTime
	if known <= 0 {
		return unknown, 0
	}

	return s.sum / inSeconds(known), float64(known) / float64(length)
}

// spread adds values that hold from one time to another to the stretches they overlap.
func (in input) spread(g grid, tallies []tally, from, to int64, valueOf func(source int) (value, share float64)) {
	for i := max(0, (from-g.from)/g.width); from < to && i < g.count && g.from+i*g.width < to; i++ {
		start := g.from + i*g.width
		overlap := float64(min(to, start+g.width)-max(from, start)) / float64(g.width)
		for target, source := range in.columns {
			if source >= 0 {
				value, share := valueOf(source)
				tallies[int(i)*len(in.columns)+target].add(g.cf, value, overlap*share)
			}
		}
	}
}
