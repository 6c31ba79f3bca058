package rrd

import (
	"cmp"
	"slices"
	"sort"
)

// interval is the time (from, to], in seconds since 1970.
type interval struct{ from, to int64 }

func (i interval) overlaps(other interval) bool {
	return i.to > other.from && i.from < other.to
}

type intervals []interval

// merged sorts the intervals, and joins those that touch or overlap.
func (list intervals) merged() intervals {
	slices.SortFunc(list, func(a, b interval) int { return cmp.Compare(a.from, b.from) })

	var merged intervals
	for _, next := range list {
		last := len(merged) - 1
		if last >= 0 && next.from <= merged[last].to {
			merged[last].to = max(merged[last].to, next.to)
		} else {
			merged = append(merged, next)
		}
	}

	return merged
}

// overlaps reports whether any of the intervals, which must be merged, overlaps another.
func (list intervals) overlaps(other interval) bool {
	i := sort.Search(len(list), func(i int) bool { return list[i].to > other.from })
	return i < len(list) && list[i].overlaps(other)
}

// intervalOf returns the time of a row that is counted from the oldest. The row
// after the newest is the open row, which ends with the last whole step.
func (h *header) intervalOf(a *archive, row int64) interval {
	oldest, _ := h.span(a)
	from := oldest + row*h.width(a)

	return interval{from: from, to: min(from+h.width(a), floorTo(h.lastSecond(), h.step))}
}
