package rpn

import "math"

// oneIf returns RPN's true and false: 1 and 0.
func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// These are RRDtool's factors, good to six and ten digits. With the true ones a
// COMPUTE source would store other numbers when rrdtool updates the same file.
const (
	radiansPerDegree = 0.0174532952
	degreesPerRadian = 57.29577951
)

func unary(op opcode, x float64) float64 {
	switch op {
	case opIsUnknown:
		return oneIf(math.IsNaN(x))
	case opIsInf:
		return oneIf(math.IsInf(x, 0))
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
	default: // opAbs
		return math.Abs(x)
	}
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
		return binaryOfKnown(op, a, b)
	}

	skipsUnknown := op == opAddNaN || op == opMinNaN || op == opMaxNaN

	switch {
	case !skipsUnknown:
		return math.NaN()
	case math.IsNaN(a):
		return b
	}

	return a
}

// binaryOfKnown has the operators with a rule for unknowns, once both sides are known.
func binaryOfKnown(op opcode, a, b float64) float64 {
	switch op {
	case opAddNaN:
		return a + b
	case opLT:
		return oneIf(a < b)
	case opLE:
		return oneIf(a <= b)
	case opGT:
		return oneIf(a > b)
	case opGE:
		return oneIf(a >= b)
	case opEQ:
		return oneIf(a == b)
	case opNE:
		return oneIf(a != b)
	case opMin, opMinNaN:
		if a > b {
			return b
		}
	default: // opMax, opMaxNaN
		if a < b {
			return b
		}
	}

	return a
}
