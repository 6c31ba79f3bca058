package rrd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
	"github.com/rondo-rrd/rondo/rrd/rpn"
)

// token is one word of a COMPUTE formula as the file stores it.
type token struct {
	code    uint8
	operand int16 // a constant, or the index of a source
}

const (
	maxTokens = 19

	// The codes of tokens that are not operators.
	numberCode = 0
	sourceCode = 1
	endCode    = 32
)

// operators lists the names in the order of their codes.
var operators = [...]string{
	"", "", "INF", "PREV", "NEGINF", "UNKN", "NOW", "TIME", "+", "%", "-", "*", "/", "SIN", "DUP", "EXC", "POP",
	"COS", "LOG", "EXP", "LT", "LE", "GT", "GE", "EQ", "IF", "MIN", "MAX", "LIMIT", "FLOOR", "CEIL", "UN", "",
	"LTIME", "NE", "ISINF", "PREV(", "COUNT", "ATAN", "SQRT", "SORT", "REV", "TREND", "TRENDNAN", "ATAN2",
	"RAD2DEG", "DEG2RAD", "PREDICT", "PREDICTSIGMA", "AVG", "ABS", "ADDNAN", "MINNAN", "MAXNAN", "MEDIAN",
	"PREDICTPERC", "DEPTH", "COPY", "ROLL", "INDEX", "STEPWIDTH", "NEWDAY", "NEWWEEK", "NEWMONTH", "NEWYEAR",
	"SMIN", "SMAX", "STDEV", "PERCENT", "POW", "ROUND",
}

// needsSeries reports whether an operator looks beyond the current step.
func needsSeries(word string) bool {
	switch word {
	case "COUNT", "PREV", "TIME", "LTIME", "STEPWIDTH", "TREND", "TRENDNAN", "PREDICT", "PREDICTSIGMA", "PREDICTPERC",
		"NEWDAY", "NEWWEEK", "NEWMONTH", "NEWYEAR":
		return true
	}

	return strings.HasPrefix(word, "PREV(")
}

// parseFormula turns RPN text over the earlier sources into tokens.
func parseFormula(text string, earlier []string) ([]token, error) {
	if count := strings.Count(text, ",") + 1; count > maxTokens {
		return nil, fmt.Errorf("the formula has %d words; the file format holds %d", count, maxTokens)
	}

	var formula []token
	for word := range strings.SplitSeq(text, ",") {
		t, err := parseToken(strings.TrimSpace(word), earlier)
		if err != nil {
			return nil, err
		}

		formula = append(formula, t)
	}

	_, err := compileFormula(formula)
	return formula, err
}

func parseToken(word string, earlier []string) (token, error) {
	if needsSeries(word) {
		return token{}, fmt.Errorf("a COMPUTE source sees one step at a time, so it cannot use %s; "+
			"use that in a CDEF", word)
	}

	if code := slices.Index(operators[:], word); code > sourceCode {
		return token{code: uint8(code)}, nil
	}

	x, err := cfloat.Read(word)
	number := err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
	if index := slices.Index(earlier, word); index >= 0 && !number {
		return token{code: sourceCode, operand: int16(index)}, nil
	}

	switch {
	case !number:
		return token{}, fmt.Errorf("'%s' is neither an operator nor a data source defined earlier%s",
			word, suggest.Hint(word, earlier))
	case x != math.Trunc(x) || x < math.MinInt16 || x > math.MaxInt16:
		return token{}, fmt.Errorf("a formula can store only whole numbers from -32768 to 32767, not %s; "+
			"write 0.5 as 1,2,/ and a million as 1000,1000,*", word)
	}

	return token{code: numberCode, operand: int16(x)}, nil
}

// formulaText returns the formula as it is typed.
func (h *header) formulaText(formula []token) string {
	return formatFormula(formula, func(index int) string {
		if index < 0 || index >= len(h.sources) {
			return "?"
		}
		return h.sources[index].name
	})
}

// formatFormula writes tokens as RPN text, with the given names for sources.
func formatFormula(formula []token, sourceName func(int) string) string {
	words := make([]string, len(formula))
	for i, t := range formula {
		switch {
		case t.code == numberCode:
			words[i] = strconv.Itoa(int(t.operand))
		case t.code == sourceCode:
			words[i] = sourceName(int(t.operand))
		case int(t.code) < len(operators):
			words[i] = operators[t.code]
		default:
			words[i] = "?"
		}
	}

	return strings.Join(words, ",")
}

// compiledFormula is a formula that is ready to be evaluated.
type compiledFormula struct {
	program *rpn.Program
	inputs  []int // the source behind each of the program's variables
	values  []float64
}

// compileFormula names the sources by position, since a source may have been
// renamed to something that reads as an operator or a number.
func compileFormula(formula []token) (*compiledFormula, error) {
	c := &compiledFormula{}
	var names []string
	text := formatFormula(formula, func(index int) string {
		c.inputs = append(c.inputs, index)
		names = append(names, "ds"+strconv.Itoa(len(names)))
		return names[len(names)-1]
	})

	var err error
	c.program, err = rpn.Compile(text, names)
	c.values = make([]float64, len(names))

	return c, err
}

func (c *compiledFormula) evaluate(points []float64) float64 {
	for i, source := range c.inputs {
		c.values[i] = points[source]
	}
	return c.program.Eval(c.values)
}

// formulaOf checks and compiles the stored formula of a source.
func (h *header) formulaOf(index int) (*compiledFormula, error) {
	s := &h.sources[index]
	for _, t := range s.formula {
		badSource := t.code == sourceCode && (t.operand < 0 || int(t.operand) >= index)
		badOperator := int(t.code) >= len(operators) || needsSeries(operators[t.code])

		if badSource || badOperator {
			return nil, fmt.Errorf("the formula %q of '%s' uses more than earlier data sources",
				h.formulaText(s.formula), s.name)
		}
	}

	c, err := compileFormula(s.formula)
	if err != nil {
		return nil, fmt.Errorf("the formula %q of '%s': %w", h.formulaText(s.formula), s.name, err)
	}

	return c, nil
}
