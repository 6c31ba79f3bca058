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
		return comparing(Equal)
	case "<":
		return comparing(less)
	case "<=":
		return comparing(lessOrEqual)
	case ">":
		return comparing(greater)
	case ">=":
		return comparing(greaterOrEqual)
	case "()":
		return func(*lua.LState) int { return 1 } // returns its argument
	case "for":
		return loopBound
	case "fields":
		return tableOfFields
	case "list":
		return tableOfItems
	case "append":
		return appendResults
	case "join":
		return joinPieces
	case "-0":
		return func(L *lua.LState) int { return push(L, lua.LNumber(math.Copysign(0, -1))) }
	}

	return nil
}

// concatenate joins its arguments from the right, as a .. b .. c does. Neighbours
// that are all text are joined at once, so that each byte is copied only once.
func concatenate(L *lua.LState) int {
	// The argument at last holds the result so far.
	for last := L.GetTop(); last > 1; {
		first := last
		if isText(L.Get(last)) {
			for first > 1 && isText(L.Get(first-1)) {
				first--
			}
		}

		if first < last {
			L.Replace(first, joinArguments(L, first, last))
			last = first
		} else {
			L.Replace(last-1, concatenateObjects(L, L.Get(last-1), L.Get(last)))
			last--
		}
	}

	return push(L, L.Get(1))
}

// joinArguments joins the arguments from first to last, which are all text.
func joinArguments(L *lua.LState, first, last int) lua.LValue {
	parts := make([]string, 0, 8)
	size := 0

	for i := first; i <= last; i++ {
		text, _ := ToText(L.Get(i))
		parts = append(parts, text)
		size = min(size+len(text), MaxString+1)
	}

	CheckSize(L, size)

	return lua.LString(strings.Join(parts, ""))
}

// isText reports whether value is a string, a number or a counter.
func isText(value lua.LValue) bool {
	return lua.LVCanConvToString(value) || isCounter(value)
}

// concatenateObjects joins two values of which at least one is not text.
func concatenateObjects(L *lua.LState, a, b lua.LValue) lua.LValue {
	for _, operand := range []lua.LValue{a, b} {
		if method := L.GetMetaField(operand, "__concat"); method != lua.LNil {
			return callForValue(L, method, a, b)
		}
	}

	culprit := a
	if isText(a) {
		culprit = b
	}

	L.RaiseError("attempt to concatenate a %s value", culprit.Type())

	return nil
}

func lengthOf(L *lua.LState) int {
	switch v := L.Get(1).(type) {
	case lua.LString:
		return push(L, lua.LNumber(len(v)))
	case *lua.LTable:
		return push(L, lua.LNumber(cachedLength(L, v)))
	}

	method := L.GetMetaField(L.Get(1), "__len")
	if method == lua.LNil {
		L.RaiseError("attempt to get length of a %s value", L.Get(1).Type())
	}

	return push(L, callForValue(L, method, L.Get(1)))
}

// loopBound takes a value of a numeric for loop and its role, and returns a number.
func loopBound(L *lua.LState) int {
	x, ok := ToNumber(L.Get(1))
	if !ok {
		L.RaiseError("'for' %s must be a number", L.Get(2).String())
	}

	return push(L, lua.LNumber(x))
}

// tableOfFields makes a table of its arguments, which are keys and values in turn.
func tableOfFields(L *lua.LState) int {
	table := NewTable(L.GetTop() / 2)
	for n := 1; n < L.GetTop(); n += 2 {
		RawSet(L, table, L.Get(n), L.Get(n+1))
	}

	return push(L, table)
}

// tableOfItems makes a list of its arguments.
func tableOfItems(L *lua.LState) int {
	count := L.GetTop()
	if count == 0 {
		return push(L, NewTable(0))
	}

	list := L.CreateTable(count, 0)
	for n := 1; n <= count; n++ {
		list.RawSetInt(n, L.Get(n))
	}

	return push(L, list)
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
			list.RawSetInt((n-1)*maxListed+i+1, rawItem(piece, i+1))
		}
	}

	return push(L, list)
}
