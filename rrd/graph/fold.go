package graph

import (
	"math"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/internal/plot"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// partialGroups says what fold does with a group of rows that the series only
// partly covers, at its start or its end.
type partialGroups bool

const (
	dropPartial partialGroups = false // it is unknown, as in RRDtool
	keepPartial partialGroups = true
)

// fold joins rows into groups that each cover at least step seconds.
func fold(s rpn.Series, step int64, cf rrd.CF, partial partialGroups) rpn.Series {
	if s.Step >= step {
		return s
	}

	step = plot.CeilTo(step, s.Step)
	start := plot.FloorTo(s.Start, step)
	rowsPerGroup := step / s.Step

	values := make([]float64, (plot.CeilTo(s.End(), step)-start)/step)
	for i := range values {
		first := (start + int64(i)*step - s.Start) / s.Step
		end := min(int64(len(s.Values)), first+rowsPerGroup)
		group := s.Values[max(0, first):end]

		values[i] = math.NaN()
		if partial == keepPartial || int64(len(group)) == rowsPerGroup {
			values[i] = consolidate(group, cf, math.IsNaN)
		}
	}

	return rpn.Series{Start: start, Step: step, Values: values}
}

// consolidate returns the average, or what else cf asks for, of the values that
// are not to be skipped.
func consolidate(values []float64, cf rrd.CF, skip func(float64) bool) float64 {
	var join func(a, b float64) float64 // nil for the average
	switch cf {
	case rrd.Min:
		join = math.Min
	case rrd.Max, rrd.Failures:
		join = math.Max
	case rrd.Last:
		join = func(_, b float64) float64 { return b }
	}

	result := math.NaN()
	count := 0.0

	for _, x := range values {
		switch {
		case skip(x):
			continue
		case count == 0:
			result = x
		case join == nil:
			result += x
		default:
			result = join(result, x)
		}

		count++
	}

	if join == nil {
		return result / count
	}

	return result
}

func notFinite(x float64) bool { return !plot.Finite(x) }
