// Package lua51 makes gopher-lua behave as Lua 5.1.
package lua51

import (
	"context"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// NewState returns an interpreter.
func NewState() *lua.LState { return lua.NewState() }

// Load compiles a chunk.
func Load(L *lua.LState, source, name string) (*lua.LFunction, error) {
	return L.Load(strings.NewReader(source), name)
}

// Call runs fn on a thread of its own.
func Call(ctx context.Context, L *lua.LState, fn lua.LValue, args ...lua.LValue) ([]lua.LValue, error) {
	thread, _ := L.NewThread()
	thread.SetContext(ctx)
	if err := thread.CallByParam(lua.P{Fn: fn, NRet: lua.MultRet, Protect: true}, args...); err != nil {
		return nil, err
	}
	results := make([]lua.LValue, thread.GetTop())
	for i := range results {
		results[i] = thread.Get(i + 1)
	}
	return results, nil
}

// Where returns the script and line that is running, as "poll.lua:12".
func Where(L *lua.LState) string { return strings.TrimSuffix(L.Where(1), ":") }

// ToString is Lua's tostring.
func ToString(L *lua.LState, value lua.LValue) string { return L.ToStringMeta(value).String() }

// ToText returns a string, a number or a counter as text.
func ToText(value lua.LValue) (string, bool) {
	if n, ok := ToCounter(value); ok {
		return strconv.FormatUint(n, 10), true
	}
	return value.String(), lua.LVCanConvToString(value)
}

// ToNumber returns a number, a counter or a numeric string as a float.
func ToNumber(value lua.LValue) (float64, bool) {
	text, _ := ToText(value)
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil
}

type counter uint64

// NewCounter returns an exact 64-bit integer.
func NewCounter(L *lua.LState, n uint64) lua.LValue {
	meta := L.NewTypeMetatable("counter")
	meta.RawSetString("__tostring", L.NewFunction(func(L *lua.LState) int {
		text, _ := ToText(L.Get(1))
		L.Push(lua.LString(text))
		return 1
	}))
	return &lua.LUserData{Value: counter(n), Metatable: meta, Env: L.Env}
}

// ToCounter returns what NewCounter was given.
func ToCounter(value lua.LValue) (uint64, bool) {
	if data, ok := value.(*lua.LUserData); ok {
		n, ok := data.Value.(counter)
		return uint64(n), ok
	}
	return 0, false
}
