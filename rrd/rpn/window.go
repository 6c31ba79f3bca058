package rpn

import (
	"math"
	"slices"
)

// windowArguments returns how many values TREND or PREDICT takes off the stack.
func windowArguments(op opcode, stack []float64) int {
	fixed := operators[op].pops
	if op.isTrend() {
		return fixed
	}

	count := stack[len(stack)-fixed]
	return fixed + shiftArguments(count)
}

// shiftArguments returns how many shifts come before PREDICT's count. A negative
// count asks for that many multiples of one shift.
func shiftArguments(count float64) int {
	if count > -1 {
		return int(count)
	}
	return 1
}

// windowOperator computes TREND or PREDICT over s. The arguments are one of:
//
//	name, seconds                              TREND, TRENDNAN
//	shifts..., count, seconds, name            PREDICT, PREDICTSIGMA
//	shifts..., count, seconds, percent, name   PREDICTPERC
func (r *run) windowOperator(op opcode, s Series, args []float64) float64 {
	if op.isTrend() {
		return r.trend(s, args[1], op == opTrendNaN)
	}

	at := len(args) - operators[op].pops
	shifts := args[:at]
	count := int(args[at])
	seconds := args[at+1]
	r.gather(s, shifts, count, seconds)

	switch {
	case len(r.window) == 0:
		return math.NaN()
	case op == opPredict:
		return mean(r.window)
	case op == opPredictSigma:
		return sampleDeviation(r.window)
	default: // opPredictPercent
		return percentile(r.window, args[at+2])
	}
}

// rowsIn returns how many rows it takes to cover some seconds. The seconds may
// come from the data, so the result is held to a range that cannot overflow.
func rowsIn(s Series, seconds float64) int64 {
	if math.IsNaN(seconds) {
		return math.MaxInt32
	}

	rows := math.Ceil(math.Trunc(seconds) / float64(s.Step))
	return int64(max(math.MinInt32, min(math.MaxInt32, rows)))
}

// rowsEnded returns how many rows of s have ended by the current time.
func (r *run) rowsEnded(s Series) int64 { return (r.time - s.Start) / s.Step }

// trend returns the average of s over the last seconds. It is unknown until the
// run has covered that much time.
func (r *run) trend(s Series, seconds float64, skipUnknown bool) float64 {
	rows := max(1, rowsIn(s, seconds))
	if int64(r.row)+1 < rows {
		return math.NaN()
	}

	r.work += rows
	sum := 0.0
	n := 0.0
	newest := r.rowsEnded(s) - 1

	for back := range rows {
		x := s.row(newest - back)
		if skipUnknown && math.IsNaN(x) {
			continue
		}

		sum += x
		n++
	}

	return sum / n
}

// gather collects the known values of PREDICT's shifted windows. It picks the
// rows that RRDtool picks: a window includes both its ends, shifts count from
// the row after the current one, and multiples of one shift start at zero.
func (r *run) gather(s Series, shifts []float64, count int, seconds float64) {
	r.window = r.window[:0]
	rows := rowsIn(s, seconds)
	next := r.rowsEnded(s)

	for i := range max(count, -count) {
		if r.work > maxWork || len(r.window) > maxRows {
			break
		}

		shift := float64(i) * shifts[0]
		if count > 0 {
			shift = shifts[i]
		}

		// The window, in rows back from next.
		nearest := rowsIn(s, shift)
		farthest := min(nearest+rows, int64(r.row)-1)

		r.work++
		for back := max(0, nearest); back <= farthest; back++ {
			r.work++
			if x := s.row(next - back); !math.IsNaN(x) {
				r.window = append(r.window, x)
			}
		}
	}

	if len(r.window) > maxRows {
		r.work = maxWork + 1 // which makes Run give up
	}
}

// percentile interpolates between two values for a positive percent, and takes
// the nearer one for a negative.
func percentile(set []float64, percent float64) float64 {
	if !isPercentage(math.Abs(percent)) {
		return math.NaN()
	}

	slices.Sort(set)
	place := math.Abs(percent) / 100 * float64(len(set)-1)
	if percent < 0 {
		return set[int(place+0.5)]
	}

	whole, share := math.Modf(place)
	below := int(whole)
	if share == 0 {
		return set[below]
	}

	return set[below] + share*(set[below+1]-set[below])
}
