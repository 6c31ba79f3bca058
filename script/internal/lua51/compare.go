package lua51

import (
	lua "github.com/yuin/gopher-lua"
)

// comparison is one of Lua's relational operators.
type comparison func(L *lua.LState, a, b lua.LValue) bool

// comparing makes a Lua function of a comparison.
func comparing(compare comparison) lua.LGFunction {
	return func(L *lua.LState) int {
		return push(L, lua.LBool(compare(L, L.Get(1), L.Get(2))))
	}
}

// Equal is Lua's ==, under which a counter equals the number of the same value.
func Equal(L *lua.LState, a, b lua.LValue) bool {
	if order, ok := compareCounters(a, b); ok {
		return order == 0
	}
	return L.Equal(a, b)
}

func less(L *lua.LState, a, b lua.LValue) bool {
	return inOrder(L, a, b, false)
}

func lessOrEqual(L *lua.LState, a, b lua.LValue) bool {
	return inOrder(L, a, b, true)
}

func greater(L *lua.LState, a, b lua.LValue) bool {
	return less(L, b, a)
}

func greaterOrEqual(L *lua.LState, a, b lua.LValue) bool {
	return lessOrEqual(L, b, a)
}

// inOrder is Lua's a < b, or with orEqual a <= b.
func inOrder(L *lua.LState, a, b lua.LValue, orEqual bool) bool {
	switch x := a.(type) {
	case lua.LNumber:
		if y, ok := b.(lua.LNumber); ok {
			return x < y || (orEqual && x == y)
		}
	case lua.LString:
		if y, ok := b.(lua.LString); ok {
			return x < y || (orEqual && x == y)
		}
	}

	if order, ok := compareCounters(a, b); ok {
		return order < 0 || (orEqual && order == 0)
	}

	if a.Type() != b.Type() {
		L.RaiseError("attempt to compare %s with %s", a.Type(), b.Type())
	}

	if method := commonMethod(L, a, b, "__le"); orEqual && method != nil {
		return lua.LVAsBool(callForValue(L, method, a, b))
	}

	method := commonMethod(L, a, b, "__lt")
	if method == nil {
		L.RaiseError("attempt to compare two %s values", a.Type())
	}

	// Without __le, a <= b is taken to be not (b < a).
	if orEqual {
		return lua.LVIsFalse(callForValue(L, method, b, a))
	}

	return lua.LVAsBool(callForValue(L, method, a, b))
}

// commonMethod returns a metamethod that a and b share, or nil.
func commonMethod(L *lua.LState, a, b lua.LValue, event string) lua.LValue {
	if method := L.GetMetaField(a, event); method != lua.LNil && method == L.GetMetaField(b, event) {
		return method
	}
	return nil
}
