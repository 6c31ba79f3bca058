package lua51

import (
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// operator returns the function that rewritten code calls in place of an
// operator, or nil.
func operator(name string) lua.LGFunction {
	switch name {
	case "..":
		return concatenate
	case "#":
		return lengthOf
	case "==":
		return func(L *lua.LState) int { return push(L, lua.LBool(Equal(L, L.Get(1), L.Get(2)))) }
	case "<":
		return func(L *lua.LState) int { return push(L, lua.LBool(less(L, L.Get(1), L.Get(2), false))) }
	case "<=":
		return func(L *lua.LState) int { return push(L, lua.LBool(less(L, L.Get(1), L.Get(2), true))) }
	case ">":
		return func(L *lua.LState) int { return push(L, lua.LBool(less(L, L.Get(2), L.Get(1), false))) }
	case ">=":
		return func(L *lua.LState) int { return push(L, lua.LBool(less(L, L.Get(2), L.Get(1), true))) }
	case "()":
		return func(*lua.LState) int { return 1 }
	case "for":
		return loopBound
	case "append":
		return appendResults
	case "join":
		return joinPieces
	case "-0":
		return func(L *lua.LState) int { return push(L, lua.LNumber(math.Copysign(0, -1))) }
	}

	return nil
}

// concatenate joins its arguments from the right, as a .. b .. c does.
func concatenate(L *lua.LState) int {
	result := L.Get(-1)
	for last := L.GetTop() - 1; last >= 1; {
		first := last + 1
		for isText(result) && first > 1 && isText(L.Get(first-1)) {
			first--
		}

		if first > last {
			result = concatenateObjects(L, L.Get(last), result)
			last--
			continue
		}

		parts := make([]string, 0, 8)
		size := 0
		L.Replace(last+1, result)

		for i := first; i <= last+1; i++ {
			text, _ := ToText(L.Get(i))
			parts = append(parts, text)
			size = min(size+len(text), maxString+1)
		}

		checkSize(L, size)
		result = lua.LString(strings.Join(parts, ""))
		last = first - 1
	}

	return push(L, result)
}

func isText(value lua.LValue) bool {
	return lua.LVCanConvToString(value) || isCounter(value)
}

func concatenateObjects(L *lua.LState, a, b lua.LValue) lua.LValue {
	for _, operand := range []lua.LValue{a, b} {
		if method := L.GetMetaField(operand, "__concat"); method != lua.LNil {
			return call1(L, method, a, b)
		}
	}

	if isText(a) {
		a = b
	}

	L.RaiseError("attempt to concatenate a %s value", a.Type())

	return nil
}

func lengthOf(L *lua.LState) int {
	switch v := L.Get(1).(type) {
	case lua.LString:
		return push(L, lua.LNumber(len(v)))
	case *lua.LTable:
		return push(L, lua.LNumber(length(L, v)))
	}

	method := L.GetMetaField(L.Get(1), "__len")
	if method == lua.LNil {
		L.RaiseError("attempt to get length of a %s value", L.Get(1).Type())
	}

	return push(L, call1(L, method, L.Get(1)))
}

// Equal is Lua's ==, under which a counter equals the number of the same value.
func Equal(L *lua.LState, a, b lua.LValue) bool {
	if order, ok := compareCounters(a, b); ok {
		return order == 0
	}
	return L.Equal(a, b)
}

func less(L *lua.LState, a, b lua.LValue, orEqual bool) bool {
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
		return lua.LVAsBool(call1(L, method, a, b))
	}

	method := commonMethod(L, a, b, "__lt")
	if method == nil {
		L.RaiseError("attempt to compare two %s values", a.Type())
	}
	if orEqual {
		return lua.LVIsFalse(call1(L, method, b, a))
	}

	return lua.LVAsBool(call1(L, method, a, b))
}

func commonMethod(L *lua.LState, a, b lua.LValue, event string) lua.LValue {
	if method := L.GetMetaField(a, event); method != lua.LNil && method == L.GetMetaField(b, event) {
		return method
	}
	return nil
}

func loopBound(L *lua.LState) int {
	x, ok := ToNumber(L.Get(1))
	if !ok {
		L.RaiseError("'for' %s must be a number", L.Get(2).String())
	}

	return push(L, lua.LNumber(x))
}

// appendResults takes a table, how many items it has, and more items.
func appendResults(L *lua.LState) int {
	table := checkTable(L, 1)
	count := checkInt(L, 2)
	for i, value := range arguments(L, 3) {
		table.RawSetInt(count+1+i, value)
	}

	return push(L, table)
}

// joinPieces makes one list of several that have maxListed items each, or fewer in the last.
func joinPieces(L *lua.LState) int {
	list := checkTable(L, 1)
	for n := 2; n <= L.GetTop(); n++ {
		piece := checkTable(L, n)
		for i := range piece.Len() {
			list.RawSetInt((n-1)*maxListed+i+1, item(piece, i+1))
		}
	}

	return push(L, list)
}
