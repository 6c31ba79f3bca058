package mrtg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// Limits on one Target, within what Lua can compile.
const (
	maxTokens  = 1000
	maxNesting = 50
)

// formula is a Target: its terms, and the arithmetic over them.
type formula struct {
	terms []string
	// lua has "$1" for the first term, and so on.
	lua string
	// linear says that the formula of the terms' rates is the rate of the formula.
	// That holds for "A + B" and "A * 8", but not for "A / B".
	linear bool
}

// parseFormula reads the arithmetic part of Perl.
//
// MRTG does the arithmetic on counter readings and then takes the rate, while
// rondo takes the rate of each counter first. With rates set, the result is for
// those rates, so a constant that is added drops out: "A + 5" becomes "A".
func parseFormula(text string, rates bool) (formula, error) {
	p := &parser{rates: rates, linear: true}
	if err := p.split(text); err != nil {
		return formula{}, err
	}

	if len(p.terms) == 0 {
		return formula{}, errors.New("it names no port, OIDs or command")
	}

	result := p.sum()

	if len(p.tokens) > 0 {
		p.fail()
	}

	return formula{terms: p.terms, lua: result.lua, linear: p.linear}, p.err
}

// parser translates a formula by recursive descent. From the loosest binding to
// the tightest, its levels are sum, product, signed and atom.
type parser struct {
	tokens []string // what is left to read, with "$1" for the first term
	terms  []string
	rates  bool // see parseFormula
	linear bool // so far; see formula
	depth  int
	err    error
}

var errPerl = errors.New("only numbers, + - * / % **, brackets, int, abs, sqrt, log and exp are translated from Perl, " +
	"and a space within a name needs a backslash")

// fail ends the parsing.
func (p *parser) fail() {
	p.err = errPerl
	p.tokens = nil
}

// split fills tokens and terms. A term that occurs twice is listed, and polled, once.
func (p *parser) split(text string) error {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		length, isTerm := nextToken(text)
		token := text[:length]

		if length == 0 {
			return errors.New("a backtick is not closed")
		}
		if len(p.tokens) >= maxTokens {
			return fmt.Errorf("it has more than %d parts", maxTokens)
		}

		if isTerm {
			if !slices.Contains(p.terms, token) {
				p.terms = append(p.terms, token)
			}
			token = fmt.Sprint("$", slices.Index(p.terms, token)+1)
		}

		p.tokens = append(p.tokens, token)
		text = text[length:]
	}

	return nil
}

// nextToken measures the token that text starts with. The length is zero for a
// command whose backtick is not closed.
func nextToken(text string) (length int, isTerm bool) {
	const longestTerm = 4096

	if strings.HasPrefix(text, "`") || strings.HasPrefix(text, "-`") {
		return commandLength(text), true
	}

	word, _, _ := cutUnescaped(text[:min(len(text), longestTerm)], " \t")
	afterName := strings.TrimLeft(word, lowerCase)
	nameLength := len(word) - len(afterName)

	switch {
	case strings.HasPrefix(afterName, "(") || word == "":
		// A function's name, as in "int(", or the bracket itself.
		return max(nameLength, 1), false
	case indexUnescaped(word, ":") > 0 && !strings.Contains(word, "`"):
		// A term on a device. Brackets at its end belong to the formula.
		return len(strings.TrimRight(word, ")")), true
	case strings.HasPrefix(word, "**"):
		return len("**"), false
	}

	return max(1, nameLength, numberLength(word)), false
}

// commandLength returns the length up to and with the closing backtick, or zero.
func commandLength(text string) int {
	opening := strings.IndexByte(text, '`')
	for i := opening + 1; i < len(text); i++ {
		if text[i] == '`' && text[i-1] != '\\' {
			return i + 1
		}
	}

	return 0
}

// numberLength measures a Perl number, such as 1_000 or 2.5e-3, at the start of word.
func numberLength(word string) int {
	if hex, ok := strings.CutPrefix(word, "0x"); ok {
		return len(word) - len(strings.TrimLeft(hex, digits+"abcdefABCDEF_"))
	}

	rest := strings.TrimLeft(word, digits+"._")
	if rest == word {
		return 0
	}

	hasExponent := len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E')
	if hasExponent {
		rest = strings.TrimLeft(rest[1:], "+-")
		rest = strings.TrimLeft(rest, digits)
	}

	return len(word) - len(rest)
}

// operand is a part of the formula in Lua.
type operand struct {
	lua      string
	constant bool // it has no term in it
}

// accept moves past the next token and returns it, if it is one of operators.
// Otherwise it returns "".
func (p *parser) accept(operators ...string) string {
	if len(p.tokens) == 0 || !slices.Contains(operators, p.tokens[0]) {
		return ""
	}

	token := p.tokens[0]
	p.tokens = p.tokens[1:]

	return token
}

func (p *parser) sum() operand {
	left := p.product()

	for {
		operator := p.accept("+", "-")
		if operator == "" {
			return left
		}

		left = p.add(left, operator, p.product())
	}
}

// add joins two operands with "+" or "-". Among rates, it drops a constant,
// since adding one to a counter does not change its rate.
func (p *parser) add(left operand, operator string, right operand) operand {
	switch {
	case !p.rates || left.constant == right.constant:
		return join(left, operator, right)
	case right.constant:
		return left
	case operator == "+":
		return right
	}

	return operand{lua: "-(" + right.lua + ")"}
}

func join(left operand, operator string, right operand) operand {
	return operand{
		lua:      left.lua + " " + operator + " " + right.lua,
		constant: left.constant && right.constant,
	}
}

func (p *parser) product() operand {
	left := p.signed()

	for {
		operator := p.accept("*", "/", "%")
		if operator == "" {
			return left
		}

		right := p.signed()
		p.linear = p.linear && isLinear(left, operator, right)
		left = join(left, operator, right)
	}
}

// isLinear reports whether an operation does no more than scale a term.
func isLinear(left operand, operator string, right operand) bool {
	switch operator {
	case "*":
		return left.constant || right.constant
	case "/":
		return right.constant
	}

	return left.constant && right.constant
}

// signed reads a power, with any signs before it.
func (p *parser) signed() operand {
	p.depth++
	if p.depth > maxNesting {
		p.fail()
	}

	defer func() { p.depth-- }()

	switch p.accept("+", "-") {
	case "+":
		return p.signed()
	case "-":
		inner := p.signed()
		return operand{lua: "(-" + inner.lua + ")", constant: inner.constant} // two dashes would start a comment
	}

	base := p.atom()
	if p.accept("**") == "" {
		return base
	}

	power := join(base, "^", p.signed())
	p.linear = p.linear && power.constant

	return power
}

// atom reads a term, a number, or a sum in brackets with or without a function.
func (p *parser) atom() operand {
	function := p.accept("int", "abs", "sqrt", "log", "exp")
	if p.accept("(") != "" {
		inner := p.sum()

		if p.accept(")") == "" {
			p.fail()
		}

		return p.apply(function, inner)
	}

	if function != "" || len(p.tokens) == 0 {
		p.fail()
		return operand{}
	}

	token := p.accept(p.tokens[0])
	if len(token) > 1 && token[0] == '$' {
		return operand{lua: token, constant: false}
	}

	number, err := parseNumber(token)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		p.fail()
	}

	return operand{lua: luatext.Number(number), constant: true}
}

// parseNumber reads a number as Perl does, to which 010 is eight and 0x10 sixteen.
func parseNumber(text string) (float64, error) {
	text = strings.ReplaceAll(text, "_", "")
	if whole, err := strconv.ParseUint(text, 0, 64); err == nil {
		return float64(whole), nil
	}

	return strconv.ParseFloat(text, 64)
}

// apply returns a call of function, or only the brackets if that is "".
func (p *parser) apply(function string, inner operand) operand {
	// The fractions that int cuts off a counter add up, so its rate stays the same.
	keepsRate := function == "int" && p.rates && !inner.constant

	switch {
	case function == "" || keepsRate:
		return operand{lua: "(" + inner.lua + ")", constant: inner.constant}
	case function == "int":
		return operand{lua: "(math.modf(" + inner.lua + "))", constant: inner.constant}
	}

	p.linear = p.linear && inner.constant

	return operand{lua: "math." + function + "(" + inner.lua + ")", constant: inner.constant}
}
