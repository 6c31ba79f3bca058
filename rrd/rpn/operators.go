package rpn

// opcode names one step of a program. The order of the constants matters:
// isUnary and its kin below test for a range of them.
type opcode uint8

const (
	opNumber opcode = iota
	opVariable
	opPrevOf // PREV(name)

	// These push a constant, or the depth of the stack.
	opUnknown
	opInf
	opNegInf
	opDepth

	// These push something about the current row.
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

	// Unary operators.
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

	// Binary operators.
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

	// These choose among, or move, the top few values.
	opIf
	opLimit
	opDup
	opPop
	opExchange

	// Counted operators.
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

	// Window operators.
	opTrend
	opTrendNaN
	opPredict
	opPredictSigma
	opPredictPercent

	opcodes // how many there are
)

// operator is an opcode's name and its effect on the stack, apart from the
// values that a count makes it take.
type operator struct {
	name         string
	pops, pushes int
}

var operators = [opcodes]operator{
	opNumber:   {pops: 0, pushes: 1},
	opVariable: {pops: 0, pushes: 1},
	opPrevOf:   {pops: 0, pushes: 1},

	opUnknown: {name: "UNKN", pops: 0, pushes: 1},
	opInf:     {name: "INF", pops: 0, pushes: 1},
	opNegInf:  {name: "NEGINF", pops: 0, pushes: 1},
	opDepth:   {name: "DEPTH", pops: 0, pushes: 1},

	opPrev:      {name: "PREV", pops: 0, pushes: 1},
	opCount:     {name: "COUNT", pops: 0, pushes: 1},
	opNow:       {name: "NOW", pops: 0, pushes: 1},
	opTime:      {name: "TIME", pops: 0, pushes: 1},
	opLocalTime: {name: "LTIME", pops: 0, pushes: 1},
	opStepWidth: {name: "STEPWIDTH", pops: 0, pushes: 1},
	opNewDay:    {name: "NEWDAY", pops: 0, pushes: 1},
	opNewWeek:   {name: "NEWWEEK", pops: 0, pushes: 1},
	opNewMonth:  {name: "NEWMONTH", pops: 0, pushes: 1},
	opNewYear:   {name: "NEWYEAR", pops: 0, pushes: 1},

	opIsUnknown: {name: "UN", pops: 1, pushes: 1},
	opIsInf:     {name: "ISINF", pops: 1, pushes: 1},
	opSin:       {name: "SIN", pops: 1, pushes: 1},
	opCos:       {name: "COS", pops: 1, pushes: 1},
	opLog:       {name: "LOG", pops: 1, pushes: 1},
	opExp:       {name: "EXP", pops: 1, pushes: 1},
	opSqrt:      {name: "SQRT", pops: 1, pushes: 1},
	opAtan:      {name: "ATAN", pops: 1, pushes: 1},
	opFloor:     {name: "FLOOR", pops: 1, pushes: 1},
	opCeil:      {name: "CEIL", pops: 1, pushes: 1},
	opRound:     {name: "ROUND", pops: 1, pushes: 1},
	opDegToRad:  {name: "DEG2RAD", pops: 1, pushes: 1},
	opRadToDeg:  {name: "RAD2DEG", pops: 1, pushes: 1},
	opAbs:       {name: "ABS", pops: 1, pushes: 1},

	opAdd:      {name: "+", pops: 2, pushes: 1},
	opSubtract: {name: "-", pops: 2, pushes: 1},
	opMultiply: {name: "*", pops: 2, pushes: 1},
	opDivide:   {name: "/", pops: 2, pushes: 1},
	opModulo:   {name: "%", pops: 2, pushes: 1},
	opAddNaN:   {name: "ADDNAN", pops: 2, pushes: 1},
	opPow:      {name: "POW", pops: 2, pushes: 1},
	opAtan2:    {name: "ATAN2", pops: 2, pushes: 1},
	opLT:       {name: "LT", pops: 2, pushes: 1},
	opLE:       {name: "LE", pops: 2, pushes: 1},
	opGT:       {name: "GT", pops: 2, pushes: 1},
	opGE:       {name: "GE", pops: 2, pushes: 1},
	opEQ:       {name: "EQ", pops: 2, pushes: 1},
	opNE:       {name: "NE", pops: 2, pushes: 1},
	opMin:      {name: "MIN", pops: 2, pushes: 1},
	opMax:      {name: "MAX", pops: 2, pushes: 1},
	opMinNaN:   {name: "MINNAN", pops: 2, pushes: 1},
	opMaxNaN:   {name: "MAXNAN", pops: 2, pushes: 1},

	opIf:       {name: "IF", pops: 3, pushes: 1},
	opLimit:    {name: "LIMIT", pops: 3, pushes: 1},
	opDup:      {name: "DUP", pops: 1, pushes: 2},
	opPop:      {name: "POP", pops: 1, pushes: 0},
	opExchange: {name: "EXC", pops: 2, pushes: 2},

	opSort:    {name: "SORT", pops: 1, pushes: 0},
	opReverse: {name: "REV", pops: 1, pushes: 0},
	opIndex:   {name: "INDEX", pops: 1, pushes: 1},
	opRoll:    {name: "ROLL", pops: 2, pushes: 0},
	opCopy:    {name: "COPY", pops: 1, pushes: 0},
	opAverage: {name: "AVG", pops: 1, pushes: 1},
	opSetMin:  {name: "SMIN", pops: 1, pushes: 1},
	opSetMax:  {name: "SMAX", pops: 1, pushes: 1},
	opMedian:  {name: "MEDIAN", pops: 1, pushes: 1},
	opStdev:   {name: "STDEV", pops: 1, pushes: 1},
	opPercent: {name: "PERCENT", pops: 2, pushes: 1},

	opTrend:          {name: "TREND", pops: 2, pushes: 1},
	opTrendNaN:       {name: "TRENDNAN", pops: 2, pushes: 1},
	opPredict:        {name: "PREDICT", pops: 3, pushes: 1},
	opPredictSigma:   {name: "PREDICTSIGMA", pops: 3, pushes: 1},
	opPredictPercent: {name: "PREDICTPERC", pops: 4, pushes: 1},
}

func (op opcode) readsRow() bool  { return op >= opPrev && op <= opNewYear }
func (op opcode) isUnary() bool   { return op >= opIsUnknown && op <= opAbs }
func (op opcode) isBinary() bool  { return op >= opAdd && op <= opMaxNaN }
func (op opcode) isCounted() bool { return op >= opSort && op <= opPercent }
func (op opcode) isWindow() bool  { return op >= opTrend }
func (op opcode) isTrend() bool   { return op == opTrend || op == opTrendNaN }
func (op opcode) isPredict() bool { return op >= opPredict }

// readsInput reports whether op pushes a value of a named series.
func (op opcode) readsInput() bool { return op == opVariable || op == opPrevOf }

// keepsValues reports whether a counted operator leaves the values that it
// counts on the stack, in some order, and no copy of them all.
func (op opcode) keepsValues() bool { return op >= opSort && op <= opRoll }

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
