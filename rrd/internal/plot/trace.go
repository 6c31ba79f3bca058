package plot

import (
	"cmp"
	"math"
	"slices"

	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// trace is a mark with a value for each column of the canvas. Blocks are not
// cut into columns, so their trace has no values.
type trace struct {
	*Mark
	top  []float64 // NaN in a gap
	base []float64 // what it is stacked on, or nil
}

// tracesFor samples and stacks all marks but the rules.
func (f *Figure) tracesFor(columns int) []trace {
	var traces []trace
	var stackTop []float64

	for _, m := range f.Marks {
		t := trace{Mark: m}

		switch m.Kind {
		case HRule, VRule:
			continue
		case Tick:
			t.top = f.sample(m, columns)
		case Line, Area:
			if m.Stack && stackTop != nil {
				t.base = slices.Clone(stackTop)
			} else {
				stackTop = make([]float64, columns)
			}

			t.top = f.sample(m, columns)
			t.stackOn(stackTop)
		}

		traces = append(traces, t)
	}

	return traces
}

// stackOn lifts the trace onto a stack, and makes it the stack's new top. An
// unknown value is a gap in its own trace only: as in RRDtool, the traces above
// it rest on what is known.
func (t *trace) stackOn(stackTop []float64) {
	factor := cmp.Or(t.Factor, 1)
	for x, value := range t.top {
		t.top[x] = stackTop[x] + value*factor
		if known(t.top[x]) {
			stackTop[x] = t.top[x]
		}
	}
}

// sample returns a value for each column: as a rule, the one at its middle.
func (f *Figure) sample(m *Mark, columns int) []float64 {
	series := m.Series
	if series.Step == 0 {
		return slices.Repeat(series.Values[:1], columns)
	}

	// rowAt returns the row at a distance from the left edge, with its fraction.
	secondsPerColumn := float64(f.To-f.From) / float64(columns)
	rowAt := func(x float64) float64 {
		return (float64(f.From-series.Start) + x*secondsPerColumn) / float64(series.Step)
	}

	values := make([]float64, columns)
	if m.Extremes {
		for x := range values {
			first := int64(math.Floor(rowAt(float64(x))))
			end := int64(math.Ceil(rowAt(float64(x + 1))))
			values[x] = extremeOf(series, first, end)
		}

		return values
	}

	rows := make([]int64, columns)
	for x := range values {
		rows[x] = int64(math.Floor(rowAt(float64(x) + 0.5)))

		first := rows[x]
		if x > 0 {
			first = min(first, rows[x-1]+1)
		}

		values[x] = valueOrSkippedPeak(series, first, rows[x])
	}

	switch {
	case m.Bars:
		separateBars(values, rows)
	case f.Smooth && m.Kind != Tick:
		interpolate(values, rows)
	}

	return values
}

// extremeOf returns the known value that is farthest from zero, from row first
// up to but not including row end.
func extremeOf(series rpn.Series, first, end int64) float64 {
	extreme := math.NaN()
	for row := max(0, first); row < min(end, int64(len(series.Values))); row++ {
		value := series.Values[row]
		if !known(extreme) || math.Abs(value) > math.Abs(extreme) {
			extreme = value
		}
	}

	return extreme
}

// valueOrSkippedPeak returns the value of row last, or a larger one from the rows
// before it that no column falls on: a spike must not vanish between two pixels.
func valueOrSkippedPeak(series rpn.Series, first, last int64) float64 {
	if last < 0 || last >= int64(len(series.Values)) {
		return math.NaN()
	}

	value := series.Values[last]
	for _, skipped := range series.Values[max(0, first):last] {
		if math.Abs(skipped) > math.Abs(value) {
			value = skipped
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
		if before >= 0 && Finite(values[before]) && Finite(values[middle]) {
			for x := before + 1; x < middle; x++ {
				share := float64(x-before) / float64(middle-before)
				values[x] = values[before] + (values[middle]-values[before])*share
			}
		}

		before = middle
	})
}

// separateBars blanks a fifth of each row's columns, half on either side.
func separateBars(values []float64, rows []int64) {
	eachRow(rows, func(from, to int) {
		if to-from < 3 {
			return
		}

		gap := max(1, (to-from)/5)
		left := gap / 2
		right := gap - left

		for x := from; x < to; x++ {
			if x < from+left || x >= to-right {
				values[x] = math.NaN()
			}
		}
	})
}

// extent returns the range that the axis must hold, or NaN if nothing counts.
func extent(traces []trace, log bool) (least, most float64) {
	least = math.Inf(1)
	most = math.Inf(-1)

	include := func(value float64) {
		if Finite(value) && (!log || value > 0) {
			least = min(least, value)
			most = max(most, value)
		}
	}

	for _, t := range traces {
		if t.Kind == Tick || t.Kind == Shading || t.SkipScale {
			continue
		}

		for _, value := range t.top {
			include(value)
		}
		for _, block := range t.Blocks {
			include(block.Value)
		}
	}

	if least > most {
		return math.NaN(), math.NaN()
	}

	return least, most
}

// allUnknown reports whether there are series to draw, and nothing in them.
func allUnknown(traces []trace) bool {
	hasSeries := false
	for _, t := range traces {
		if t.Series.Step == 0 || t.Kind == Tick {
			continue
		}
		if slices.ContainsFunc(t.top, Finite) {
			return false
		}

		hasSeries = true
	}

	return hasSeries
}

func known(x float64) bool { return !math.IsNaN(x) }

// Finite reports whether x is neither unknown nor infinite.
func Finite(x float64) bool { return known(x) && !math.IsInf(x, 0) }
