package rpn

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxTokens = 10_000  // in one expression
	maxDepth  = 100_000 // values on the stack
)

// Program is a compiled expression.
type Program struct {
	code  []instruction
	depth int // the most values that the stack ever holds
}

// instruction is one compiled token.
type instruction struct {
	op     opcode
	input  int     // the position of the name that is read, if one is
	number float64 // the value of an opNumber
}

// Inputs returns the positions of the names that the expression uses, in order.
func (p *Program) Inputs() []int {
	var inputs []int
	for _, in := range p.code {
		if in.op.readsInput() {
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
		return nil, fmt.Errorf("the RPN expression leaves %d values and must leave exactly one (%s)",
			len(c.stack), pointAt(tokens, len(tokens)-1))
	}

	return &c.Program, nil
}

// pointAt shows a token among its neighbours, as in "rx,>>+<<,8,*".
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
