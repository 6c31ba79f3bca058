package graph

import (
	"math"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// floorTo rounds t down to a multiple of step, also before 1970.
func floorTo(t, step int64) int64 { return t - (t%step+step)%step }

func ceilTo(t, step int64) int64 { return -floorTo(-t, step) }

// fold joins rows until each covers at least step seconds. A group that the
// series only partly covers is unknown, as in RRDtool, unless keepEnds is set.
func fold(s rpn.Series, step int64, cf rrd.CF, keepEnds bool) rpn.Series {
	if s.Step >= step {
		return s
	}

	step = ceilTo(step, s.Step)
	start := floorTo(s.Start, step)
	perGroup := step / s.Step
	values := make([]float64, (ceilTo(s.End(), step)-start)/step)

	for i := range values {
		first := (start + int64(i)*step - s.Start) / s.Step
		group := s.Values[max(0, first):min(int64(len(s.Values)), first+perGroup)]
		values[i] = math.NaN()
		if keepEnds || int64(len(group)) == perGroup {
			values[i] = consolidate(group, cf, math.IsNaN)
		}
	}

	return rpn.Series{Start: start, Step: step, Values: values}
}

// consolidate returns the average, or what else cf asks for, of the values that
// are not to be skipped.
func consolidate(values []float64, cf rrd.CF, skip func(float64) bool) float64 {
	result := math.NaN()
	count := 0.0
	var join func(a, b float64) float64

	switch cf {
	case rrd.Min:
		join = math.Min
	case rrd.Max, rrd.Failures:
		join = math.Max
	case rrd.Last:
		join = func(_, b float64) float64 { return b }
	}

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

func notFinite(x float64) bool { return !finite(x) }
