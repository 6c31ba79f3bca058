package lua51

import (
	"math"

	lua "github.com/yuin/gopher-lua"
)

// arithmeticMethods let strings and counters act as numbers. The virtual
// machine would convert a string itself, but reads "010" as eight.
func arithmeticMethods() functions {
	methods := functions{}
	for _, event := range []string{"__add", "__sub", "__mul", "__div", "__mod", "__pow", "__unm"} {
		methods[event] = func(L *lua.LState) int {
			return push(L, arithmetic(L, event, L.Get(1), L.Get(-1)))
		}
	}

	return methods
}

// arithmetic applies an operator, named by its metamethod, where at least one
// operand is a string or a counter.
func arithmetic(L *lua.LState, event string, left, right lua.LValue) lua.LValue {
	// In "1" + object, the string's metamethod is found first, but the object's must decide.
	method := L.GetMetaField(right, event)
	if method != lua.LNil && !isText(right) {
		return callForValue(L, method, left, right)
	}

	if isCounter(left) || isCounter(right) {
		if result := calculateExactly(L, event, left, right); result != nil {
			return result
		}
	}

	return lua.LNumber(calculate(event, operand(L, left), operand(L, right)))
}

func operand(L *lua.LState, value lua.LValue) float64 {
	x, ok := ToNumber(value)
	if !ok {
		L.RaiseError("attempt to perform arithmetic on a %s value", value.Type())
	}

	return x
}

func calculate(event string, a, b float64) float64 {
	switch event {
	case "__add":
		return a + b
	case "__sub":
		return a - b
	case "__mul":
		return a * b
	case "__div":
		return a / b
	case "__mod":
		return a - float64(math.Floor(a/b)*b) // the conversion forbids a fused multiply-add
	case "__pow":
		return math.Pow(a, b)
	}

	return -a // "__unm"
}
