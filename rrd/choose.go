package rrd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// This file makes every choice among the archives of a database, so that a
// page, a report, an alert and a query agree. There are three questions:
//
//   - Which one archive answers this range of time? Info.Choose.
//   - Which archives hold these values, at any resolution? Info.ArchivesOf.
//   - Which archive shows the latest values? Info.Finest.
//
// Each answer is an index into Info.Archives, which Query.WithArchive takes.

// WithArchive returns a query that reads one archive, whatever CF and
// Resolution say. The index counts from 0, as in Info.Archives.
func (q Query) WithArchive(index int) Query {
	if index < 0 {
		q.Archive = index // index+1 would turn -1 into "any archive" instead of an error
		return q
	}

	q.Archive = index + 1

	return q
}

// ArchiveIndex returns the index that WithArchive was given. The result ok is
// false if the query leaves the choice to Fetch.
func (q Query) ArchiveIndex() (index int, ok bool) {
	if q.Archive > 0 {
		return q.Archive - 1, true
	}

	return q.Archive, q.Archive != 0
}

// Choose returns the index of the archive that Fetch reads for a query. This
// is the choice that "rrdtool fetch" makes. Among the archives that hold
// query.CF, it prefers the one that reaches back to query.From, or closest to
// it; then the one nearest to query.Resolution; then the first.
func (i *Info) Choose(query Query) (int, error) {
	return chooseArchive(i.candidates(), query)
}

// ArchivesOf returns the indexes of the archives that hold values of cf, the
// finest first. Of several with the same resolution, it lists only the one
// that reaches back furthest.
//
// An archive with one step to a row counts as AVERAGE, MIN, MAX and LAST alike,
// since all four of a single value are that value.
func (i *Info) ArchivesOf(cf CF) []int {
	matching := slices.DeleteFunc(i.candidates(), func(c candidate) bool { return !c.holds(cf) })
	slices.SortStableFunc(matching, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.width, b.width), cmp.Compare(a.oldest, b.oldest))
	})
	matching = slices.CompactFunc(matching, func(a, b candidate) bool { return a.width == b.width })

	var indexes []int
	for _, c := range matching {
		indexes = append(indexes, c.index)
	}

	return indexes
}

// Finest returns the index of the archive that shows the latest values: the
// one with the shortest rows, since a row appears only when its time is over.
// At equal resolution it prefers AVERAGE, then LAST, MAX and MIN. The result ok
// is false if the database has none of those four.
func (i *Info) Finest() (index int, ok bool) {
	for _, cf := range []CF{Average, Last, Max, Min} {
		archives := i.ArchivesOf(cf)
		if len(archives) == 0 {
			continue
		}

		if !ok || i.Resolution(archives[0]) < i.Resolution(index) {
			index = archives[0]
			ok = true
		}
	}

	return index, ok
}

// candidate is what a choice needs to know of an archive. It can be made from
// an Info, which may describe a database on another machine, or from a header.
type candidate struct {
	index      int
	cf         CF
	singleStep bool  // each row is one step long
	width      int64 // the seconds that a row covers
	oldest     int64 // the start of the oldest row
}

func (i *Info) candidates() []candidate {
	candidates := make([]candidate, len(i.Archives))
	for index, archive := range i.Archives {
		oldest, _ := i.Span(index)
		candidates[index] = candidate{
			index:      index,
			cf:         archive.CF,
			singleStep: archive.Steps <= 1,
			width:      int64(i.Resolution(index) / time.Second),
			oldest:     oldest.Unix(),
		}
	}

	return candidates
}

func (h *header) candidates() []candidate {
	candidates := make([]candidate, len(h.archives))
	for index := range h.archives {
		a := &h.archives[index]
		oldest, _ := h.span(a)
		candidates[index] = candidate{
			index:      index,
			cf:         a.cf,
			singleStep: a.steps == 1,
			width:      h.width(a),
			oldest:     oldest,
		}
	}

	return candidates
}

// holds reports whether the rows of the archive are values of cf.
func (c candidate) holds(cf CF) bool {
	return c.cf == cf || (c.singleStep && c.cf.plain() && cf.plain())
}

// serves is holds for an archive of a header.
func (a *archive) serves(cf CF) bool {
	return candidate{cf: a.cf, singleStep: a.steps == 1}.holds(cf)
}

// missing returns the seconds at the start of a query that are older than the archive.
func (c candidate) missing(query Query) int64 {
	return max(0, c.oldest-query.From.Unix())
}

// distance returns by how many seconds the rows differ from the resolution of a query.
func (c candidate) distance(query Query) int64 {
	difference := c.width - int64(query.Resolution/time.Second)
	return max(difference, -difference)
}

// chooseArchive implements Info.Choose.
func chooseArchive(candidates []candidate, query Query) (int, error) {
	if index, ok := query.ArchiveIndex(); ok {
		if index < 0 || index >= len(candidates) {
			return 0, fmt.Errorf("there is no archive with index %d; it has %d, counted from 0", index, len(candidates))
		}

		return index, nil
	}

	if !slices.Contains(allCFs, query.CF) {
		return 0, unknownCF(query.CF)
	}

	var best *candidate
	for i := range candidates {
		c := &candidates[i]
		if c.holds(query.CF) && (best == nil || c.suitsBetter(*best, query)) {
			best = c
		}
	}

	if best == nil {
		return 0, fmt.Errorf("%w; it has %s, not %s", ErrNoArchive, listFunctions(candidates), query.CF)
	}

	return best.index, nil
}

func (c candidate) suitsBetter(other candidate, query Query) bool {
	if c.missing(query) != other.missing(query) {
		return c.missing(query) < other.missing(query)
	}

	return c.distance(query) < other.distance(query)
}

// listFunctions names each consolidation function once, as in "AVERAGE, MAX".
func listFunctions(candidates []candidate) string {
	var names []string
	for _, c := range candidates {
		if !slices.Contains(names, string(c.cf)) {
			names = append(names, string(c.cf))
		}
	}

	return strings.Join(names, ", ")
}
