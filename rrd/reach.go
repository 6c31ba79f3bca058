package rrd

import (
	"math"
	"slices"
)

// A file stores neither when it was made nor when an archive was lengthened. This
// file tells from the rows how far back a file and its archives really reach.

// findKnownRows sets in.knownFrom.
func (in *input) findKnownRows() error {
	h := in.file.header
	in.knownFrom = map[*archive]int64{}

	for i := range h.archives {
		a := &h.archives[i]
		if !a.cf.plain() {
			continue
		}

		row, err := in.file.oldestKnownRow(a)
		if err != nil {
			return err
		}

		oldest, _ := h.span(a)
		in.knownFrom[a] = oldest + row*h.width(a)
	}

	return nil
}

// oldestKnownRow returns the first row in which any source is known, or a.rows.
func (f *File) oldestKnownRow(a *archive) (int64, error) {
	h := f.header
	sources := int64(len(h.sources))

	var values []float64

	for first := int64(0); first < a.rows; first += h.rowsPerBuffer() {
		values = resize(values, int(min(h.rowsPerBuffer(), a.rows-first)*sources))
		if err := f.readRows(a, first, values); err != nil {
			return 0, err
		}

		if i := slices.IndexFunc(values, isKnown); i >= 0 {
			return first + int64(i)/sources, nil
		}
	}

	return a.rows, nil
}

func isKnown(value float64) bool { return !math.IsNaN(value) }

// knownAt returns the earliest time at which the file is sure to have completed
// a known step, or maxSpan if it may have none.
func (in input) knownAt() int64 {
	h := in.file.header
	earliest := int64(maxSpan)

	// note takes a time before which that many known steps were completed.
	note := func(end, steps int64) {
		if steps > 0 {
			earliest = min(earliest, end-(steps-1)*h.step)
		}
	}

	for a, from := range in.knownFrom {
		for _, c := range a.cells {
			note(floorTo(h.lastSecond(), h.step), h.openSteps(a)-c.unknownSteps)
		}

		if _, newest := h.span(a); from < newest {
			note(from+h.width(a), a.steps-int64(float64(a.steps)*a.xff))
		}
	}

	return earliest
}

// runningAt is like knownAt, for a step that need not be known.
func (in input) runningAt() int64 {
	earliest := in.knownAt()

	for a := range in.knownFrom {
		_, newest := in.file.header.span(a)

		for _, c := range a.cells {
			if c.firstRow != 0 || c.laterRows != 0 { // both are 0 until a row is completed
				earliest = min(earliest, newest)
			}
		}
	}

	return earliest
}

// oldestStep returns the time since when the file holds every step, or maxSpan if
// it has no archive of single steps.
func (in input) oldestStep() int64 {
	oldest := int64(maxSpan)
	oldestKnown := int64(maxSpan)

	for a, knownFrom := range in.knownFrom {
		if a.steps == 1 {
			from, _ := in.file.header.span(a)
			oldest = min(oldest, from)
			oldestKnown = min(oldestKnown, knownFrom)
		}
	}

	// With known data before them, unknown rows at the old end may have been added later.
	if in.knownAt() <= oldestKnown {
		return oldestKnown
	}

	return oldest
}

// reach is an archive, and the time from which on its rows count.
type reach struct {
	*archive
	from int64
}

// reaches says from when each of the archives counts for a grid. That is from its
// oldest row, unless it begins with unknown rows for which a later one has values:
// those may be the empty rows of an archive that was lengthened.
func (in input) reaches(archives []*archive, g grid) []reach {
	h := in.file.header
	reaches := make([]reach, len(archives))

	for i, a := range archives {
		from, _ := h.span(a)

		knowsMore := func(other *archive) bool {
			return h.width(other) <= g.width && in.knownFrom[other] < in.knownFrom[a]
		}

		// In a coarser archive that is copied, a row may be unknown by its xff.
		isFine := h.width(a) < g.width || a.steps == 1
		if isFine && slices.ContainsFunc(archives[i+1:], knowsMore) {
			from = in.knownFrom[a]
		}

		reaches[i] = reach{archive: a, from: from}
	}

	return reaches
}
