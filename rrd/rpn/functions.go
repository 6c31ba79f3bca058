package rpn

import (
	"maps"
	"slices"
	"strconv"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// function is a function of the infix notation, with the RPN that follows its arguments.
type function struct {
	arguments int // or anyNumber
	tokens    string
}

// anyNumber of arguments go to a counted operator, which is then told how many.
const anyNumber = -1

var infixFunctions = map[string]function{
	"if":        {arguments: 3, tokens: "IF"},
	"limit":     {arguments: 3, tokens: "LIMIT"},
	"isunknown": {arguments: 1, tokens: "UN"},
	"isinf":     {arguments: 1, tokens: "ISINF"},

	// default(a, b) turns "a,b" into "a is unknown,b,a" for IF.
	"default": {arguments: 2, tokens: "2,INDEX,UN,EXC,3,-1,ROLL,IF"},

	"abs":    {arguments: 1, tokens: "ABS"},
	"floor":  {arguments: 1, tokens: "FLOOR"},
	"ceil":   {arguments: 1, tokens: "CEIL"},
	"round":  {arguments: 1, tokens: "ROUND"},
	"sqrt":   {arguments: 1, tokens: "SQRT"},
	"log":    {arguments: 1, tokens: "LOG"},
	"exp":    {arguments: 1, tokens: "EXP"},
	"sin":    {arguments: 1, tokens: "SIN"},
	"cos":    {arguments: 1, tokens: "COS"},
	"atan":   {arguments: 1, tokens: "ATAN"},
	"atan2":  {arguments: 2, tokens: "ATAN2"},
	"min":    {arguments: 2, tokens: "MIN"},
	"max":    {arguments: 2, tokens: "MAX"},
	"addnan": {arguments: 2, tokens: "ADDNAN"},
	"avg":    {arguments: anyNumber, tokens: "AVG"},
	"median": {arguments: anyNumber, tokens: "MEDIAN"},
	"stdev":  {arguments: anyNumber, tokens: "STDEV"},
	"trend":  {arguments: 2, tokens: "TRENDNAN"},

	// prev takes a name and no value, so call compiles it.
	"prev": {arguments: 1, tokens: ""},

	"time":  {arguments: 0, tokens: "TIME"},
	"ltime": {arguments: 0, tokens: "LTIME"},
	"now":   {arguments: 0, tokens: "NOW"},
	"step":  {arguments: 0, tokens: "STEPWIDTH"},
}

// call reads a function and its arguments.
func (p *infix) call() {
	name := p.token
	f, ok := infixFunctions[name]
	if !ok {
		p.fail("there is no such function%s", suggest.Hint(name, slices.Sorted(maps.Keys(infixFunctions))))
	}

	p.advance()
	p.expect("(")

	if name == "prev" {
		p.name(opPrevOf)
		p.expect(")")
		return
	}

	count := p.arguments(name)
	if f.arguments == anyNumber {
		p.emit(strconv.Itoa(count))
	} else if count != f.arguments {
		p.fail("%s takes %d arguments, not %d", name, f.arguments, count)
	}

	p.emit(f.tokens)
	p.expect(")")
}

// arguments reads up to the closing bracket.
func (p *infix) arguments(function string) (count int) {
	for ; p.token != ")" && p.token != ""; count++ {
		if count > 0 {
			p.expect(",")
		}

		start := len(p.code)
		p.expression(0)

		if function == "trend" && p.err == nil {
			p.trendArgument(start, count)
		}
	}

	return count
}

// trendArgument makes each argument one instruction, as TREND wants them:
// "30 * 60" becomes 1800. The code of the argument begins at start.
func (p *infix) trendArgument(start, position int) {
	top := len(p.stack) - 1
	isName := len(p.code) == start+1 && p.code[start].op == opVariable

	switch {
	case position == 0 && isName:
	case position > 0 && p.constant[top]:
		p.code = append(p.code[:start], instruction{op: opNumber, number: p.stack[top]})
	default:
		p.fail("trend takes a name and a number of seconds")
	}
}
