package rpn

import (
	"math"
	"slices"
)

// counted runs an operator that takes a count and then that many values.
func counted(op opcode, stack []float64) (_ []float64, ok bool) {
	// The arguments start at top, and the values lie below it.
	top := len(stack) - operators[op].pops
	var count, places, percent float64

	switch op {
	case opRoll:
		count = stack[top]
		places = stack[top+1]
	case opPercent:
		percent = stack[top]
		count = stack[top+1]
	default:
		count = stack[top]
	}

	fitsStack := count >= 0 && count < float64(top+1) // false if it is unknown
	if !fitsStack || (op == opIndex && count < 1) {
		return stack, false
	}

	stack = stack[:top]
	set := stack[top-int(count):]

	switch op {
	case opSort:
		slices.Sort(set) // unknowns first
	case opReverse:
		slices.Reverse(set)
	case opIndex:
		stack = push(stack, set[0])
	case opRoll:
		return stack, roll(set, places)
	case opCopy:
		stack = stack[:top+len(set)]
		copy(stack[top:], set)
	default:
		result := statistic(op, set, percent)
		stack = push(stack[:top-len(set)], result)
	}

	return stack, true
}

// roll moves each value up by some places; the top ones come round to the bottom.
func roll(set []float64, places float64) (ok bool) {
	if len(set) == 0 {
		return true
	}

	places = math.Mod(math.Trunc(places), float64(len(set)))
	if math.IsNaN(places) {
		return false
	}

	// Three reversals rotate a slice in place.
	by := (int(places) + len(set)) % len(set)
	slices.Reverse(set)
	slices.Reverse(set[:by])
	slices.Reverse(set[by:])

	return true
}

// statistic reduces a set to one value, and may reorder it. Unknown values are
// left out, except by PERCENT, which counts them as the lowest.
func statistic(op opcode, set []float64, percent float64) float64 {
	if op != opPercent {
		set = slices.DeleteFunc(set, math.IsNaN)
	}
	if len(set) == 0 {
		return math.NaN()
	}

	switch op {
	case opAverage:
		return mean(set)
	case opSetMin:
		return slices.Min(set)
	case opSetMax:
		return slices.Max(set)
	case opStdev:
		return sampleDeviation(set)
	case opMedian:
		return median(set)
	default: // opPercent
		return nearestRank(set, percent)
	}
}

func median(set []float64) float64 {
	slices.Sort(set)

	middle := len(set) / 2
	if len(set)%2 == 1 {
		return set[middle]
	}

	return (set[middle-1] + set[middle]) / 2
}

// nearestRank is the percentile of the operator PERCENT: of 20 values, the 95th
// is the 19th lowest. VDEF and PREDICTPERC each have another rule, as in RRDtool.
func nearestRank(set []float64, percent float64) float64 {
	if !isPercentage(percent) {
		return math.NaN()
	}

	slices.Sort(set)
	rank := int(math.Round(percent * float64(len(set)) / 100))

	return set[max(rank, 1)-1]
}

// isPercentage is false for an unknown value too.
func isPercentage(x float64) bool { return x >= 0 && x <= 100 }

// mean adds from the top of the stack down, which rounds as RRDtool does.
func mean(set []float64) float64 {
	sum := 0.0
	for i := len(set) - 1; i >= 0; i-- {
		sum += set[i]
	}

	return sum / float64(len(set))
}

// sampleDeviation is the standard deviation with n-1 as its divisor.
func sampleDeviation(set []float64) float64 {
	average := mean(set)

	squares := 0.0
	for _, x := range set {
		squares += (x - average) * (x - average)
	}

	return math.Sqrt(squares / float64(len(set)-1))
}
