package lua51

import (
	"io"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openBase() {
	globals := in.root.G.Global
	step := in.root.NewFunction(ipairsStep)
	next := in.root.NewFunction(baseNext)

	in.setFunctions(globals, functions{
		"assert":         baseAssert,
		"error":          baseError,
		"pcall":          in.pcall,
		"xpcall":         in.xpcall,
		"print":          in.print,
		"tonumber":       baseToNumber,
		"tostring":       baseToString,
		"select":         baseSelect,
		"unpack":         baseUnpack,
		"collectgarbage": collectGarbage,
		"getmetatable":   getMetatable,
		"setmetatable":   setMetatable,
		"getfenv":        getEnv,
		"setfenv":        setEnv,
		"module":         wrapModule(globals.RawGetString("module").(*lua.LFunction).GFunction),
		"rawget":         baseRawGet,
		"rawset":         baseRawSet,
		"pairs":          func(L *lua.LState) int { return push(L, next, checkAnyTable(L, 1), lua.LNil) },
		"ipairs": func(L *lua.LState) int {
			return push(L, step, checkAnyTable(L, 1), lua.LNumber(0))
		},
	})

	globals.RawSetString("next", next)

	// gopher-lua's own additions.
	globals.RawSetString("_printregs", lua.LNil)
	globals.RawSetString("_GOPHER_LUA_VERSION", lua.LNil)
}

func baseAssert(L *lua.LState) int {
	if lua.LVIsFalse(checkAny(L, 1)) {
		L.RaiseError("%s", optString(L, 2, "assertion failed!"))
	}
	return L.GetTop()
}

// print writes its line in one piece, so that those of two scripts do not mix.
func (in *interpreter) print(L *lua.LState) int {
	var line strings.Builder
	for i, value := range arguments(L, 1) {
		if i > 0 {
			Write(L, &line, "\t")
		}

		Write(L, &line, ToString(L, value))
	}

	line.WriteByte('\n')
	_, _ = io.WriteString(in.Stdout, line.String()) // Lua's print ignores errors too

	return 0
}

func baseToString(L *lua.LState) int {
	return push(L, lua.LString(ToString(L, checkAny(L, 1))))
}

func baseSelect(L *lua.LState) int {
	count := L.GetTop() - 1
	if L.Get(1) == lua.LString("#") {
		return push(L, lua.LNumber(count))
	}

	n := checkInt(L, 1)
	if n < 0 {
		n += count + 1
	}
	if n < 1 {
		argError(L, 1, "index out of range")
	}

	// The results are the last arguments, which are on top of the stack already.
	return max(0, count-n+1)
}

func baseUnpack(L *lua.LState) int {
	table := checkTable(L, 1)
	first := optInt(L, 2, 1)
	last := optInt(L, 3, -1)
	if L.Get(3) == lua.LNil {
		// unpack({...}) must get past nil arguments, as it does in Lua.
		last = Length(table)
		if last < maxPacked && table.Len() <= maxPacked {
			last = table.Len()
		}
	}

	if int64(last)-int64(first) >= maxResults {
		L.RaiseError("too many results to unpack")
	}

	for i := first; i <= last; i++ {
		L.Push(rawItem(table, i))
	}

	return max(0, last-first+1)
}

func baseNext(L *lua.LState) int {
	key, value := Next(checkAnyTable(L, 1), L.Get(2))
	if key == lua.LNil {
		return push(L, key)
	}

	return push(L, key, value)
}

func ipairsStep(L *lua.LState) int {
	i := checkInt(L, 2) + 1

	// A small table has no item 1, so it need not be looked into.
	if value := rawItem(checkAnyTable(L, 1), i); value != lua.LNil {
		return push(L, lua.LNumber(i), value)
	}

	return 0
}

// collectGarbage leaves collecting to Go, whose heap is the whole process's.
func collectGarbage(L *lua.LState) int {
	switch optString(L, 1, "collect") {
	case "count":
		return push(L, lua.LNumber(float64(interpreterOf(L).heapSize())/1024))
	case "step":
		return push(L, lua.LTrue)
	}

	return push(L, lua.LNumber(0))
}

func getMetatable(L *lua.LState) int {
	meta := Metatable(L, checkAny(L, 1))

	if table, ok := meta.(*lua.LTable); ok {
		if substitute := table.RawGetString("__metatable"); substitute != lua.LNil {
			return push(L, substitute)
		}
	}

	return push(L, meta)
}

func setMetatable(L *lua.LState) int {
	table := checkTable(L, 1)
	meta := checkMetatable(L, 2)

	if L.GetMetaField(table, "__metatable") != lua.LNil {
		L.RaiseError("cannot change a protected metatable")
	}

	SetMetatable(L, table, meta)

	return push(L, table)
}

func baseRawGet(L *lua.LState) int {
	return push(L, RawGet(checkAnyTable(L, 1), checkAny(L, 2)))
}

func baseRawSet(L *lua.LState) int {
	RawSet(L, checkAnyTable(L, 1), checkAny(L, 2), checkAny(L, 3))
	return push(L, L.Get(1))
}
