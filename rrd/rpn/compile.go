// Package rpn computes RRDtool's expressions: the reverse Polish notation of
// CDEF and COMPUTE, the summaries of VDEF, and an infix notation that
// translates to the first.
//
// Unknown is NaN throughout. An expression is compiled once, which also proves
// that its stack never runs empty, and can then be used by any number of
// goroutines.
package rpn

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

const (
	maxTokens = 10_000
	maxDepth  = 100_000
)

// Program is a compiled expression.
type Program struct {
	code  []instruction
	depth int // the most values that the stack ever holds
}

type instruction struct {
	op     opcode
	input  int     // the variable that is read
	number float64 // opNumber
}

// Inputs returns the positions of the names that the expression uses, in order.
func (p *Program) Inputs() []int {
	var inputs []int
	for _, in := range p.code {
		if in.op == opVariable || in.op == opPrevOf {
			inputs = append(inputs, in.input)
		}
	}

	slices.Sort(inputs)

	return slices.Compact(inputs)
}

// Compile reads a comma-separated expression over the named variables, such as
// "rx,tx,+,8,*". An error points at the token that is wrong.
func Compile(expr string, names []string) (*Program, error) {
	expr = strings.TrimSuffix(strings.TrimSpace(expr), ",")
	if expr == "" {
		return nil, errors.New("the RPN expression is empty")
	}

	if n := strings.Count(expr, ",") + 1; n > maxTokens {
		return nil, fmt.Errorf("the RPN expression has %d tokens; the limit is %d", n, maxTokens)
	}

	tokens := strings.Split(expr, ",")
	c := compiler{names: names}
	for i, token := range tokens {
		if err := c.add(strings.TrimSpace(token)); err != nil {
			return nil, fmt.Errorf("%w (token %d: %s)", err, i+1, pointAt(tokens, i))
		}
	}

	if len(c.stack) != 1 {
		return nil, fmt.Errorf("RPN final stack size != 1: the expression leaves %d values (%s)",
			len(c.stack), pointAt(tokens, len(tokens)-1))
	}

	return &c.Program, nil
}

// pointAt shows a token among its neighbours.
func pointAt(tokens []string, at int) string {
	const neighbours = 4

	from := max(0, at-neighbours)
	to := min(len(tokens), at+neighbours+1)
	var shown []string
	if from > 0 {
		shown = append(shown, "...")
	}

	for i := from; i < to; i++ {
		if i == at {
			shown = append(shown, fmt.Sprintf(">>%.40s<<", tokens[i]))
		} else {
			shown = append(shown, fmt.Sprintf("%.40s", tokens[i]))
		}
	}

	if to < len(tokens) {
		shown = append(shown, "...")
	}

	return strings.Join(shown, ",")
}

// compiler runs the expression once without data. It follows constants, so
// that it knows how many values a counted operator such as AVG will take.
type compiler struct {
	Program
	names []string
	stack []float64
	known []bool // which values on the stack are constants
}

func (c *compiler) add(token string) error {
	in, err := c.decode(token)
	if err != nil {
		return err
	}

	return c.append(in)
}

func (c *compiler) append(in instruction) (err error) {
	if need := operators[in.op].pops; len(c.stack) < need {
		return c.underflow(in.op, need)
	}

	if in.op.isWindow() {
		in.input, err = c.windowInput(in.op)
		if err != nil {
			return err
		}
	}

	pops, pushes, err := c.effect(in.op)
	if err != nil {
		return err
	}

	c.apply(in, pops, pushes)

	c.depth = max(c.depth, len(c.stack))
	if c.depth > maxDepth {
		return fmt.Errorf("the RPN stack grows past the limit of %d values", maxDepth)
	}

	c.code = append(c.code, in)

	return nil
}

func (c *compiler) decode(token string) (instruction, error) {
	if op, ok := operatorNamed(token); ok {
		return instruction{op: op}, nil
	}

	in := instruction{op: opVariable}
	name := token
	if inner, ok := strings.CutPrefix(token, "PREV("); ok && strings.HasSuffix(inner, ")") {
		in.op = opPrevOf
		name = strings.TrimSuffix(inner, ")")
	} else if number, ok := parseNumber(token); ok {
		return instruction{op: opNumber, number: number}, nil
	}

	in.input = slices.Index(c.names, name)
	if in.input >= 0 {
		return in, nil
	}
	if name == "" {
		return in, errors.New("don't understand '': a value is missing between two commas")
	}

	hint := suggest.Hint(name, append(slices.Clone(c.names), operatorNames()...))
	return in, fmt.Errorf("don't understand '%.40s': it is no number, operator or name defined earlier%s", name, hint)
}

// parseNumber takes decimal numbers only, which leaves "inf" and "nan" free as names.
func parseNumber(token string) (float64, bool) {
	if strings.Trim(token, "0123456789.eE+-") != "" {
		return 0, false
	}

	number, err := strconv.ParseFloat(token, 64)
	return number, err == nil && !strings.ContainsAny(token, "_xX")
}

func (c *compiler) underflow(op opcode, need int) error {
	return fmt.Errorf("RPN stack underflow: %s needs %d and the stack holds %d", operators[op].name, need, len(c.stack))
}

// windowInput finds the series that TREND or PREDICT slides over. As in
// RRDtool it must be named right there, since only a name has a past.
func (c *compiler) windowInput(op opcode) (int, error) {
	back := 1
	form := "...,window,name,"
	if op == opTrend || op == opTrendNaN {
		back = 2
		form = "name,seconds,"
	}

	at := len(c.code) - back
	if at < 0 || c.code[at].op != opVariable || (back == 2 && operators[c.code[at+1].op].pops > 0) {
		name := operators[op].name
		return 0, fmt.Errorf("malformed %s arguments: write %s%s, with the name of a DEF or CDEF", strings.ToLower(name), form, name)
	}

	return c.code[at].input, nil
}

// effect returns how many values op takes and leaves at this place.
func (c *compiler) effect(op opcode) (pops, pushes int, err error) {
	pops = operators[op].pops
	pushes = operators[op].pushes
	if !op.isCounted() && op < opPredict {
		return pops, pushes, nil
	}

	at := len(c.stack) - pops
	if op == opPercent {
		if p := c.stack[at]; c.known[at] && !(p >= 0 && p <= 100) {
			return 0, 0, errors.New("percentile argument must be between 0 and 100")
		}
		at++
	}

	rearranges := op <= opRoll
	if !c.known[at] {
		if rearranges { // whatever the count, the depth stays
			return len(c.stack), len(c.stack) - pops + pushes, nil
		}
		return 0, 0, fmt.Errorf("the count of %s must not depend on the data", operators[op].name)
	}

	count, err := countOf(op, c.stack[at])
	if err != nil {
		return 0, 0, err
	}

	pops += count
	if pops > len(c.stack) {
		return 0, 0, c.underflow(op, pops)
	}

	switch {
	case rearranges:
		pushes += count
	case op == opCopy:
		pushes += 2 * count
	}

	return pops, pushes, nil
}

// countOf checks a constant count and returns the number of values it stands for.
func countOf(op opcode, count float64) (int, error) {
	switch {
	case !(math.Abs(count) <= maxDepth), count < 0 && !op.isWindow(), count < 1 && op == opIndex:
		return 0, fmt.Errorf("%v is no count for %s", count, operators[op].name)
	case count <= -1: // PREDICT with multiples of one shift
		return 1, nil
	}

	return int(count), nil
}

func (c *compiler) apply(in instruction, pops, pushes int) {
	base := len(c.stack) - pops
	constant := in.op != opVariable && in.op != opPrevOf && !in.op.readsRow() && !in.op.isWindow() &&
		!slices.Contains(c.known[base:], false)

	c.stack = slices.Grow(c.stack, pushes)
	if constant {
		c.stack, constant = in.execute(c.stack)
	}

	c.stack = c.stack[:base+pushes]
	c.known = c.known[:base]
	for range pushes {
		c.known = append(c.known, constant)
	}
}
