package lua51

import (
	"fmt"
	"iter"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// This file reads the call stack, for the positions in errors and for the debug library.

// activation is a call in progress: one level of the stack, as a script counts them.
type activation struct {
	thread *lua.LState
	frame  frame // does not exist for a call that a tail call has replaced
}

// callStack yields the calls in progress from the innermost. It goes on through the
// threads that wait for L in a protected call, and if asked to, in a resume.
func callStack(L *lua.LState, pastCoroutine bool) iter.Seq[activation] {
	return func(yield func(activation) bool) {
		for L := L; L != nil; L = waitingThread(L, pastCoroutine) {
			for f := currentFrame(L); f.exists(); f = f.parent() {
				if !isOperator(f.function()) && !yield(activation{thread: L, frame: f}) {
					return
				}
			}
		}
	}
}

func waitingThread(L *lua.LState, pastCoroutine bool) *lua.LState {
	t, ok := L.Context().(*thread)
	if !ok || (t.coroutine == L && !pastCoroutine) {
		return nil
	}

	return t.caller
}

// isOperator reports whether fn stands for an operator, whose call Lua 5.1 would
// not have on its stack; see link.
func isOperator(fn *lua.LFunction) bool { return fn.IsG && fn.Env == nil }

// isBuiltIn reports whether fn is what Lua calls a C function. coroutine.yield counts
// as one, though it is written in Lua.
func isBuiltIn(fn *lua.LFunction) bool { return fn.IsG || fn.Proto.SourceName == preludeName }

// callAt returns the call at a level of L's stack. Level 0 is the running function,
// and level 1 its caller. As in Lua, the calls that tail calls replaced count too.
func callAt(L *lua.LState, level int) (activation, bool) {
	if level < 0 {
		return activation{}, false
	}

	for call := range callStack(L, false) {
		if level == 0 {
			return call, true
		}

		level -= 1 + call.frame.tailCalls()
		if level < 0 {
			return activation{thread: call.thread}, true
		}
	}

	return activation{}, false
}

func (a activation) isLua() bool { return a.frame.exists() && !isBuiltIn(a.frame.function()) }

// line returns the line that the call is at, or -1 if it has none.
func (a activation) line() int {
	if !a.isLua() {
		return -1
	}

	return a.frame.function().Proto.DbgSourcePositions[a.frame.instruction()]
}

// position returns where the call is, as "poll.lua:12". It is empty for a Go function.
func (a activation) position() string {
	if a.line() <= 0 {
		return ""
	}

	return fmt.Sprintf("%s:%d", a.frame.function().Proto.SourceName, a.line())
}

// name returns what the caller called the function, or "" if that is not known.
func (a activation) name() string {
	if !a.frame.exists() || a.frame.tailCalls() > 0 {
		return ""
	}

	caller := a.frame.parent()
	if !caller.exists() || caller.function().IsG {
		return ""
	}

	for _, call := range caller.function().Proto.DbgCalls {
		// Where there is no name, gopher-lua has "?" or "(anonymous)".
		if call.Pc == caller.instruction() && !strings.ContainsAny(call.Name, "?(") {
			return call.Name
		}
	}

	return ""
}

// Where returns the script and line that is running, as "poll.lua:12".
func Where(L *lua.LState) string {
	for call := range callStack(L, true) {
		if where := call.position(); where != "" {
			return where
		}
	}

	return ""
}

// calledAs returns the name that the running Go function was called by, or "?".
func calledAs(L *lua.LState) string {
	if name := (activation{thread: L, frame: currentFrame(L)}).name(); name != "" {
		return name
	}

	return "?"
}
