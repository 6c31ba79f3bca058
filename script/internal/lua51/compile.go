package lua51

import (
	"errors"
	"fmt"
	"strings"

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

// syntaxError is how the rewriter gives up.
type syntaxError struct {
	line    int
	message string
}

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

func rewordSyntax(err error, source, name string) error {
	if failed := (*lua.CompileError)(nil); errors.As(err, &failed) {
		return fmt.Errorf("%s:%d: %s", name, max(1, failed.Line), failed.Message)
	}

	failed := (*parse.Error)(nil)
	if !errors.As(err, &failed) {
		return fmt.Errorf("%s: %w", name, err)
	}

	line := failed.Pos.Line
	message := strings.ToLower(failed.Message)
	if line == parse.EOF {
		line = 1 + strings.Count(strings.TrimSuffix(source, "\n"), "\n")
		return fmt.Errorf("%s:%d: %s at the end of the file; is an 'end', a bracket or a quote missing?", name, line, message)
	}

	if failed.Pos.Column == 0 { // the line end that it stopped at has been counted
		line--
	}

	switch token := failed.Token; {
	case token != "" && token[0] >= 0x80:
		return fmt.Errorf("%s:%d: a character outside ASCII at column %d, such as a curly quote or a no-break space", name, line, failed.Pos.Column)
	case strings.Contains(message, "string") || token == "":
		return fmt.Errorf("%s:%d: %s", name, line, message) // the token may be a password
	case strings.Contains(source, `"`+token+`"`) || strings.Contains(source, "'"+token+"'"):
		return fmt.Errorf("%s:%d: %s at column %d", name, line, message, failed.Pos.Column)
	}

	return fmt.Errorf("%s:%d: %s near '%.40s'", name, line, message, failed.Token)
}

// operatorPrefix marks the string constants that stand for operators. As
// constants they are out of reach of setfenv and take no upvalue.
const operatorPrefix = "\x00lua51 operator "

// link puts the functions in place of those constants.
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
