package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rondo-rrd/rondo/internal/text/quantity"
)

// findings are what reading the files showed about how far the figures can be trusted.
type findings struct {
	grid grid

	coarse            curve // the time that some file has only in rows longer than a sample
	shortest, longest int64 // of those rows, in seconds
	coarseFiles       []string
	consolidated      bool // some rows are of several steps, and may hide gaps

	gaps          curve    // the time that some file lacks
	filesWithGaps []string // that lack some of the time
	emptyFiles    []string // that lack all of it
}

// add takes the curves of one file.
func (f *findings) add(d *database, curves []curve) {
	step := int64(d.info.Step.Seconds())

	var hasCoarse, hasGaps, hasData bool
	for _, c := range curves {
		var coarse curve
		for _, p := range c {
			if p.width > step {
				f.consolidated = true
			}

			if p.width > f.grid.width {
				coarse = append(coarse, p)
				f.shortest = min(cmp.Or(f.shortest, p.width), p.width)
				f.longest = max(f.longest, p.width)
			}
		}

		gaps := c.gaps(f.grid.span)
		f.gaps = f.gaps.union(gaps)
		f.coarse = f.coarse.union(coarse)

		hasCoarse = hasCoarse || len(coarse) > 0
		hasGaps = hasGaps || len(gaps) > 0
		hasData = hasData || len(c) > 0
	}

	name := displayName(d.name)
	if hasCoarse {
		f.coarseFiles = append(f.coarseFiles, name)
	}

	switch {
	case !hasData:
		f.emptyFiles = append(f.emptyFiles, name)
	case hasGaps:
		f.filesWithGaps = append(f.filesWithGaps, name)
	}
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// addNotes puts the findings into words. The note on coarse rows comes first, since
// a document shows it as a warning.
func (r *Report) addNotes(f *findings) {
	r.coarse = f.coarse
	r.gaps = f.gaps

	r.Coarse = len(f.coarse) > 0
	if r.Coarse {
		r.explainCoarse(f)
	}

	switch {
	case len(f.emptyFiles) == len(r.request.Files):
		r.note("There is no data for this period.")
	case len(f.gaps) > 0:
		r.explainGaps(f)
	}

	if f.consolidated && !r.Coarse {
		r.note("Some figures come from rows of several readings, in which a short gap counts as known.")
	}
	if r.running() {
		r.note("The period is not over: the figures run to %s, and projections assume that use goes on as it has.",
			timeText(r.Through))
	}
	if r.units.note != "" {
		r.note("%s", r.units.note)
	}
}

func (r *Report) explainCoarse(f *findings) {
	for i, row := range r.Rows {
		r.Rows[i].Coarse = len(f.coarse.during(spanOf(row.From, row.To))) > 0
	}

	seconds := f.coarse.knownSeconds(r.grid.span)
	whole := span{from: f.coarse[0].from, to: f.coarse[len(f.coarse)-1].to}.within(r.grid.span)

	rows := lengthAdjective(f.longest)
	if f.shortest != f.longest {
		rows = lengthAdjective(f.shortest) + " to " + rows
	}

	where := ""
	if len(r.request.Files) > 1 {
		where = " in " + listed(f.coarseFiles)
	}

	r.note("Only coarser rows remain for %s of the period (%s)%s: %s averages stand in for %s samples. "+
		"They hide bursts, so the percentile and the maximum are estimates, and usually too low. "+
		"Totals hold, but a row that a boundary cuts is shared out evenly, and a short gap inside a row counts as known.",
		share(float64(seconds)/float64(r.grid.seconds())),
		r.grid.describe(whole), where, rows, lengthAdjective(r.grid.width))
}

func (r *Report) explainGaps(f *findings) {
	several := len(r.request.Files) > 1
	if len(f.emptyFiles) > 0 {
		r.note("There is no data at all from %s, which added nothing.", listed(f.emptyFiles))

		if len(f.filesWithGaps) > 0 {
			r.note("Some data is missing from %s. %s", listed(f.filesWithGaps), r.policyInWords(several))
		}

		return
	}

	seconds := f.gaps.knownSeconds(r.grid.span)
	longest := slices.MaxFunc(f.gaps, func(a, b piece) int { return cmp.Compare(a.seconds(), b.seconds()) })
	when := "from " + r.grid.describe(longest.span)
	if len(f.gaps) > 1 {
		when = fmt.Sprintf("in %s, the longest %s", quantity.Counted(len(f.gaps), "gap"), when)
	}

	where := ""
	if several {
		where = " from " + listed(f.filesWithGaps)
	}

	r.note("Data is missing%s for %s, %s. %s", where, lengthInWords(seconds), when, r.policyInWords(several))
}

// describe writes a span as "1 Oct 2026 00:15 to 1 Oct 2026 00:20".
func (g grid) describe(s span) string {
	return timeText(g.time(s.from)) + " to " + timeText(g.time(s.to))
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
		return "A missing member adds nothing: the others are still added and ranked, " +
			"and only time that all lack is left out."
	}

	return "That time adds nothing to totals, and is left out of averages and ranks."
}
