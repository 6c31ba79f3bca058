package lua51

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

// The limits of a chunk. While it is compiled, a token takes some hundred bytes.
const (
	maxChunkSize = 64 << 20 // bytes
	maxTokens    = 4_000_000
)

// Load compiles the text of a file, which may start with a "#!" line. An error
// starts with path and line.
func Load(L *lua.LState, source, path string) (*lua.LFunction, error) {
	return compile(L, withoutShebang(source), "@"+path)
}

func withoutShebang(source string) string {
	if strings.HasPrefix(source, "#") {
		return "-- " + source
	}

	return source
}

// compile makes a function of source. Its origin is a chunk name as load takes it.
func compile(L *lua.LState, source, origin string) (*lua.LFunction, error) {
	proto, err := translate(source, origin)
	if err != nil {
		return nil, err
	}

	return L.NewFunctionFromProto(proto), nil
}

// compileInRun is compile for a running script, which must end at its timeout. The
// compiler cannot be interrupted, so it is then left to finish on its own.
func compileInRun(L *lua.LState, source, origin string) (*lua.LFunction, error) {
	var proto *lua.FunctionProto
	var err error

	untilDone(Context(L), func() { proto, err = translate(source, origin) })
	CheckRun(L, workPerHeapCheck)

	if err != nil {
		return nil, err
	}

	return L.NewFunctionFromProto(proto), nil
}

// translate turns source into code. It uses no interpreter.
func translate(source, origin string) (*lua.FunctionProto, error) {
	name := chunkName(origin)
	if err := checkChunkSize(source, name); err != nil {
		return nil, err
	}

	proto, err := translateWith(&rewriter{spareRegisters: true}, source, name)
	if err != nil && outOfRegisters(err) {
		proto, err = translateWith(&rewriter{}, source, name)
	}

	if err != nil {
		return nil, err
	}

	link(proto, lua.LString(origin))

	return proto, nil
}

func outOfRegisters(err error) bool {
	return strings.Contains(err.Error(), "register overflow") || strings.Contains(err.Error(), "too many local")
}

func checkChunkSize(source, name string) error {
	if len(source) > maxChunkSize {
		return fmt.Errorf("%s: larger than the limit of %d MiB", name, maxChunkSize>>20)
	}
	if len(source) <= maxTokens {
		return nil
	}

	scanner := parse.NewScanner(strings.NewReader(source), name)
	lexer := new(parse.Lexer)

	for range maxTokens + 1 {
		// The parser reports an error better.
		token, err := scanner.Scan(lexer)
		if atEnd := err != nil || token.Type == parse.EOF; atEnd {
			return nil
		}
	}

	return fmt.Errorf("%s: more than the limit of %d names, values and operators", name, maxTokens)
}

// syntaxError is what the rewriter panics with, and translateWith recovers.
type syntaxError struct {
	line    int
	message string
}

// translateWith parses source, rewrites its syntax tree, and compiles the result.
func translateWith(r *rewriter, source, name string) (proto *lua.FunctionProto, err error) {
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

	r.markScopes(r.block(chunk))

	proto, err = lua.Compile(chunk, name)
	if err != nil {
		return nil, rewordSyntax(err, source, name)
	}

	return proto, nil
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

// link replaces the constants that have the operatorPrefix by their functions. Those
// have no environment, which tells them from the functions that a script can see.
// It also adds the chunk's origin as a last constant, for sourceOf.
func link(proto *lua.FunctionProto, origin lua.LValue) {
	for i, constant := range proto.Constants {
		text, _ := constant.(lua.LString)
		if name, ok := strings.CutPrefix(string(text), operatorPrefix); ok && operator(name) != nil {
			proto.Constants[i] = &lua.LFunction{IsG: true, GFunction: operator(name)}
		}
	}

	proto.Constants = append(proto.Constants, origin)

	for _, inner := range proto.FunctionPrototypes {
		link(inner, origin)
	}
}

// sourceOf returns the origin of a function's chunk, such as "@poll.lua".
func sourceOf(proto *lua.FunctionProto) string {
	return proto.Constants[len(proto.Constants)-1].String()
}
