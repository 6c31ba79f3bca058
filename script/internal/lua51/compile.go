package lua51

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

// Load compiles a chunk, which may start with a "#!" line. An error starts with
// name and line.
func Load(L *lua.LState, source, name string) (*lua.LFunction, error) {
	if strings.HasPrefix(source, "#") {
		source = "-- " + source
	}
	return compile(L, source, name)
}

// syntaxError is what the rewriter panics with, and compile recovers.
type syntaxError struct {
	line    int
	message string
}

// compile parses source, rewrites its syntax tree, and compiles the result.
func compile(L *lua.LState, source, name string) (fn *lua.LFunction, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case syntaxError:
			err = fmt.Errorf("%s:%d: %s", name, fault.line, fault.message)
		default:
			err = fmt.Errorf("%s: internal error while compiling: %v", name, fault)
		}
	}()

	chunk, err := parse.Parse(strings.NewReader(source), name)
	if err != nil {
		return nil, rewordSyntax(err, source, name)
	}

	proto, err := lua.Compile(new(rewriter).block(chunk), name)
	if err != nil {
		return nil, rewordSyntax(err, source, name)
	}

	link(L, proto)

	return L.NewFunctionFromProto(proto), nil
}

// rewordSyntax gives an error of the parser or the compiler the form
// "name:line: cause". It never quotes a string, which may be a password.
func rewordSyntax(err error, source, name string) error {
	if failed, ok := errors.AsType[*lua.CompileError](err); ok {
		return fmt.Errorf("%s:%d: %s", name, max(1, failed.Line), failed.Message)
	}

	failed, ok := errors.AsType[*parse.Error](err)
	if !ok {
		return fmt.Errorf("%s: %w", name, err)
	}

	line := failed.Pos.Line
	column := failed.Pos.Column
	message := strings.ToLower(failed.Message)

	if line == parse.EOF {
		const hint = "is an 'end', a bracket or a quote missing?"

		lastLine := 1 + strings.Count(strings.TrimSuffix(source, "\n"), "\n")

		return fmt.Errorf("%s:%d: %s at the end of the file; %s", name, lastLine, message, hint)
	}

	if column == 0 { // the line end that it stopped at has been counted
		line--
	}

	token := failed.Token
	isQuoted := strings.Contains(source, `"`+token+`"`) || strings.Contains(source, "'"+token+"'")

	switch {
	case token != "" && token[0] >= utf8.RuneSelf:
		const hint = "such as a curly quote or a no-break space"

		return fmt.Errorf("%s:%d: a character outside ASCII at column %d, %s", name, line, column, hint)
	case strings.Contains(message, "string") || token == "":
		return fmt.Errorf("%s:%d: %s", name, line, message)
	case isQuoted:
		return fmt.Errorf("%s:%d: %s at column %d", name, line, message, column)
	}

	return fmt.Errorf("%s:%d: %s near '%.40s'", name, line, message, token)
}

// operatorPrefix marks the string constants that stand for operators. The
// rewriter turns a .. b into a call of the string operatorPrefix + "..", and link
// then puts a function in that constant's place. Unlike a global or a local, a
// constant is out of reach of setfenv and takes no upvalue.
const operatorPrefix = "\x00lua51 operator "

// link replaces the constants that have the operatorPrefix by their functions.
func link(L *lua.LState, proto *lua.FunctionProto) {
	for i, constant := range proto.Constants {
		text, _ := constant.(lua.LString)
		if name, ok := strings.CutPrefix(string(text), operatorPrefix); ok && operator(name) != nil {
			proto.Constants[i] = L.NewFunction(operator(name))
		}
	}

	for _, inner := range proto.FunctionPrototypes {
		link(L, inner)
	}
}
