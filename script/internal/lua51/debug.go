package lua51

import (
	"fmt"
	"iter"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// This file reads the call stack, for the positions in errors and for tracebacks.

// callStack yields the calls in progress from the innermost, also those of the
// threads that wait for L. It leaves out all but the first hundred of a thread.
func callStack(L *lua.LState) iter.Seq[*lua.Debug] {
	const maxLevels = 100

	return func(yield func(*lua.Debug) bool) {
		for L := L; L != nil && L.Context() != nil; L = threadOf(L).caller {
			for level := range maxLevels {
				info, ok := L.GetStack(level)
				if !ok {
					break
				}

				if _, err := L.GetInfo("Sln", info, lua.LNil); err != nil {
					return
				}

				if !yield(info) {
					return
				}
			}
		}
	}
}

// position returns where a call is, as "poll.lua:12". It is empty for a Go
// function, and for the Lua code that wraps coroutine.yield.
func position(info *lua.Debug) string {
	if info.CurrentLine <= 0 || info.Source == preludeName {
		return ""
	}
	return fmt.Sprintf("%s:%d", info.Source, info.CurrentLine)
}

// Where returns the script and line that is running, as "poll.lua:12".
func Where(L *lua.LState) string {
	for info := range callStack(L) {
		if where := position(info); where != "" {
			return where
		}
	}

	return ""
}

func (in *interpreter) openDebug() {
	in.library("debug", functions{"traceback": traceback})

	// The virtual machine does not say what it failed to call; a metamethod can.
	meta := in.setFunctions(in.root.CreateTable(0, 1), functions{"__call": callNil})
	in.root.SetMetatable(lua.LNil, meta)
}

// callNil raises the error for a call of nil, with the name that was called.
func callNil(L *lua.LState) int {
	if name := calledAs(L); name != "?" {
		L.RaiseError("attempt to call '%s' (a nil value)", name)
	}

	L.RaiseError("attempt to call a nil value")

	return 0
}

// calledAs returns the name that the running Go function was called by, or "?".
func calledAs(L *lua.LState) string {
	info, _ := L.GetStack(0)
	_, err := L.GetInfo("n", info, lua.LNil)

	// Where there is no name, gopher-lua makes one up, such as "(anonymous)".
	if err != nil || strings.ContainsAny(info.Name, " (<") {
		return "?"
	}

	return info.Name
}

// traceback is debug.traceback([thread,] [message [, level]]).
func traceback(L *lua.LState) int {
	const maxLines = 22

	traced := L
	messageArg := 1
	skip := 1 // the call of traceback itself
	if other, ok := L.Get(1).(*lua.LState); ok {
		traced = other
		messageArg = 2
		skip = 0
	}

	text := "stack traceback:"
	if message, ok := ToText(L.Get(messageArg)); ok {
		text = message + "\n" + text
	} else if L.GetTop() >= messageArg {
		return push(L, L.Get(messageArg)) // an error object passes through xpcall unchanged
	}

	skip = optInt(L, messageArg+1, skip)
	lines := 0

	for info := range callStack(traced) {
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
