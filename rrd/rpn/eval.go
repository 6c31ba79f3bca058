package rpn

import (
	"math"
	"slices"
)

// Eval computes the expression for one value of each variable, in the order of
// the names given to Compile. Operators that need a time or a past (TIME, PREV,
// COUNT, TREND and their kin) give unknown; Run has them. Eval does not
// allocate unless the stack grows past 32 values.
func (p *Program) Eval(values []float64) float64 {
	var room [32]float64
	stack := room[:0]
	if p.depth > len(room) {
		stack = make([]float64, 0, p.depth)
	}

	for _, in := range p.code {
		ok := true
		switch {
		case in.op == opVariable:
			stack = push(stack, values[in.input])
		case in.op == opPrevOf || in.op.readsRow():
			stack = push(stack, math.NaN())
		case in.op.isWindow():
			stack = push(stack[:len(stack)-windowArguments(in.op, stack)], math.NaN())
		default:
			stack, ok = in.execute(stack)
		}

		if !ok {
			return math.NaN()
		}
	}

	return stack[0]
}

// push never grows the stack: Compile has worked out the room it needs.
func push(stack []float64, value float64) []float64 {
	stack = stack[:len(stack)+1]
	stack[len(stack)-1] = value
	return stack
}

// execute runs an instruction that needs nothing but the stack. It fails when
// a count that came from the data is out of range.
func (in instruction) execute(stack []float64) (_ []float64, ok bool) {
	top := len(stack) - 1
	switch op := in.op; {
	case op == opNumber:
		return push(stack, in.number), true
	case op.isBinary():
		stack[top-1] = binary(op, stack[top-1], stack[top])
		return stack[:top], true
	case op.isUnary():
		stack[top] = unary(op, stack[top])
		return stack, true
	case op.isCounted():
		return counted(op, stack)
	}

	return shuffle(in.op, stack), true
}

func shuffle(op opcode, stack []float64) []float64 {
	top := len(stack) - 1
	switch op {
	case opUnknown:
		return push(stack, math.NaN())
	case opInf:
		return push(stack, math.Inf(1))
	case opNegInf:
		return push(stack, math.Inf(-1))
	case opDepth:
		return push(stack, float64(len(stack)))
	case opDup:
		return push(stack, stack[top])
	case opPop:
		return stack[:top]
	case opExchange:
		stack[top-1], stack[top] = stack[top], stack[top-1]
		return stack
	case opIf:
		if condition := stack[top-2]; condition == 0 || math.IsNaN(condition) {
			return push(stack[:top-2], stack[top])
		}
		return push(stack[:top-2], stack[top-1])
	}

	if x := stack[top-2]; !(x >= stack[top-1] && x <= stack[top]) { // opLimit
		stack[top-2] = math.NaN()
	}

	return stack[:top-1]
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// These are RRDtool's factors, good to six and ten digits. With the true ones a
// COMPUTE source would store other numbers when rrdtool updates the same file.
const radiansPerDegree, degreesPerRadian = 0.0174532952, 57.29577951

func unary(op opcode, x float64) float64 {
	switch op {
	case opIsUnknown:
		return truth(math.IsNaN(x))
	case opIsInf:
		return truth(math.IsInf(x, 0))
	case opSin:
		return math.Sin(x)
	case opCos:
		return math.Cos(x)
	case opLog:
		return math.Log(x)
	case opExp:
		return math.Exp(x)
	case opSqrt:
		return math.Sqrt(x)
	case opAtan:
		return math.Atan(x)
	case opFloor:
		return math.Floor(x)
	case opCeil:
		return math.Ceil(x)
	case opRound:
		return math.Round(x)
	case opDegToRad:
		return x * radiansPerDegree
	case opRadToDeg:
		return x * degreesPerRadian
	}

	return math.Abs(x)
}

func binary(op opcode, a, b float64) float64 {
	switch op {
	case opAdd:
		return a + b
	case opSubtract:
		return a - b
	case opMultiply:
		return a * b
	case opDivide:
		return a / b
	case opModulo:
		return math.Mod(a, b)
	case opPow:
		return math.Pow(a, b)
	case opAtan2:
		return math.Atan2(a, b)
	}

	if !math.IsNaN(a) && !math.IsNaN(b) {
		return compare(op, a, b)
	}

	switch {
	case op != opAddNaN && op != opMinNaN && op != opMaxNaN:
		return math.NaN()
	case math.IsNaN(a):
		return b
	}

	return a
}

// compare has the operators with a rule for unknowns, once both sides are known.
func compare(op opcode, a, b float64) float64 {
	switch op {
	case opAddNaN:
		return a + b
	case opLT:
		return truth(a < b)
	case opLE:
		return truth(a <= b)
	case opGT:
		return truth(a > b)
	case opGE:
		return truth(a >= b)
	case opEQ:
		return truth(a == b)
	case opNE:
		return truth(a != b)
	case opMin, opMinNaN:
		if a > b {
			return b
		}
	default:
		if a < b {
			return b
		}
	}

	return a
}

// counted runs an operator that takes a count and then that many values.
func counted(op opcode, stack []float64) (_ []float64, ok bool) {
	top := len(stack) - 1
	count := stack[top]
	extra := 0.0

	switch op {
	case opRoll:
		top--
		count, extra = stack[top], count
	case opPercent:
		top--
		extra = stack[top]
	}

	if !(count >= 0 && count < float64(top+1)) || (op == opIndex && count < 1) {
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
		return stack, roll(set, extra)
	case opCopy:
		stack = stack[:top+len(set)]
		copy(stack[top:], set)
	default:
		stack = push(stack[:top-len(set)], statistic(op, set, extra))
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

	by := (int(places) + len(set)) % len(set)
	slices.Reverse(set)
	slices.Reverse(set[:by])
	slices.Reverse(set[by:])

	return true
}

// statistic reduces a set to one value, and may reorder it.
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
		return math.Sqrt(squaresAbout(mean(set), set) / float64(len(set)-1))
	}

	slices.Sort(set)

	if op == opMedian {
		if len(set)%2 == 1 {
			return set[len(set)/2]
		}
		return (set[len(set)/2-1] + set[len(set)/2]) / 2
	}

	if !(percent >= 0 && percent <= 100) {
		return math.NaN()
	}

	return set[max(0, int(math.Round(percent*float64(len(set))/100))-1)]
}

// mean adds from the top of the stack down, which rounds as RRDtool does.
func mean(set []float64) float64 {
	sum := 0.0
	for i := len(set) - 1; i >= 0; i-- {
		sum += set[i]
	}

	return sum / float64(len(set))
}

func squaresAbout(centre float64, set []float64) float64 {
	sum := 0.0
	for _, x := range set {
		sum += (x - centre) * (x - centre)
	}

	return sum
}
