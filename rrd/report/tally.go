package report

import "math"

// tally adds up one source of any number of files. Its size depends on the
// period alone, so files are read one at a time and then forgotten.
type tally struct {
	grid    grid
	policy  Policy
	parts   []span // the whole period, then the rows and the bars
	sums    []partSum
	samples []float64
	known   curve // the time that any file knows
	files   int
}

// partSum is what a tally has for one part of the period.
type partSum struct {
	total accumulator
	known int64 // seconds, summed over the files
	peak  piece // the highest row of the last file
}

func newTally(g grid, policy Policy, parts []span) *tally {
	return &tally{
		grid:    g,
		policy:  policy,
		parts:   parts,
		sums:    make([]partSum, len(parts)),
		samples: unknowns(g.len()),
	}
}

// fill returns the rate of a curve's unknown time, or NaN for none.
func (t *tally) fill(c curve) float64 {
	switch t.policy {
	case Zero:
		return 0
	case Average:
		return mean(c, t.grid.span, math.NaN())
	}

	return math.NaN()
}

// add takes one file's curve, and writes that file's own samples into fileSamples.
func (t *tally) add(c curve, fileSamples []float64) {
	fill := t.fill(c)
	for i, part := range t.parts {
		t.sums[i].add(c.during(part), part, fill)
	}

	t.grid.resample(c, fill, fileSamples)

	for i, x := range fileSamples {
		t.samples[i] = addKnown(t.samples[i], x)
	}

	t.known = t.known.union(c)
	t.files++
}

func (s *partSum) add(c curve, part span, fill float64) {
	total, known := c.integrate(part)
	s.total.add(total)
	s.known += known
	s.peak = piece{rate: math.NaN()}

	// The comparisons are negated so that any rate beats an unknown peak.
	for _, p := range c {
		if !(p.rate <= s.peak.rate) {
			s.peak = piece{span: p.within(part), rate: p.rate}
		}
	}

	if unknown := part.seconds() - known; unknown > 0 && !math.IsNaN(fill) {
		s.total.add(fill * float64(unknown))
		if !(fill <= s.peak.rate) {
			s.peak = piece{rate: fill} // it has no time of its own
		}
	}
}

// stats returns the figures of one of the parts.
func (t *tally) stats(i int, percentile float64) Stats {
	part := t.parts[i]
	sum := t.sums[i]
	stats := sum.stats(t.grid, part, t.files, t.averagedSeconds(part))
	stats.Ranking = t.grid.rank(t.samples, part, percentile)

	if t.files > 1 { // rows of different files do not line up, but samples do
		peak := t.grid.rank(t.samples, part, 100)
		stats.Max = peak.Percentile
		stats.MaxTime = peak.PercentileTime
	}

	return stats
}

// averagedSeconds returns the seconds of a part that an average is taken over.
func (t *tally) averagedSeconds(part span) int64 {
	if t.policy == Zero || (t.policy == Average && len(t.known) > 0) {
		return part.seconds()
	}

	return t.known.during(part).knownSeconds(part)
}

func (s partSum) stats(g grid, part span, files int, averagedSeconds int64) Stats {
	stats := Stats{
		Total:     s.total.value(),
		Average:   s.total.value() / float64(averagedSeconds),
		Max:       s.peak.rate,
		Coverage:  float64(s.known) / (float64(files) * float64(part.seconds())),
		Projected: math.NaN(),
	}
	if s.peak.seconds() > 0 {
		stats.MaxTime = g.time(s.peak.to)
	}

	return stats
}

// fileStats returns the figures of one file over the whole period, given the samples that add wrote.
func (t *tally) fileStats(c curve, fileSamples []float64, percentile float64) Stats {
	fill := t.fill(c)

	var sum partSum
	sum.add(c, t.grid.span, fill)

	averagedSeconds := t.grid.seconds()
	if math.IsNaN(fill) {
		averagedSeconds = sum.known
	}

	stats := sum.stats(t.grid, t.grid.span, 1, averagedSeconds)
	stats.Ranking = t.grid.rank(fileSamples, t.grid.span, percentile)

	return stats
}
