package rpn

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

const (
	maxNesting     = 100
	maxInfixLength = 16 * maxTokens // bytes
)

const blanks = " \t\r\n"

// CompileInfix reads an expression in ordinary notation, such as
// "(rx + tx) * 8". It has + - * / % ^, comparisons, and, or, not, the constants
// unknown and inf, and functions such as if(test, then, else), max and trend. A
// name that is no identifier goes in brackets: [in-octets].
func CompileInfix(expr string, names []string) (*Program, error) {
	if len(expr) > maxInfixLength {
		return nil, fmt.Errorf("the expression has %d bytes; the limit is %d", len(expr), maxInfixLength)
	}

	p := infix{text: expr, compiler: compiler{names: names}}
	p.advance()
	p.expression(0)

	if p.token != "" {
		p.fail("expected an operator")
	}
	if p.err != nil {
		return nil, p.err
	}

	return &p.Program, nil
}

// infix parses by precedence climbing, and hands each token to the compiler. It
// keeps its first error and sees no tokens after that, so its methods need not
// check after each step.
type infix struct {
	compiler
	text     string
	token    string // empty at the end, and after an error
	at, next int    // where the token starts and ends
	nesting  int
	err      error
}

// fail records an error at the current token, unless there is one already.
func (p *infix) fail(format string, args ...any) {
	if p.err == nil {
		place := "at the end"
		if p.token != "" {
			place = fmt.Sprintf("at '%.40s' (column %d)", p.token, utf8.RuneCountInString(p.text[:p.at])+1)
		}

		p.err = fmt.Errorf("in %.80q %s: %s", p.text, place, fmt.Sprintf(format, args...))
	}

	p.token = ""
	p.next = len(p.text)
}

// advance moves to the next token.
func (p *infix) advance() {
	rest := strings.TrimLeft(p.text[p.next:], blanks)
	p.at = len(p.text) - len(rest)
	p.token = rest[:tokenLength(rest)]
	p.next = p.at + len(p.token)
}

// inWord reports whether c can be part of a name or a number.
func inWord(c byte) bool {
	isLetter := (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z')
	isDigit := c >= '0' && c <= '9'

	return isLetter || isDigit || c == '_' || c == '.'
}

func wordLength(text string) int {
	n := 0
	for n < len(text) && inWord(text[n]) {
		n++
	}

	return n
}

// lacksExponent reports whether word is a number up to its "e", as in "1.5e".
func lacksExponent(word string) bool {
	last := len(word) - 1
	if word[last] != 'e' && word[last] != 'E' {
		return false
	}

	_, isNumber := parseNumber(word[:last])
	return isNumber
}

// tokenLength measures the token that text starts with.
func tokenLength(text string) int {
	if n := wordLength(text); n > 0 {
		// The sign is part of the token in "1e-3", but not in "rate-3".
		signFollows := n < len(text) && (text[n] == '-' || text[n] == '+')
		if signFollows && lacksExponent(text[:n]) {
			return n + 1 + wordLength(text[n+1:])
		}

		return n
	}

	if strings.HasPrefix(text, "[") && strings.Contains(text, "]") {
		return strings.IndexByte(text, ']') + 1
	}

	if len(text) >= 2 {
		if _, ok := infixOperators[text[:2]]; ok {
			return 2
		}
	}

	_, size := utf8.DecodeRuneInString(text)
	return size
}

// emit compiles RPN tokens that name no variable.
func (p *infix) emit(tokens string) {
	for token := range strings.SplitSeq(tokens, ",") {
		if p.err == nil {
			p.check(p.add(token))
		}
	}
}

// check takes the compiler's answer to one token.
func (p *infix) check(err error) {
	if err != nil {
		p.fail("%v", err)
	} else if len(p.code) > maxTokens {
		p.fail("the expression has more than %d tokens", maxTokens)
	}
}

// How tightly operators bind, from the loosest.
const (
	precedenceOr = iota + 1
	precedenceAnd
	precedenceNot
	precedenceComparison
	precedenceSum
	precedenceProduct
	precedenceMinus // as a sign
	precedencePower
)

// infixOperator is a binary operator, with the RPN that follows its operands.
type infixOperator struct {
	precedence int
	tokens     string
}

// bothToBoolean makes each of the top two values 1 or 0. Unknown becomes 0.
const bothToBoolean = "1,0,IF,EXC,1,0,IF"

var infixOperators = map[string]infixOperator{
	"or":  {precedence: precedenceOr, tokens: bothToBoolean + ",MAX"},
	"and": {precedence: precedenceAnd, tokens: bothToBoolean + ",MIN"},
	"<":   {precedence: precedenceComparison, tokens: "LT"},
	"<=":  {precedence: precedenceComparison, tokens: "LE"},
	">":   {precedence: precedenceComparison, tokens: "GT"},
	">=":  {precedence: precedenceComparison, tokens: "GE"},
	"==":  {precedence: precedenceComparison, tokens: "EQ"},
	"!=":  {precedence: precedenceComparison, tokens: "NE"},
	"~=":  {precedence: precedenceComparison, tokens: "NE"},
	"+":   {precedence: precedenceSum, tokens: "+"},
	"-":   {precedence: precedenceSum, tokens: "-"},
	"*":   {precedence: precedenceProduct, tokens: "*"},
	"/":   {precedence: precedenceProduct, tokens: "/"},
	"%":   {precedence: precedenceProduct, tokens: "%"},
	"^":   {precedence: precedencePower, tokens: "POW"},
}

// expression reads an operand, and goes on while the operators that follow have
// a precedence higher than above.
func (p *infix) expression(above int) {
	p.nesting++
	if p.nesting > maxNesting {
		p.fail("nested deeper than %d levels", maxNesting)
		return
	}

	p.operand()

	for infixOperators[p.token].precedence > above {
		operator := infixOperators[p.token]

		// "^" groups from the right, so its right side may hold another "^".
		rightAbove := operator.precedence
		if p.token == "^" {
			rightAbove--
		}

		p.advance()
		p.expression(rightAbove)
		p.emit(operator.tokens)
	}

	p.nesting--
}

// operand reads a number, a name, a call or an expression in brackets, with any
// "-" or "not" before it.
func (p *infix) operand() {
	token := p.token
	_, isNumber := parseNumber(token)
	isBracketed := len(token) > 1 && token[0] == '['
	isName := wordLength(token) > 0 || isBracketed
	following := strings.TrimLeft(p.text[p.next:], blanks)

	switch {
	case token == "-":
		p.advance()
		p.expression(precedenceMinus)
		p.emit("-1,*")
	case token == "not":
		p.advance()
		p.expression(precedenceNot)
		p.emit("0,1,IF")
	case token == "(":
		p.advance()
		p.expression(0)
		p.expect(")")
	case isNumber:
		p.emit(token)
		p.advance()
	case !isName:
		p.fail("expected a number, a name or (")
	case strings.HasPrefix(following, "("):
		p.call()
	default:
		p.name(opVariable)
	}
}

func (p *infix) expect(token string) {
	if p.token != token {
		p.fail("expected %s", token)
	}
	p.advance()
}

// infixConstants has the RPN of the names that need no definition.
var infixConstants = map[string]string{"unknown": "UNKN", "inf": "INF"}

// name compiles the current token as op, which is opVariable or opPrevOf. A
// variable wins over a constant of the same name.
func (p *infix) name(op opcode) {
	name := strings.Trim(p.token, "[]")
	constant := infixConstants[name]
	input := slices.Index(p.names, name)

	switch {
	case p.err != nil:
	case input >= 0:
		p.check(p.addInstruction(instruction{op: op, input: input}))
	case constant != "" && op == opVariable:
		p.emit(constant)
	default:
		p.fail("there is no such name%s", suggest.Hint(name, p.names))
	}

	p.advance()
}
