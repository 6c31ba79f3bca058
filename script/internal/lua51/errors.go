package lua51

import (
	"fmt"
	"iter"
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

// closeUpvalues raises an error for its side effect.
func closeUpvalues(L *lua.LState) {
	defer func() { _ = recover() }()
	L.Error(lua.LString(""), 0)
}

type rewording struct {
	pattern *regexp.Regexp
	with    string
}

var rewordings = sync.OnceValue(func() []rewording {
	var all []rewording
	for _, pair := range [][2]string{
		{`attempt to index a non-table object\((\w+)\) with key ('.*')$`, "attempt to index a $1 value (key $2)"},
		{`attempt to call a non-function object$`, "attempt to call a value that is not a function"},
		{`cannot perform \w+ operation between (?:number and (\w+)|(\w+) and \w+)$`, "attempt to perform arithmetic on a $1$2 value"},
		{`__unm undefined$`, "attempt to perform arithmetic on a value that is not a number"},
		{`(?:registry|lua callstack) overflow$`, "stack overflow"},
		{`^ `, ""}, // stands for a position when the thread has no Lua function
	} {
		all = append(all, rewording{pattern: regexp.MustCompile(pair[0]), with: pair[1]})
	}

	return all
})

// reword puts the virtual machine's messages in the words that Lua users know.
func reword(L *lua.LState, value lua.LValue) lua.LValue {
	text, ok := value.(lua.LString)
	if !ok || threadOf(L).verbatim {
		return value
	}

	message := string(text)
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

var startsWithPosition = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[^\n:]+:\d+: `) })

func (in *interpreter) describe(failed *failure, r *run) error {
	message, ok := ToText(failed.value)
	if !ok {
		message = fmt.Sprintf("(error object is a %s value)", failed.value.Type())
		if method := in.root.GetMetaField(failed.value, "__tostring"); method != lua.LNil {
			if results, _ := in.protect(&thread{Context: r.ctx, run: r}, method, []lua.LValue{failed.value}); len(results) > 0 {
				message = results[0].String()
			}
		}
	}

	if where := Where(failed.thread); where != "" && !startsWithPosition().MatchString(message) {
		message = where + ": " + message
	}

	if cause := r.err(); cause != nil && strings.Contains(message, cause.Error()) {
		return &runError{message: message, cause: cause}
	}

	return &runError{message: message}
}

// levels yields the calls in progress from the innermost, also those of the
// threads that wait for L. It leaves out all but the first hundred of a thread.
func levels(L *lua.LState) iter.Seq[*lua.Debug] {
	const maxLevels = 100

	return func(yield func(*lua.Debug) bool) {
		for L := L; L != nil && L.Context() != nil; L = threadOf(L).caller {
			for level := range maxLevels {
				info, ok := L.GetStack(level)
				if !ok {
					break
				}

				if _, err := L.GetInfo("Sln", info, lua.LNil); err != nil || !yield(info) {
					return
				}
			}
		}
	}
}

// position is empty for a Go function.
func position(info *lua.Debug) string {
	if info.CurrentLine <= 0 || info.Source == preludeName {
		return ""
	}
	return fmt.Sprintf("%s:%d", info.Source, info.CurrentLine)
}

// Where returns the script and line that is running, as "poll.lua:12".
func Where(L *lua.LState) string {
	for info := range levels(L) {
		if where := position(info); where != "" {
			return where
		}
	}

	return ""
}

func baseError(L *lua.LState) int {
	value := L.Get(1)
	level := optInt(L, 2, 1)
	if level <= 0 || !lua.LVCanConvToString(value) {
		throw(L, value)
	}

	message, _ := ToText(value)
	if info, ok := L.GetStack(level); ok {
		if _, err := L.GetInfo("Sl", info, lua.LNil); err == nil && position(info) != "" {
			message = position(info) + ": " + message
		}
	}

	throw(L, lua.LString(message))

	return 0
}

func (in *interpreter) openDebug() {
	in.library("debug", functions{"traceback": traceback})

	// The virtual machine does not say what it failed to call; a metamethod can.
	in.root.SetMetatable(lua.LNil, in.fill(in.root.CreateTable(0, 1), functions{"__call": func(L *lua.LState) int {
		if name := calledAs(L); name != "?" {
			L.RaiseError("attempt to call '%s' (a nil value)", name)
		}

		L.RaiseError("attempt to call a nil value")

		return 0
	}}))
}

// calledAs returns the name that the running Go function was called by.
func calledAs(L *lua.LState) string {
	info, _ := L.GetStack(0)
	if _, err := L.GetInfo("n", info, lua.LNil); err != nil || strings.ContainsAny(info.Name, " (<") {
		return "?"
	}

	return info.Name
}

func traceback(L *lua.LState) int {
	const maxLines = 22

	of := L
	first := 1
	skip := 1
	if other, ok := L.Get(1).(*lua.LState); ok {
		of = other
		first = 2
		skip = 0
	}

	text := "stack traceback:"
	if message, ok := ToText(L.Get(first)); ok {
		text = message + "\n" + text
	} else if L.GetTop() >= first {
		return push(L, L.Get(first))
	}

	skip = optInt(L, first+1, skip)
	lines := 0
	for info := range levels(of) {
		skip--
		if skip >= 0 || position(info) == "" {
			continue
		}

		lines++
		if lines > maxLines {
			return push(L, lua.LString(text+"\n\t..."))
		}

		text += "\n\t" + position(info) + ": in " + functionName(info)
	}

	return push(L, lua.LString(text))
}

func functionName(info *lua.Debug) string {
	switch {
	case info.LineDefined == 0:
		return "main chunk"
	case info.What == "main" || strings.ContainsAny(info.Name, " (<?"):
		return fmt.Sprintf("function <%s:%d>", info.Source, info.LineDefined)
	}

	return "function '" + info.Name + "'"
}
