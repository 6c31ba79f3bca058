package graph

import (
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// trace is a mark with a value for each column of the canvas.
type trace struct {
	*mark
	top  []float64 // NaN in a gap
	base []float64 // what it is stacked on, or nil
}

// traces samples and stacks the lines, areas and ticks. An unknown value is a
// gap in its own trace; those above rest on what is known, as in RRDtool.
func (f *figure) traces(width int) (traces []trace) {
	var level []float64
	for _, m := range f.marks {
		if m.kind != kindLine && m.kind != kindArea && m.kind != kindTick {
			continue
		}

		t := trace{mark: m, top: f.sample(m, width)}
		if m.kind != kindTick {
			if !m.stack || level == nil {
				level = make([]float64, width)
			} else {
				t.base = slices.Clone(level)
			}

			for x, value := range t.top {
				t.top[x] = level[x] + value
				if !math.IsNaN(t.top[x]) {
					level[x] = t.top[x]
				}
			}
		}

		traces = append(traces, t)
	}

	return traces
}

// sample returns the value at the middle of each column.
func (f *figure) sample(m *mark, width int) []float64 {
	values := make([]float64, width)

	s := m.series
	if s.Step == 0 {
		for x := range values {
			values[x] = s.Values[0]
		}
		return values
	}

	rows := make([]int64, width)
	perColumn := float64(f.to-f.from) / float64(width)
	for x := range values {
		rows[x] = int64(math.Floor((float64(f.from-s.Start) + (float64(x)+0.5)*perColumn) / float64(s.Step)))
		first := rows[x]
		if x > 0 {
			first = min(first, rows[x-1]+1)
		}

		values[x] = strongest(s, first, rows[x])
	}

	switch {
	case m.bars:
		separateBars(values, rows)
	case f.slope && m.kind != kindTick:
		interpolate(values, rows)
	}

	return values
}

// strongest returns the value of row last, or a larger one from the rows before
// it that no column falls on: a spike must not vanish between two pixels.
func strongest(s rpn.Series, first, last int64) float64 {
	if last < 0 || last >= int64(len(s.Values)) {
		return math.NaN()
	}

	value := s.Values[last]
	for _, x := range s.Values[max(0, first):last] {
		if math.Abs(x) > math.Abs(value) {
			value = x
		}
	}

	return value
}

// eachRow visits the runs of columns that show the same row.
func eachRow(rows []int64, visit func(from, to int)) {
	from := 0
	for x := 1; x <= len(rows); x++ {
		if x == len(rows) || rows[x] != rows[from] {
			visit(from, x)
			from = x
		}
	}
}

// interpolate joins the middles of the rows with straight lines. A middle is a
// whole column, so that peaks keep their height.
func interpolate(values []float64, rows []int64) {
	before := -1
	eachRow(rows, func(from, to int) {
		middle := (from + to - 1) / 2
		if before >= 0 && finite(values[before]) && finite(values[middle]) {
			for x := before + 1; x < middle; x++ {
				share := float64(x-before) / float64(middle-before)
				values[x] = values[before] + (values[middle]-values[before])*share
			}
		}

		before = middle
	})
}

func separateBars(values []float64, rows []int64) {
	eachRow(rows, func(from, to int) {
		if to-from < 3 {
			return
		}

		gap := max(1, (to-from)/5)
		for i := range gap {
			values[[2]int{to - 1 - i/2, from + i/2}[i%2]] = math.NaN()
		}
	})
}

// extent returns the range that the axis must hold, or NaN if nothing counts.
func extent(traces []trace, log bool) (least, most float64) {
	least = math.Inf(1)
	most = math.Inf(-1)
	for _, t := range traces {
		if t.kind == kindTick || t.skipScale {
			continue
		}

		for _, value := range t.top {
			if finite(value) && (!log || value > 0) {
				least = min(least, value)
				most = max(most, value)
			}
		}
	}

	if least > most {
		return math.NaN(), math.NaN()
	}

	return least, most
}

// allUnknown reports whether there are series to draw, and nothing in them.
func allUnknown(traces []trace) (unknown bool) {
	for _, t := range traces {
		if t.series.Step > 0 && t.kind != kindTick {
			if slices.ContainsFunc(t.top, finite) {
				return false
			}
			unknown = true
		}
	}

	return unknown
}
