package lua51

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// This file has the functions that read or set the table of a function's globals.

// functionAt returns the first argument of getfenv or setfenv: a function, or the
// one at a level of the stack.
func functionAt(L *lua.LState) *lua.LFunction {
	if fn, ok := L.Get(1).(*lua.LFunction); ok {
		return fn
	}

	level := optInt(L, 1, 1)
	if level < 0 {
		argError(L, 1, "level must be non-negative")
	}

	call, found := callAt(L, level)
	if !found {
		argError(L, 1, "invalid level")
	}
	if !call.frame.exists() {
		L.RaiseError("no function environment for tail call at level %d", level)
	}

	return call.frame.function()
}

func getEnv(L *lua.LState) int {
	if fn := functionAt(L); !fn.IsG {
		return push(L, fn.Env)
	}

	return push(L, L.Env)
}

func setEnv(L *lua.LState) int {
	env := checkTable(L, 2)
	if L.Get(1) == lua.LNumber(0) {
		L.Env = env
		return 0
	}

	fn := functionAt(L)
	if fn.IsG {
		L.RaiseError("'setfenv' cannot change environment of given object")
	}

	fn.Env = env

	return push(L, fn)
}

func debugGetEnv(L *lua.LState) int {
	return push(L, L.GetFEnv(checkAny(L, 1)))
}

func debugSetEnv(L *lua.LState) int {
	env := checkTable(L, 2)
	if L.GetFEnv(L.Get(1)) == lua.LNil {
		L.RaiseError("'setfenv' cannot change environment of given object")
	}

	L.SetFEnv(L.Get(1), env)

	return push(L, L.Get(1))
}

// wrapModule prepares for gopher-lua's function module, which looks for the module
// "a.b" in the global table a, and takes that for an ordinary table.
func wrapModule(module lua.LGFunction) lua.LGFunction {
	const maxName = 1024

	return func(L *lua.LState) int {
		name := checkString(L, 1)
		if len(name) > maxName {
			argError(L, 1, "name too long")
		}

		table := L.G.Global
		for part := range strings.SplitSeq(name, ".") {
			var found bool
			table, found = ToTable(table.RawGetString(part))
			if !found {
				break
			}
		}

		return module(L)
	}
}

// seeAll is package.seeall, which lets a module read the global variables.
func seeAll(L *lua.LState) int {
	module := checkTable(L, 1)
	if module.Metatable == lua.LNil {
		module.Metatable = L.CreateTable(0, 1)
	}

	L.SetField(module.Metatable, "__index", L.G.Global)

	return 0
}
