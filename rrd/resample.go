package rrd

import (
	"cmp"
	"math"
	"slices"
)

// resampler fills the archives of a new database from existing ones, whose
// steps and resolutions may be different. Create, Tune and Ensure use it. Its
// aim is the file that would have had the new definitions from the start.
//
// This file estimates rows from other rows, and replay.go makes them exactly
// where the single steps are still there. carry.go makes the open steps and
// rows, and must run first.
type resampler struct {
	target *header
	inputs []input // the first that knows a value decides it
	// useCoarser lets a row repeat the value of a coarser one, where no archive
	// of its own resolution or a finer one reaches back far enough.
	useCoarser bool

	steps   stepHistory
	trained *File // Holt-Winters archives that have learnt from the steps, or nil
}

// input is a database that history comes from.
type input struct {
	file     *File
	columns  []int // for each source of the target, its index here, or -1
	archives []int // for each archive of the target, the index of the one here that it continues, or -1

	// knownFrom has for each plain archive the start of its oldest row in which a
	// source is known, or else the archive's end.
	knownFrom map[*archive]int64
}

// grid is count intervals to find values for. Each is width seconds long, and
// the first begins at from. The aggregates of a grid lie like rows: one
// interval after another, with one aggregate for each source of the target.
type grid struct {
	cf                 CF
	from, width, count int64
}

// aggregate is what is known so far of one source in one interval.
type aggregate struct {
	value float64 // for AVERAGE, the sum of value × share
	share float64 // the known part of the interval, from 0 to 1

	endsUnknown bool // the latest value that was added is unknown
}

// add takes in a value that holds for a share of the interval.
func (g *aggregate) add(cf CF, value, share float64) {
	g.endsUnknown = math.IsNaN(value) || share <= 0
	if g.endsUnknown {
		return
	}

	isFirst := g.share == 0
	g.share += share

	switch {
	case cf == Average && isFirst:
		g.value = value * share
	case cf == Average:
		g.value += value * share
	case isFirst, cf == Last, cf == Max && value > g.value, cf == Min && value < g.value:
		g.value = value
	}
}

func (g aggregate) result(cf CF) float64 {
	if cf == Average {
		return g.value / g.share
	}

	return g.value
}

// enough reports whether the interval is known well enough for a row.
func (g aggregate) enough(xff float64) bool {
	const rounding = 1e-9 // shares such as thirds do not add up to exactly 1

	return g.share > 0 && 1-g.share <= xff+rounding
}

// row returns the value of the interval as a row of a.
func (g aggregate) row(a *archive) float64 {
	// A row of LAST is its last step, even if that alone is unknown.
	if !g.enough(a.xff) || (a.cf == Last && g.endsUnknown) {
		return unknown
	}

	return g.result(a.cf)
}

// stepXFF is the share of a step that may be unknown.
const stepXFF = 0.5

// step returns the average of the interval as a primary data point.
func (g aggregate) step() float64 {
	if !g.enough(stepXFF) {
		return unknown
	}

	return g.result(Average)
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

	aggregates, err := r.collect(index, g, a.xff)
	if err != nil {
		return err
	}

	for i := range aggregates {
		values[i] = aggregates[i].row(a)
	}

	switch {
	case a.cf.plain():
		return r.replayRows(index, g, values)
	case r.trained != nil:
		return r.trainedRows(index, first, values)
	}

	return nil
}

// collect returns the aggregates of a grid for the target's archive at index,
// or for no archive if that is -1. Each comes from the first input that knows
// enough, or else from the one that knows most.
func (r *resampler) collect(index int, g grid, xff float64) ([]aggregate, error) {
	best := make([]aggregate, int(g.count)*len(r.target.sources))

	for _, in := range r.inputs {
		continued := -1
		if index >= 0 {
			continued = in.archives[index]
		}

		found, err := in.collect(r.usableArchives(in, continued, g, xff), g)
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

// usableArchives lists the archives of an input that can say something about g,
// best first: the one that is continued, those of the same resolution, and then
// the others from the finest up.
//
// Unlike Info.ArchivesOf, it keeps several of one resolution, since they can
// differ in what they call unknown. One with the same function and xff comes first.
func (r *resampler) usableArchives(in input, continued int, g grid, xff float64) []reach {
	h := in.file.header

	var usable []*archive
	for i := range h.archives {
		a := &h.archives[i]
		fineEnough := r.useCoarser || h.width(a) <= g.width

		if i != continued && g.cf.plain() && a.serves(g.cf) && fineEnough {
			usable = append(usable, a)
		}
	}

	rank := func(a *archive) int64 {
		switch {
		case h.width(a) != g.width:
			return h.width(a)
		case a.cf == g.cf && a.xff == xff:
			return -1
		}

		return 0
	}
	slices.SortStableFunc(usable, func(a, b *archive) int { return cmp.Compare(rank(a), rank(b)) })

	reaches := in.reaches(usable, g)

	if continued >= 0 {
		a := &h.archives[continued]
		oldest, _ := h.span(a)
		reaches = slices.Insert(reaches, 0, reach{archive: a, from: oldest})
	}

	return reaches
}

// collect takes each interval from the first of the archives that reaches back
// to its start, even if that says unknown: a coarser row would hide an outage.
func (in input) collect(archives []reach, g grid) ([]aggregate, error) {
	aggregates := make([]aggregate, int(g.count)*len(in.columns))

	for _, a := range archives {
		tooOld := min(max(0, divideUp(a.from-g.from, g.width)), g.count)

		covered := grid{cf: g.cf, from: g.from + tooOld*g.width, width: g.width, count: g.count - tooOld}
		if err := in.addArchive(a.archive, covered, aggregates[int(tooOld)*len(in.columns):]); err != nil {
			return nil, err
		}

		g.count = tooOld // what is left for the next archive
	}

	return aggregates, nil
}

// addArchive adds what a holds of g: its rows, its open row and the open step.
func (in input) addArchive(a *archive, g grid, aggregates []aggregate) error {
	if g.count == 0 {
		return nil
	}

	if err := in.addRows(a, g, aggregates); err != nil {
		return err
	}

	if !a.cf.plain() {
		return nil
	}

	h := in.file.header
	_, rowStart := h.span(a)
	stepStart := floorTo(h.lastSecond(), h.step)

	in.spread(g, aggregates, rowStart, stepStart, func(source int) (value, share float64) {
		return a.cells[source].soFar(a.cf, h.openSteps(a))
	})

	in.spread(g, aggregates, stepStart, h.lastSecond(), func(source int) (value, share float64) {
		return h.stepSoFar(&h.sources[source])
	})

	return nil
}

// addRows adds the complete rows of a that overlap g.
func (in input) addRows(a *archive, g grid, aggregates []aggregate) error {
	h := in.file.header
	oldest, _ := h.span(a)
	width := h.width(a)

	firstRow := (g.from - oldest) / width
	endRow := min(a.rows, divideUp(g.from+g.count*g.width-oldest, width))
	if endRow <= firstRow {
		return nil
	}

	return in.file.eachChunk(a, firstRow, endRow-firstRow, func(first int64, values []float64) error {
		from := oldest + first*width

		for row := range slices.Chunk(values, len(h.sources)) {
			in.spread(g, aggregates, from, from+width, func(source int) (value, share float64) {
				return row[source], 1
			})
			from += width
		}

		return nil
	})
}

// valueSource returns a source's value over some time, and the share of that time that is known.
type valueSource func(source int) (value, share float64)

// spread adds values that hold from one time to another to the intervals that they overlap.
func (in input) spread(g grid, aggregates []aggregate, from, to int64, valueOf valueSource) {
	if from >= to {
		return
	}

	for i := max(0, (from-g.from)/g.width); i < g.count; i++ {
		start := g.from + i*g.width
		if start >= to {
			break
		}

		overlap := float64(min(to, start+g.width)-max(from, start)) / float64(g.width)

		for target, source := range in.columns {
			if source >= 0 {
				value, share := valueOf(source)
				aggregates[int(i)*len(in.columns)+target].add(g.cf, value, overlap*share)
			}
		}
	}
}

// soFar returns the value of an open row of that many steps, and its known share.
func (c *cell) soFar(cf CF, steps int64) (value, share float64) {
	known := float64(steps - c.unknownSteps)
	share = known / float64(steps)

	if cf == Average {
		return c.running / known, share
	}

	return c.running, share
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

// divideUp divides, and rounds a positive result up.
func divideUp(n, divisor int64) int64 { return (n + divisor - 1) / divisor }
