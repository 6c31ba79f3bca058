package report

import (
	"cmp"
	"fmt"
	"slices"
)

// findings are what reading the files showed about the worth of the figures.
type findings struct {
	grid grid

	coarse           curve // the time that some file has only in rows longer than a sample
	shortest, widest int64 // of those rows
	coarseFiles      []string
	blurred          bool // some rows are of several steps, and may hide gaps

	gaps         curve    // the time that some file lacks
	gappy, empty []string // the files that lack some of it, and all
}

func (f *findings) add(d *database, curves []curve) {
	coarse := false
	gappy := false
	empty := true

	for _, c := range curves {
		var long curve
		for _, p := range c {
			if p.width > f.grid.width {
				f.widest = max(f.widest, p.width)

				if f.shortest == 0 || p.width < f.shortest {
					f.shortest = p.width
				}

				long = append(long, p)
			}

			f.blurred = f.blurred || p.width > int64(d.info.Step.Seconds())
		}

		gaps := c.gaps(f.grid.span)
		f.coarse, f.gaps = f.coarse.union(long), f.gaps.union(gaps)
		coarse = coarse || len(long) > 0
		gappy = gappy || len(gaps) > 0
		empty = empty && len(c) == 0
	}

	name := displayName(d.name)
	if coarse {
		f.coarseFiles = append(f.coarseFiles, name)
	}

	if empty {
		f.empty = append(f.empty, name)
	} else if gappy {
		f.gappy = append(f.gappy, name)
	}
}

// gaps returns the time in s that a curve does not know.
func (c curve) gaps(s span) (gaps curve) {
	for _, p := range c {
		if p.from > s.from {
			gaps = append(gaps, piece{span: span{from: s.from, to: p.from}})
		}
		s.from = p.to
	}

	if s.seconds() > 0 {
		gaps = append(gaps, piece{span: s})
	}

	return gaps
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *Report) explain(f *findings) {
	r.coarse = f.coarse
	r.gaps = f.gaps

	r.Coarse = len(f.coarse) > 0
	if r.Coarse {
		r.explainCoarse(f)
	}

	switch {
	case len(f.empty) == len(r.request.Files):
		r.note("There is no data for this period.")
	case len(f.gaps) > 0:
		r.explainGaps(f)
	}

	if f.blurred && !r.Coarse {
		r.note("Some figures come from rows of several readings, in which a short gap counts as known.")
	}
	if r.running() {
		r.note("The period is not over: the figures run to %s, and projections assume that use goes on as it has.", stamp(r.Through))
	}
	if r.units.note != "" {
		r.note("%s", r.units.note)
	}
}

func (r *Report) explainCoarse(f *findings) {
	for i, row := range r.Rows {
		r.Rows[i].Coarse = len(f.coarse.during(span{from: row.From.Unix(), to: row.To.Unix()})) > 0
	}

	_, seconds := f.coarse.integrate(r.grid.span)
	whole := span{from: f.coarse[0].from, to: f.coarse[len(f.coarse)-1].to}.within(r.grid.span)
	rows := lasting(f.widest)
	where := ""

	if f.shortest != f.widest {
		rows = lasting(f.shortest) + " to " + rows
	}
	if len(r.request.Files) > 1 {
		where = " in " + listed(f.coarseFiles)
	}

	r.note("Only coarser rows remain for %s of the period (%s to %s)%s: %s averages stand in for %s samples. "+
		"They hide bursts, so the percentile and the maximum are estimates, and usually too low. "+
		"Totals hold, but a row that a boundary cuts is shared out evenly, and a short gap inside a row counts as known.",
		share(float64(seconds)/float64(r.grid.seconds())), stamp(r.grid.time(whole.from)), stamp(r.grid.time(whole.to)), where,
		rows, lasting(r.grid.width))
}

func (r *Report) explainGaps(f *findings) {
	several := len(r.request.Files) > 1
	if len(f.empty) > 0 {
		r.note("There is no data at all from %s, which added nothing.", listed(f.empty))

		if len(f.gappy) > 0 {
			r.note("Some data is missing from %s. %s", listed(f.gappy), r.policyInWords(several))
		}

		return
	}

	_, seconds := f.gaps.integrate(r.grid.span)
	longest := slices.MaxFunc(f.gaps, func(a, b piece) int { return cmp.Compare(a.seconds(), b.seconds()) })
	when := fmt.Sprintf("from %s to %s", stamp(r.grid.time(longest.from)), stamp(r.grid.time(longest.to)))
	if len(f.gaps) > 1 {
		when = fmt.Sprintf("in %s, the longest %s", plural(len(f.gaps), "gap"), when)
	}

	where := ""
	if several {
		where = " from " + listed(f.gappy)
	}

	r.note("Data is missing%s for %s, %s. %s", where, length(seconds), when, r.policyInWords(several))
}

func (r *Report) policyInWords(several bool) string {
	switch policy := r.request.Unknown; {
	case policy == Zero:
		return "That time counts as zero."
	case policy == Average && several:
		return "Each member's missing time is filled with its own average over the period."
	case policy == Average:
		return "That time is filled with the average of the known time."
	case several:
		return "A missing member adds nothing: the others are still added and ranked, and only time that all lack is left out."
	}

	return "That time adds nothing to totals, and is left out of averages and ranks."
}
