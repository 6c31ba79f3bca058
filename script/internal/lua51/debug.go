package lua51

import (
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// openDebug replaces all of gopher-lua's debug library but getupvalue and setupvalue.
func (in *interpreter) openDebug() {
	L := in.root

	// The real registry holds the interpreter, which a script must not be able to break.
	registry := L.CreateTable(0, 2)
	registry.RawSetString("_LOADED", L.G.Registry.RawGetString("_LOADED"))
	L.G.Registry.RawSetString("debug.getregistry", registry)

	// The virtual machine does not say what it failed to call; a metamethod can.
	nilMeta := in.setFunctions(L.CreateTable(0, 1), functions{"__call": callNil})
	L.SetMetatable(lua.LNil, nilMeta)

	library := in.library("debug", functions{
		"getfenv":      debugGetEnv,
		"gethook":      getHook,
		"getinfo":      getInfo,
		"getlocal":     getLocal,
		"getmetatable": func(L *lua.LState) int { return push(L, Metatable(L, checkAny(L, 1))) },
		"getregistry":  func(L *lua.LState) int { return push(L, registry) },
		"setfenv":      debugSetEnv,
		"sethook":      setHook,
		"setlocal":     setLocal,
		"setmetatable": func(L *lua.LState) int { return debugSetMetatable(L, nilMeta) },
		"traceback":    traceback,
	})

	for _, name := range []string{"getupvalue", "setupvalue"} {
		fn := library.RawGetString(name).(*lua.LFunction)
		fn.GFunction = nothingForNil(fn.GFunction)
	}
}

// nothingForNil has fn return no value where it would return only nil, as Lua's
// functions do for an upvalue that does not exist.
func nothingForNil(fn lua.LGFunction) lua.LGFunction {
	return func(L *lua.LState) int {
		count := fn(L)
		if count == 1 && L.Get(-1) == lua.LNil {
			return 0
		}

		return count
	}
}

// callNil raises the error for a call of nil, with the name that was called.
func callNil(L *lua.LState) int {
	if name := calledAs(L); name != "?" {
		L.RaiseError("attempt to call '%s' (a nil value)", name)
	}

	L.RaiseError("attempt to call a nil value")

	return 0
}

func debugSetMetatable(L *lua.LState, nilMeta *lua.LTable) int {
	value := L.Get(1)
	meta := checkMetatable(L, 2)
	SetMetatable(L, value, meta)

	if value == lua.LNil && meta == lua.LNil {
		L.SetMetatable(lua.LNil, nilMeta)
	}

	return push(L, lua.LTrue)
}

// optThread takes the optional thread that many debug functions start with off
// the arguments, and returns it or else L.
func optThread(L *lua.LState) *lua.LState {
	other, ok := L.Get(1).(*lua.LState)
	if !ok {
		return L
	}

	L.Remove(1)

	if other == threadOf(L).coroutine {
		return L // which may be a protected call inside it
	}

	return other
}

// traceback is debug.traceback([thread,] [message [, level]]).
func traceback(L *lua.LState) int {
	const maxLines = 22

	traced := optThread(L)

	var text strings.Builder
	if message, ok := ToText(L.Get(1)); ok {
		Write(L, &text, message)
		Write(L, &text, "\n")
	} else if L.GetTop() >= 1 {
		return push(L, L.Get(1)) // an error object passes through xpcall unchanged
	}

	Write(L, &text, "stack traceback:")

	skip := 0
	if traced == L {
		skip = 1 // the call of traceback itself
	}

	skip = optInt(L, 2, skip)
	lines := 0

	for call := range callStack(traced, true) {
		if skip > 0 {
			skip -= 1 + call.frame.tailCalls()
			continue
		}

		if lines == maxLines {
			Write(L, &text, "\n\t...")
			break
		}

		Write(L, &text, "\n\t"+tracebackLine(call))
		lines++

		if call.frame.tailCalls() > 0 {
			Write(L, &text, "\n\t(tail call): ?")
		}
	}

	return push(L, lua.LString(text.String()))
}

func tracebackLine(call activation) string {
	name := call.name()
	proto := call.frame.function().Proto

	switch {
	case !call.isLua() && name == "":
		return "[C]: ?"
	case !call.isLua():
		return "[C]: in function '" + name + "'"
	case proto.LineDefined == 0:
		return call.position() + ": in main chunk"
	case name == "":
		return fmt.Sprintf("%s: in function <%s:%d>", call.position(), proto.SourceName, proto.LineDefined)
	}

	return call.position() + ": in function '" + name + "'"
}
