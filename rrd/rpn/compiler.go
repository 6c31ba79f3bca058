package rpn

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// compiler runs the expression once without data. It follows constants, so
// that it knows how many values a counted operator such as AVG will take.
type compiler struct {
	Program
	names    []string
	stack    []float64 // a value means nothing unless it is constant
	constant []bool    // for each value on the stack: is it the same for all data?
}

// add compiles one token.
func (c *compiler) add(token string) error {
	in, err := c.decode(token)
	if err != nil {
		return err
	}

	return c.addInstruction(in)
}

// addInstruction checks that the stack holds what an instruction needs, and
// appends it to the program.
func (c *compiler) addInstruction(in instruction) (err error) {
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

	c.simulate(in, pops, pushes)

	c.depth = max(c.depth, len(c.stack))
	if c.depth > maxDepth {
		return fmt.Errorf("the RPN stack grows past the limit of %d values", maxDepth)
	}

	c.code = append(c.code, in)

	return nil
}

// decode reads a token. An operator or a number wins over a name that is spelled the same.
func (c *compiler) decode(token string) (instruction, error) {
	if op, ok := operatorNamed(token); ok {
		return instruction{op: op}, nil
	}

	if number, ok := parseNumber(token); ok {
		return instruction{op: opNumber, number: number}, nil
	}

	op := opVariable
	name := token
	if inner, ok := strings.CutPrefix(token, "PREV("); ok && strings.HasSuffix(inner, ")") {
		op = opPrevOf
		name = strings.TrimSuffix(inner, ")")
	}

	if input := slices.Index(c.names, name); input >= 0 {
		return instruction{op: op, input: input}, nil
	}

	if name == "" {
		return instruction{}, errors.New("a value is missing between two commas")
	}

	hint := suggest.Hint(name, slices.Concat(c.names, operatorNames()))
	if strings.EqualFold(name, "-INF") {
		hint = `; did you mean "NEGINF"?` // the nearest word, INF, has the wrong sign
	}

	return instruction{}, fmt.Errorf("'%.40s' is not a number, an operator or a name defined earlier%s", name, hint)
}

// parseNumber takes finite numbers only, which leaves "inf" and "nan" free as names.
func parseNumber(token string) (float64, bool) {
	number, err := cfloat.Read(token)
	if err != nil || !finite(number) {
		return 0, false
	}

	return number, true
}

func (c *compiler) underflow(op opcode, need int) error {
	return fmt.Errorf("too few values: %s needs %d and the stack holds %d",
		operators[op].name, need, len(c.stack))
}

// windowInput finds the series that TREND or PREDICT slides over. As in
// RRDtool it must be named right there, since only a name has a past.
func (c *compiler) windowInput(op opcode) (int, error) {
	// The stack holds two values or more, so there are two instructions or more.
	last := c.code[len(c.code)-1]
	beforeLast := c.code[len(c.code)-2]

	if op.isPredict() && last.op == opVariable {
		return last.input, nil
	}

	lastOnlyPushes := operators[last.op].pops == 0
	if op.isTrend() && beforeLast.op == opVariable && lastOnlyPushes {
		return beforeLast.input, nil
	}

	form := "name,seconds"
	if op.isPredict() {
		form = "...,window,name"
	}

	return 0, fmt.Errorf("%s needs the name of a DEF or CDEF: write %s,%[1]s", operators[op].name, form)
}

// effect returns how many values op takes and leaves at this place.
func (c *compiler) effect(op opcode) (pops, pushes int, err error) {
	pops = operators[op].pops
	pushes = operators[op].pushes
	if !op.isCounted() && !op.isPredict() {
		return pops, pushes, nil
	}

	// The count is the deepest of the fixed arguments, except in "percent,count,PERCENT".
	at := len(c.stack) - pops
	if op == opPercent {
		if c.constant[at] && !isPercentage(c.stack[at]) {
			return 0, 0, fmt.Errorf("PERCENT takes a percentage between 0 and 100, not %v", c.stack[at])
		}

		at++
	}

	if !c.constant[at] {
		if op.keepsValues() {
			// The new depth is known whatever the count, but any value may have moved.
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
	case op.keepsValues():
		pushes += count
	case op == opCopy:
		pushes += 2 * count
	}

	return pops, pushes, nil
}

// countOf checks a constant count and returns the number of values it stands for.
func countOf(op opcode, count float64) (int, error) {
	lowest := 0.0
	switch {
	case op.isPredict():
		lowest = -maxDepth
	case op == opIndex:
		lowest = 1
	}

	if math.IsNaN(count) || count < lowest || count > maxDepth {
		return 0, fmt.Errorf("%v is no count for %s", count, operators[op].name)
	}

	if op.isPredict() {
		return shiftArguments(count), nil
	}

	return int(count), nil
}

// simulate does to the compiler's stack what an instruction will do to the real
// one. If all that it takes is constant, it is executed now, and its results
// are constant too.
func (c *compiler) simulate(in instruction, pops, pushes int) {
	base := len(c.stack) - pops
	readsData := in.op.readsInput() || in.op.readsRow() || in.op.isWindow()
	constant := !readsData && !slices.Contains(c.constant[base:], false)

	c.stack = slices.Grow(c.stack, pushes)
	if constant {
		c.stack, constant = in.execute(c.stack)
	}

	c.stack = c.stack[:base+pushes]
	c.constant = c.constant[:base]
	for range pushes {
		c.constant = append(c.constant, constant)
	}
}
