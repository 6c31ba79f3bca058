package rpn

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

const maxNesting = 100

// CompileInfix reads an expression in ordinary notation, such as
// "(rx + tx) * 8". It has + - * / % ^, comparisons, and, or, not, the constants
// unknown and inf, and functions such as if(test, then, else), max and trend. A
// name that is no identifier goes in brackets: [in-octets].
func CompileInfix(expr string, names []string) (*Program, error) {
	if len(expr) > 16*maxTokens {
		return nil, fmt.Errorf("the expression has %d bytes; the limit is %d", len(expr), 16*maxTokens)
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

// infix parses by precedence climbing, and hands each token to the compiler.
type infix struct {
	compiler
	text      string
	token     string // empty at the end, and after an error
	at, next  int    // where the token starts and ends
	nesting   int
	functions map[string]function
	err       error
}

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

func (p *infix) advance() {
	rest := strings.TrimLeft(p.text[p.next:], " \t\r\n")
	p.at = len(p.text) - len(rest)
	p.token = rest[:tokenLength(rest)]
	p.next = p.at + len(p.token)
}

func inWord(c byte) bool {
	return c == '_' || c == '.' || (c >= '0' && c <= '9') || (c|0x20 >= 'a' && c|0x20 <= 'z')
}

func tokenLength(text string) int {
	n := 0
	for n < len(text) && inWord(text[n]) {
		n++
	}

	if n > 0 && text[n-1]|0x20 == 'e' && n < len(text) && (text[n] == '-' || text[n] == '+') {
		if _, ok := parseNumber(text[:n-1]); ok { // an exponent with a sign
			for n++; n < len(text) && inWord(text[n]); {
				n++
			}
		}
	}

	switch {
	case n > 0 || text == "":
		return n
	case text[0] == '[' && strings.Contains(text, "]"):
		return strings.IndexByte(text, ']') + 1
	case len(text) > 1 && text[1] == '=' && strings.IndexByte("<>=!~", text[0]) >= 0:
		return 2
	}

	_, n = utf8.DecodeRuneInString(text)
	return n
}

// emit compiles RPN tokens that name no variable.
func (p *infix) emit(tokens string) {
	for token := range strings.SplitSeq(tokens, ",") {
		if p.err == nil {
			p.check(p.add(token))
		}
	}
}

func (p *infix) check(err error) {
	if err != nil {
		p.fail("%v", err)
	} else if len(p.code) > maxTokens {
		p.fail("the expression has more than %d tokens", maxTokens)
	}
}

const (
	notPower   = 3
	minusPower = 7
)

// binding returns how tightly an operator binds, and its RPN.
func binding(token string) (power int, tokens string) {
	switch token {
	case "or":
		return 1, "1,0,IF,EXC,1,0,IF,MAX"
	case "and":
		return 2, "1,0,IF,EXC,1,0,IF,MIN"
	case "<", "<=", ">", ">=", "==", "!=", "~=":
		return 4, map[string]string{"<": "LT", "<=": "LE", ">": "GT", ">=": "GE", "==": "EQ", "!=": "NE", "~=": "NE"}[token]
	case "+", "-":
		return 5, token
	case "*", "/", "%":
		return 6, token
	case "^":
		return 8, "POW"
	}

	return 0, ""
}

// expression reads operators that bind more tightly than above.
func (p *infix) expression(above int) {
	p.nesting++
	if p.nesting > maxNesting {
		p.fail("nested deeper than %d levels", maxNesting)
		return
	}

	p.operand()

	for power, tokens := binding(p.token); power > above; power, tokens = binding(p.token) {
		if p.token == "^" { // groups from the right
			power--
		}

		p.advance()
		p.expression(power)
		p.emit(tokens)
	}

	p.nesting--
}

func (p *infix) operand() {
	token := p.token
	_, isNumber := parseNumber(token)
	switch {
	case token == "-" || token == "not":
		power := minusPower
		tokens := "-1,*"
		if token == "not" {
			power = notPower
			tokens = "0,1,IF"
		}

		p.advance()
		p.expression(power)
		p.emit(tokens)
	case token == "(":
		p.advance()
		p.expression(0)
		p.expect(")")
	case isNumber:
		p.emit(token)
		p.advance()
	case token == "" || (!inWord(token[0]) && (token[0] != '[' || len(token) == 1)):
		p.fail("expected a number, a name or (")
	case strings.HasPrefix(strings.TrimLeft(p.text[p.next:], " \t\r\n"), "("):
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

func (p *infix) name(op opcode) {
	name := strings.Trim(p.token, "[]")
	constant := map[string]string{"unknown": "UNKN", "inf": "INF"}[name]
	switch input := slices.Index(p.names, name); {
	case p.err != nil:
	case input >= 0:
		p.check(p.append(instruction{op: op, input: input}))
	case constant != "" && op == opVariable:
		p.emit(constant)
	default:
		p.fail("there is no such name%s", suggest.Hint(name, p.names))
	}

	p.advance()
}

// function is the RPN that follows the arguments of a call.
type function struct {
	arguments int // or anyNumber
	tokens    string
}

const anyNumber = -1

func infixFunctions() map[string]function {
	return map[string]function{
		"if": {3, "IF"}, "limit": {3, "LIMIT"}, "isunknown": {1, "UN"}, "isinf": {1, "ISINF"},
		"default": {2, "2,INDEX,UN,EXC,3,-1,ROLL,IF"},
		"abs":     {1, "ABS"}, "floor": {1, "FLOOR"}, "ceil": {1, "CEIL"}, "round": {1, "ROUND"}, "sqrt": {1, "SQRT"},
		"log": {1, "LOG"}, "exp": {1, "EXP"}, "sin": {1, "SIN"}, "cos": {1, "COS"}, "atan": {1, "ATAN"}, "atan2": {2, "ATAN2"},
		"min": {2, "MIN"}, "max": {2, "MAX"}, "addnan": {2, "ADDNAN"},
		"avg": {anyNumber, "AVG"}, "median": {anyNumber, "MEDIAN"}, "stdev": {anyNumber, "STDEV"},
		"trend": {2, "TRENDNAN"}, "prev": {1, ""},
		"time": {0, "TIME"}, "ltime": {0, "LTIME"}, "now": {0, "NOW"}, "step": {0, "STEPWIDTH"},
	}
}

func (p *infix) call() {
	if p.functions == nil {
		p.functions = infixFunctions()
	}

	name := p.token
	f, ok := p.functions[name]
	if !ok {
		p.fail("there is no such function%s", suggest.Hint(name, slices.Sorted(maps.Keys(p.functions))))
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

// trendArgument makes each argument one instruction, as TREND wants them.
func (p *infix) trendArgument(start, position int) {
	top := len(p.stack) - 1
	switch {
	case position == 0 && len(p.code) == start+1 && p.code[start].op == opVariable:
	case position > 0 && p.known[top]:
		p.code = append(p.code[:start], instruction{op: opNumber, number: p.stack[top]})
	default:
		p.fail("trend takes a name and a number of seconds")
	}
}
