package rpn

import (
	"math"
	"slices"
)

// windowArguments returns how many values TREND or PREDICT takes off the stack.
func windowArguments(op opcode, stack []float64) int {
	fixed := operators[op].pops
	if op < opPredict {
		return fixed
	}

	if shifts := stack[len(stack)-fixed]; shifts > -1 {
		return fixed + int(shifts)
	}

	return fixed + 1
}

func (r *run) slide(op opcode, s Series, args []float64) float64 {
	if op < opPredict {
		return r.trend(s, args[1], op == opTrendNaN)
	}

	at := len(args) - operators[op].pops
	r.gather(s, args[:at], int(args[at]), args[at+1])

	switch n := float64(len(r.window)); {
	case n == 0:
		return math.NaN()
	case op == opPredict:
		return mean(r.window)
	case op == opPredictSigma:
		return math.Sqrt(squaresAbout(mean(r.window), r.window) / (n - 1))
	}

	return percentile(r.window, args[at+2])
}

// rowsIn returns how many rows it takes to cover some seconds.
func rowsIn(s Series, seconds float64) int64 {
	if math.IsNaN(seconds) {
		return math.MaxInt32
	}
	return int64(max(math.MinInt32, min(math.MaxInt32, math.Ceil(math.Trunc(seconds)/float64(s.Step)))))
}

// ended returns how many rows of s have ended by the current time.
func (r *run) ended(s Series) int64 { return (r.time - s.Start) / s.Step }

func (r *run) trend(s Series, seconds float64, skipUnknown bool) float64 {
	rows := max(1, rowsIn(s, seconds))
	if int64(r.row)+1 < rows {
		return math.NaN()
	}

	r.work += rows
	sum := 0.0
	n := 0.0
	newest := r.ended(s) - 1

	for back := range rows {
		if x := s.row(newest - back); !skipUnknown || !math.IsNaN(x) {
			sum = sum + x
			n = n + 1
		}
	}

	return sum / n
}

// gather collects the known values of PREDICT's shifted windows. It picks the
// rows that RRDtool picks: a window includes both its ends, shifts count from
// the row after the current one, and multiples of one shift start at zero.
func (r *run) gather(s Series, shifts []float64, count int, seconds float64) {
	r.window = r.window[:0]
	rows := rowsIn(s, seconds)
	next := r.ended(s)

	for i := 0; i < max(count, -count) && r.work <= maxWork && len(r.window) <= maxRows; i++ {
		shift := float64(i) * shifts[0]
		if count > 0 {
			shift = shifts[i]
		}

		first := rowsIn(s, shift)
		r.work++
		for back := max(0, first); back <= first+rows && back < int64(r.row); back++ {
			r.work++
			if x := s.row(next - back); !math.IsNaN(x) {
				r.window = append(r.window, x)
			}
		}
	}

	if len(r.window) > maxRows {
		r.work = maxWork + 1
	}
}

// percentile interpolates between two values for a positive percent, and takes
// the nearer one for a negative.
func percentile(set []float64, percent float64) float64 {
	if !(math.Abs(percent) <= 100) {
		return math.NaN()
	}

	slices.Sort(set)
	place := math.Abs(percent) / 100 * float64(len(set)-1)
	if percent < 0 {
		return set[int(place+0.5)]
	}

	below, share := math.Modf(place)
	if share == 0 {
		return set[int(below)]
	}

	return set[int(below)] + share*(set[int(below)+1]-set[int(below)])
}
