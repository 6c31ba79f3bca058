package rpn

import (
	"math"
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
			base := len(stack) - windowArguments(in.op, stack)
			stack = push(stack[:base], math.NaN())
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

	return stackOperator(in.op, stack), true
}

// stackOperator runs the operators that push a constant, or choose among or move
// the top few values.
func stackOperator(op opcode, stack []float64) []float64 {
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
		condition := stack[top-2]
		chosen := stack[top-1]
		if condition == 0 || math.IsNaN(condition) {
			chosen = stack[top]
		}

		return push(stack[:top-2], chosen)
	default: // opLimit
		value := stack[top-2]
		withinLimits := value >= stack[top-1] && value <= stack[top] // false if any is unknown
		if !withinLimits {
			value = math.NaN()
		}

		return push(stack[:top-2], value)
	}
}
