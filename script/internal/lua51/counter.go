package lua51

import (
	"cmp"
	"math"
	"math/big"

	lua "github.com/yuin/gopher-lua"
)

// counter is an exact unsigned 64-bit integer. Lua's own numbers lose digits
// from 2^53 up, which a fast link counts to in days.
type counter uint64

// maxExact is the largest number up to which a float holds every integer.
const maxExact = 1 << 53

// NewCounter returns n as a value that prints, concatenates, compares, adds and
// subtracts exactly.
func NewCounter(L *lua.LState, n uint64) lua.LValue {
	return &lua.LUserData{Value: counter(n), Metatable: interpreterOf(L).counter, Env: L.Env}
}

// ToCounter returns what NewCounter was given.
func ToCounter(value lua.LValue) (uint64, bool) {
	if data, ok := value.(*lua.LUserData); ok {
		n, ok := data.Value.(counter)
		return uint64(n), ok
	}

	return 0, false
}

func (in *interpreter) openCounter() {
	in.counter = in.setFunctions(in.root.CreateTable(0, 8), arithmeticMethods())
	in.setFunctions(in.counter, functions{
		"__tostring": func(L *lua.LState) int { return push(L, lua.LString(checkString(L, 1))) },
	})
}

// calculateExactly adds, subtracts or takes the remainder of whole operands
// without rounding, and otherwise returns nil. The result is a plain number
// where one holds it, as the difference of two readings is.
func calculateExactly(L *lua.LState, event string, left, right lua.LValue) lua.LValue {
	a := toInteger(left)
	b := toInteger(right)
	switch {
	case a == nil || b == nil:
		return nil
	case event == "__add":
		a.Add(a, b)
	case event == "__sub":
		a.Sub(a, b)
	case event == "__mod" && b.Sign() > 0:
		a.Mod(a, b)
	default:
		return nil
	}

	if a.IsUint64() && a.Uint64() > maxExact {
		return NewCounter(L, a.Uint64())
	}

	x, _ := a.Float64()
	return lua.LNumber(x)
}

func isCounter(value lua.LValue) bool {
	_, ok := ToCounter(value)
	return ok
}

// toInteger returns nil for what is not a whole number.
func toInteger(value lua.LValue) *big.Int {
	if n, ok := ToCounter(value); ok {
		return new(big.Int).SetUint64(n)
	}

	const maxDigits = 20 // of a 64-bit integer

	if text, ok := value.(lua.LString); ok && len(text) <= maxDigits {
		if n, ok := new(big.Int).SetString(string(text), 10); ok {
			return n
		}
	}

	x, ok := ToNumber(value)
	if !ok || x != math.Trunc(x) || math.IsInf(x, 0) {
		return nil
	}

	n, _ := big.NewFloat(x).Int(nil)
	return n
}

// unordered is the result of comparing with NaN.
const unordered = 2

// compareCounters orders a counter and a number, or two counters, exactly. The
// order is -1, 0, 1 or unordered. For any other two values, ok is false.
func compareCounters(a, b lua.LValue) (order int, ok bool) {
	if n, isCounter := ToCounter(a); isCounter {
		return compareCounterWith(n, b)
	}

	n, isCounter := ToCounter(b)
	if !isCounter {
		return 0, false
	}

	order, ok = compareCounterWith(n, a)
	if order == unordered {
		return unordered, ok
	}

	return -order, ok
}

func compareCounterWith(n uint64, other lua.LValue) (order int, ok bool) {
	if m, isCounter := ToCounter(other); isCounter {
		return cmp.Compare(n, m), true
	}

	number, isNumber := other.(lua.LNumber)
	if !isNumber {
		return 0, false
	}

	x := float64(number)

	switch {
	case math.IsNaN(x):
		return unordered, true
	case x < 0:
		return 1, true
	case x >= 1<<64:
		return -1, true
	case n != uint64(x):
		return cmp.Compare(n, uint64(x)), true
	}

	// The whole parts are equal, so a fraction decides.
	return cmp.Compare(math.Trunc(x), x), true
}
