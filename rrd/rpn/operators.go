package rpn

// opcode names one step of a program.
type opcode uint8

const (
	opNumber opcode = iota
	opVariable
	opPrevOf // PREV(name)

	opUnknown
	opInf
	opNegInf
	opDepth

	opPrev
	opCount
	opNow
	opTime
	opLocalTime
	opStepWidth
	opNewDay
	opNewWeek
	opNewMonth
	opNewYear

	opIsUnknown
	opIsInf
	opSin
	opCos
	opLog
	opExp
	opSqrt
	opAtan
	opFloor
	opCeil
	opRound
	opDegToRad
	opRadToDeg
	opAbs

	opAdd
	opSubtract
	opMultiply
	opDivide
	opModulo
	opAddNaN
	opPow
	opAtan2
	opLT
	opLE
	opGT
	opGE
	opEQ
	opNE
	opMin
	opMax
	opMinNaN
	opMaxNaN

	opIf
	opLimit
	opDup
	opPop
	opExchange

	opSort
	opReverse
	opIndex
	opRoll
	opCopy
	opAverage
	opSetMin
	opSetMax
	opMedian
	opStdev
	opPercent

	opTrend
	opTrendNaN
	opPredict
	opPredictSigma
	opPredictPercent

	opcodes
)

// operator is an opcode's name and its effect on the stack, apart from the
// values that a count makes it take.
type operator struct {
	name         string
	pops, pushes int
}

var operators = [opcodes]operator{
	opNumber:   {"", 0, 1},
	opVariable: {"", 0, 1},
	opPrevOf:   {"", 0, 1},

	opUnknown: {"UNKN", 0, 1},
	opInf:     {"INF", 0, 1},
	opNegInf:  {"NEGINF", 0, 1},
	opDepth:   {"DEPTH", 0, 1},

	opPrev:      {"PREV", 0, 1},
	opCount:     {"COUNT", 0, 1},
	opNow:       {"NOW", 0, 1},
	opTime:      {"TIME", 0, 1},
	opLocalTime: {"LTIME", 0, 1},
	opStepWidth: {"STEPWIDTH", 0, 1},
	opNewDay:    {"NEWDAY", 0, 1},
	opNewWeek:   {"NEWWEEK", 0, 1},
	opNewMonth:  {"NEWMONTH", 0, 1},
	opNewYear:   {"NEWYEAR", 0, 1},

	opIsUnknown: {"UN", 1, 1},
	opIsInf:     {"ISINF", 1, 1},
	opSin:       {"SIN", 1, 1},
	opCos:       {"COS", 1, 1},
	opLog:       {"LOG", 1, 1},
	opExp:       {"EXP", 1, 1},
	opSqrt:      {"SQRT", 1, 1},
	opAtan:      {"ATAN", 1, 1},
	opFloor:     {"FLOOR", 1, 1},
	opCeil:      {"CEIL", 1, 1},
	opRound:     {"ROUND", 1, 1},
	opDegToRad:  {"DEG2RAD", 1, 1},
	opRadToDeg:  {"RAD2DEG", 1, 1},
	opAbs:       {"ABS", 1, 1},

	opAdd:      {"+", 2, 1},
	opSubtract: {"-", 2, 1},
	opMultiply: {"*", 2, 1},
	opDivide:   {"/", 2, 1},
	opModulo:   {"%", 2, 1},
	opAddNaN:   {"ADDNAN", 2, 1},
	opPow:      {"POW", 2, 1},
	opAtan2:    {"ATAN2", 2, 1},
	opLT:       {"LT", 2, 1},
	opLE:       {"LE", 2, 1},
	opGT:       {"GT", 2, 1},
	opGE:       {"GE", 2, 1},
	opEQ:       {"EQ", 2, 1},
	opNE:       {"NE", 2, 1},
	opMin:      {"MIN", 2, 1},
	opMax:      {"MAX", 2, 1},
	opMinNaN:   {"MINNAN", 2, 1},
	opMaxNaN:   {"MAXNAN", 2, 1},

	opIf:       {"IF", 3, 1},
	opLimit:    {"LIMIT", 3, 1},
	opDup:      {"DUP", 1, 2},
	opPop:      {"POP", 1, 0},
	opExchange: {"EXC", 2, 2},

	opSort:    {"SORT", 1, 0},
	opReverse: {"REV", 1, 0},
	opIndex:   {"INDEX", 1, 1},
	opRoll:    {"ROLL", 2, 0},
	opCopy:    {"COPY", 1, 0},
	opAverage: {"AVG", 1, 1},
	opSetMin:  {"SMIN", 1, 1},
	opSetMax:  {"SMAX", 1, 1},
	opMedian:  {"MEDIAN", 1, 1},
	opStdev:   {"STDEV", 1, 1},
	opPercent: {"PERCENT", 2, 1},

	opTrend:          {"TREND", 2, 1},
	opTrendNaN:       {"TRENDNAN", 2, 1},
	opPredict:        {"PREDICT", 3, 1},
	opPredictSigma:   {"PREDICTSIGMA", 3, 1},
	opPredictPercent: {"PREDICTPERC", 4, 1},
}

func (op opcode) readsRow() bool  { return op >= opPrev && op <= opNewYear }
func (op opcode) isUnary() bool   { return op >= opIsUnknown && op <= opAbs }
func (op opcode) isBinary() bool  { return op >= opAdd && op <= opMaxNaN }
func (op opcode) isCounted() bool { return op >= opSort && op <= opPercent }
func (op opcode) isWindow() bool  { return op >= opTrend }

func operatorNamed(name string) (opcode, bool) {
	for op := opUnknown; op < opcodes; op++ {
		if operators[op].name == name {
			return op, true
		}
	}

	return 0, false
}

func operatorNames() []string {
	var names []string
	for _, op := range operators[opUnknown:] {
		names = append(names, op.name)
	}

	return names
}
