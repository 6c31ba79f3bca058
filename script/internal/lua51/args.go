package lua51

import (
	"math"

	lua "github.com/yuin/gopher-lua"
)

// These stand in for gopher-lua's Check and Opt methods, which convert between
// strings and numbers in Go's way and know nothing of counters.

// argError raises Lua's error for a bad argument at position n.
func argError(L *lua.LState, n int, problem string) {
	L.RaiseError("bad argument #%d to '%s' (%s)", n, calledAs(L), problem)
}

func typeError(L *lua.LState, n int, expected string) {
	got := L.Get(n).Type().String()
	if n > L.GetTop() {
		got = "no value"
	}

	argError(L, n, expected+" expected, got "+got)
}

func checkAny(L *lua.LState, n int) lua.LValue {
	if n > L.GetTop() {
		argError(L, n, "value expected")
	}
	return L.Get(n)
}

func checkString(L *lua.LState, n int) string {
	text, ok := ToText(L.Get(n))
	if !ok {
		typeError(L, n, "string")
	}

	return text
}

func optString(L *lua.LState, n int, fallback string) string {
	if L.Get(n) == lua.LNil {
		return fallback
	}
	return checkString(L, n)
}

func checkNumber(L *lua.LState, n int) float64 {
	x, ok := ToNumber(L.Get(n))
	if !ok {
		typeError(L, n, "number")
	}

	return x
}

// checkInt cuts off a fraction, and clamps the result to 32 bits, so that a script
// behaves the same on every machine. Adding one to the result cannot overflow.
func checkInt(L *lua.LState, n int) int {
	x := checkNumber(L, n)
	if math.IsNaN(x) {
		return 0
	}

	return int(max(-math.MaxInt32, min(x, math.MaxInt32-1)))
}

func optInt(L *lua.LState, n, fallback int) int {
	if L.Get(n) == lua.LNil {
		return fallback
	}
	return checkInt(L, n)
}

// checkTable returns an ordinary table; see smallTable.
func checkTable(L *lua.LState, n int) *lua.LTable {
	table := checkAnyTable(L, n)
	expand(table)

	return table
}

// checkMetatable returns a table or Lua's nil.
func checkMetatable(L *lua.LState, n int) lua.LValue {
	meta := L.Get(n)

	nilOrTable := meta == lua.LNil || meta.Type() == lua.LTTable
	if n > L.GetTop() || !nilOrTable {
		argError(L, n, "nil or table expected")
	}

	return meta
}

// checkAnyTable leaves a small table as it is.
func checkAnyTable(L *lua.LState, n int) *lua.LTable {
	table, ok := L.Get(n).(*lua.LTable)
	if !ok {
		typeError(L, n, "table")
	}

	return table
}

func checkFunction(L *lua.LState, n int) *lua.LFunction {
	fn, ok := L.Get(n).(*lua.LFunction)
	if !ok {
		typeError(L, n, "function")
	}

	return fn
}
