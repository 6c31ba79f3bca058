package lua51

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	lua "github.com/yuin/gopher-lua"
)

// Exit is the error of a run that called os.exit.
type Exit struct {
	Where string
	Code  int
}

func (e *Exit) Error() string { return fmt.Sprintf("%s: os.exit(%d)", e.Where, e.Code) }

// ExitCode returns the status that the script asked for.
func (e *Exit) ExitCode() int { return e.Code }

// errorValue turns what a thread panicked with into the value that Lua sees.
func errorValue(L *lua.LState, fault any) lua.LValue {
	if raised, ok := fault.(*lua.ApiError); ok {
		return reword(L, raised.Object)
	}

	message := fmt.Sprint("internal error: ", fault)
	if fault == "lua callstack overflow" {
		message = "stack overflow"
	}

	closeUpvalues(L)

	return lua.LString(Where(L) + ": " + message)
}

// closeUpvalues lets the closures made on a thread that panicked keep their
// variables. gopher-lua only does that while it raises an error, so this raises
// one and drops it.
func closeUpvalues(L *lua.LState) {
	defer func() { _ = recover() }()
	L.Error(lua.LString(""), 0)
}

// rewording replaces one of gopher-lua's messages.
type rewording struct {
	pattern *regexp.Regexp
	with    string
}

var rewordings = sync.OnceValue(func() []rewording {
	replace := func(pattern, with string) rewording {
		return rewording{pattern: regexp.MustCompile(pattern), with: with}
	}

	return []rewording{
		replace(`attempt to index a non-table object\((\w+)\) with key ('.*')$`,
			"attempt to index a $1 value (key $2)"),
		replace(`attempt to call a non-function object$`,
			"attempt to call a value that is not a function"),
		replace(`cannot perform \w+ operation between (?:number and (\w+)|(\w+) and \w+)$`,
			"attempt to perform arithmetic on a $1$2 value"),
		replace(`__unm undefined$`,
			"attempt to perform arithmetic on a value that is not a number"),
		replace(`(?:registry|lua callstack) overflow$`,
			"stack overflow"),

		// A blank stands for the position when the thread has no Lua function.
		replace(`^ `, ""),
	}
})

// reword puts the virtual machine's messages in the words that Lua users know.
func reword(L *lua.LState, value lua.LValue) lua.LValue {
	text, ok := value.(lua.LString)
	if !ok || threadOf(L).verbatim {
		return value
	}

	// A message that quotes a huge key must not pass the limit of a string, nor
	// take seconds to search.
	const maxReworded = 64 << 10

	message := string(text)
	if len(message) > maxReworded {
		return text[:min(len(text), MaxString)]
	}

	for _, r := range rewordings() {
		message = r.pattern.ReplaceAllString(message, r.with)
	}

	return lua.LString(message)
}

// runError is an error that no pcall caught.
type runError struct {
	message string
	cause   error // the end of the context, if that is what it was
}

func (e *runError) Error() string { return e.message }
func (e *runError) Unwrap() error { return e.cause }

var startsWithPosition = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[^\n:]+:\d+: `)
})

// describe turns an error that ended a run into a Go error that starts with
// script and line.
func (in *interpreter) describe(failed *failure, r *run) error {
	message := in.errorText(failed.value, r)

	where := Where(failed.thread)
	if where != "" && !startsWithPosition().MatchString(message) {
		message = where + ": " + message
	}

	if cause := r.err(); cause != nil && strings.Contains(message, cause.Error()) {
		return &runError{message: message, cause: cause}
	}

	return &runError{message: message}
}

// errorText returns the text of an error value, which may be of any type.
func (in *interpreter) errorText(value lua.LValue, r *run) string {
	if text, ok := ToText(value); ok {
		return text
	}

	if method := in.root.GetMetaField(value, "__tostring"); method != lua.LNil {
		// If the method fails as well, there are no results.
		results, _ := in.protect(&thread{Context: r.ctx, run: r}, method, []lua.LValue{value})
		if len(results) > 0 {
			return results[0].String()
		}
	}

	return fmt.Sprintf("(error object is a %s value)", value.Type())
}

// baseError is Lua's error function.
func baseError(L *lua.LState) int {
	value := L.Get(1)
	level := optInt(L, 2, 1)
	if level <= 0 || !lua.LVCanConvToString(value) {
		throw(L, value)
	}

	message, _ := ToText(value)
	if call, found := callAt(L, level); found && call.position() != "" {
		prefix := call.position() + ": "
		CheckSize(L, len(prefix)+len(message))
		message = prefix + message
	}

	throw(L, lua.LString(message))

	return 0
}
