package lua51

import (
	"math"
	"math/rand/v2"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openMath() {
	const degree = math.Pi / 180

	library := in.library("math", functions{
		"abs":        keepingCounters(math.Abs),
		"acos":       unary(math.Acos),
		"asin":       unary(math.Asin),
		"atan":       unary(math.Atan),
		"atan2":      binary(math.Atan2),
		"ceil":       keepingCounters(math.Ceil),
		"cos":        unary(math.Cos),
		"cosh":       unary(math.Cosh),
		"deg":        unary(func(x float64) float64 { return x / degree }),
		"exp":        unary(math.Exp),
		"floor":      keepingCounters(math.Floor),
		"fmod":       binary(math.Mod),
		"frexp":      mathFrexp,
		"ldexp":      mathLdexp,
		"log":        unary(math.Log),
		"log10":      unary(log10),
		"max":        extreme(greater),
		"min":        extreme(less),
		"mod":        binary(math.Mod), // fmod's name in Lua 5.0
		"modf":       mathModf,
		"pow":        binary(math.Pow),
		"rad":        unary(func(x float64) float64 { return x * degree }),
		"random":     in.mathRandom,
		"randomseed": in.mathRandomSeed,
		"sin":        unary(math.Sin),
		"sinh":       unary(math.Sinh),
		"sqrt":       unary(math.Sqrt),
		"tan":        unary(math.Tan),
		"tanh":       unary(math.Tanh),
	})

	library.RawSetString("pi", lua.LNumber(math.Pi))
	library.RawSetString("huge", lua.LNumber(math.Inf(1)))
}

func unary(f func(x float64) float64) lua.LGFunction {
	return func(L *lua.LState) int {
		return push(L, lua.LNumber(f(checkNumber(L, 1))))
	}
}

func binary(f func(x, y float64) float64) lua.LGFunction {
	return func(L *lua.LState) int {
		return push(L, lua.LNumber(f(checkNumber(L, 1), checkNumber(L, 2))))
	}
}

// keepingCounters is unary for a function that would not change a counter, which
// therefore stays exact.
func keepingCounters(f func(x float64) float64) lua.LGFunction {
	ofNumber := unary(f)

	return func(L *lua.LState) int {
		if isCounter(L.Get(1)) {
			return push(L, L.Get(1))
		}

		return ofNumber(L)
	}
}

func mathLdexp(L *lua.LState) int {
	return push(L, lua.LNumber(math.Ldexp(checkNumber(L, 1), checkInt(L, 2))))
}

// log10 is exact for powers of ten, where Go's gives 2.9999999999999996 for 1000.
func log10(x float64) float64 {
	const maxExponent = 308 // of a float

	y := math.Log10(x)
	if whole := math.Round(y); math.Abs(whole) < maxExponent && math.Pow10(int(whole)) == x {
		return whole
	}

	return y
}

// extreme is math.min or math.max. Counters pass through it as they are.
func extreme(beats comparison) lua.LGFunction {
	return func(L *lua.LState) int {
		var best lua.LValue
		for i := 1; i <= max(1, L.GetTop()); i++ {
			value := L.Get(i)
			if !isCounter(value) {
				value = lua.LNumber(checkNumber(L, i))
			}

			if best == nil || beats(L, value, best) {
				best = value
			}
		}

		return push(L, best)
	}
}

func mathModf(L *lua.LState) int {
	whole, fraction := math.Modf(checkNumber(L, 1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}

	return push(L, lua.LNumber(whole), lua.LNumber(fraction))
}

func mathFrexp(L *lua.LState) int {
	fraction, exponent := math.Frexp(checkNumber(L, 1))
	return push(L, lua.LNumber(fraction), lua.LNumber(exponent))
}

func (in *interpreter) mathRandom(L *lua.LState) int {
	low := 1.0
	count := L.GetTop()
	switch count {
	case 0:
		return push(L, lua.LNumber(in.random.Float64()))
	case 1: // random(high)
	case 2:
		low = math.Trunc(checkNumber(L, 1))
	default:
		L.RaiseError("wrong number of arguments")
	}

	high := math.Trunc(checkNumber(L, count))
	if high < low {
		argError(L, count, "interval is empty")
	}

	return push(L, lua.LNumber(low+math.Floor(in.random.Float64()*(high-low+1))))
}

func (in *interpreter) mathRandomSeed(L *lua.LState) int {
	in.random = rand.New(rand.NewPCG(math.Float64bits(checkNumber(L, 1)), 0))
	return 0
}
