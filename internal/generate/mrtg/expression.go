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
	linear bool
}

// parseFormula reads the arithmetic part of Perl. With rates, the result is for
// the terms' rates, in which a constant that is added has no part.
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

type parser struct {
	tokens, terms []string
	rates, linear bool
	depth         int
	err           error
}

var errPerl = errors.New("only numbers, + - * / % **, brackets, int, abs, sqrt, log and exp are translated from Perl, " +
	"and a space within a name needs a backslash")

func (p *parser) fail() {
	p.err = errPerl
	p.tokens = nil
}

func (p *parser) split(text string) error {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		length, isTerm := nextToken(text)
		token := text[:length]

		if length == 0 {
			return errors.New("a backtick is not closed")
		} else if len(p.tokens) >= maxTokens {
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

func nextToken(text string) (length int, isTerm bool) {
	if start := strings.IndexByte(text[:min(2, len(text))], '`'); start == 0 || (start == 1 && text[0] == '-') {
		for i := start + 1; i < len(text); i++ {
			if text[i] == '`' && text[i-1] != '\\' {
				return i + 1, true
			}
		}

		return 0, true
	}

	const longestTerm = 4096

	word, _, _ := cutUnescaped(text[:min(len(text), longestTerm)], " \t")
	name := len(word) - len(strings.TrimLeft(word, "abcdefghijklmnopqrstuvwxyz"))
	switch bracket := strings.HasPrefix(word[name:], "("); {
	case bracket || word == "":
		return max(name, 1), false
	case indexUnescaped(word, ":") > 0 && !strings.Contains(word, "`"):
		return len(strings.TrimRight(word, ")")), true
	case strings.HasPrefix(word, "**"):
		return 2, false
	}

	return max(1, name, numberLength(word)), false
}

func numberLength(word string) int {
	const digits = "0123456789"

	rest := strings.TrimLeft(word, digits+"._")
	if len(rest) < len(word) && len(rest) > 1 && rest[0]|0x20 == 'e' {
		rest = strings.TrimLeft(strings.TrimLeft(rest[1:], "+-"), digits)
	}

	return len(word) - len(rest)
}

// operand is a part of the formula in Lua.
type operand struct {
	lua      string
	constant bool
}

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
	for operator := p.accept("+", "-"); operator != ""; operator = p.accept("+", "-") {
		switch right := p.product(); {
		case p.rates && !left.constant && right.constant:
		case p.rates && left.constant && !right.constant && operator == "+":
			left = right
		case p.rates && left.constant && !right.constant:
			left = operand{lua: "-(" + right.lua + ")", constant: false}
		default:
			left = operand{lua: left.lua + " " + operator + " " + right.lua, constant: left.constant && right.constant}
		}
	}

	return left
}

func (p *parser) product() operand {
	left := p.signed()
	for operator := p.accept("*", "/", "%"); operator != ""; operator = p.accept("*", "/", "%") {
		right := p.signed()
		constant := left.constant && right.constant
		p.linear = p.linear && (constant || (operator != "%" && right.constant) || (operator == "*" && left.constant))
		left = operand{lua: left.lua + " " + operator + " " + right.lua, constant: constant}
	}

	return left
}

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

	exponent := p.signed()
	constant := base.constant && exponent.constant
	p.linear = p.linear && constant

	return operand{lua: base.lua + " ^ " + exponent.lua, constant: constant}
}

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

	number, err := strconv.ParseFloat(strings.ReplaceAll(token, "_", ""), 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		p.fail()
	}

	return operand{lua: luatext.Number(number), constant: true}
}

func (p *parser) apply(function string, inner operand) operand {
	switch {
	case function == "", function == "int" && p.rates && !inner.constant: // a counter's fractions add up
		return operand{lua: "(" + inner.lua + ")", constant: inner.constant}
	case function == "int":
		return operand{lua: "(math.modf(" + inner.lua + "))", constant: inner.constant}
	}

	p.linear = p.linear && inner.constant

	return operand{lua: "math." + function + "(" + inner.lua + ")", constant: inner.constant}
}
