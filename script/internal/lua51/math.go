package lua51

import (
	"math"
	"math/rand/v2"

	lua "github.com/yuin/gopher-lua"
)

func (in *interpreter) openMath() {
	const degree = math.Pi / 180

	all := functions{
		"max": extreme(false), "min": extreme(true), "modf": mathModf, "frexp": mathFrexp,
		"random": in.mathRandom, "randomseed": in.mathRandomSeed,
		"ldexp": func(L *lua.LState) int { return push(L, lua.LNumber(math.Ldexp(checkNumber(L, 1), checkInt(L, 2)))) },
	}

	for name, f := range map[string]func(float64) float64{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "sqrt": math.Sqrt,
		"exp": math.Exp, "log": math.Log, "log10": log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"deg": func(x float64) float64 { return x / degree }, "rad": func(x float64) float64 { return x * degree },
	} {
		keepsCounters := name == "abs" || name == "ceil" || name == "floor"
		all[name] = func(L *lua.LState) int {
			if keepsCounters && isCounter(L.Get(1)) {
				return push(L, L.Get(1))
			}
			return push(L, lua.LNumber(f(checkNumber(L, 1))))
		}
	}

	for name, f := range map[string]func(x, y float64) float64{"atan2": math.Atan2, "fmod": math.Mod, "mod": math.Mod, "pow": math.Pow} {
		all[name] = func(L *lua.LState) int { return push(L, lua.LNumber(f(checkNumber(L, 1), checkNumber(L, 2)))) }
	}

	library := in.library("math", all)
	library.RawSetString("pi", lua.LNumber(math.Pi))
	library.RawSetString("huge", lua.LNumber(math.Inf(1)))
}

// log10 is exact for powers of ten, where Go's gives 2.9999999999999996 for 1000.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); math.Abs(whole) < 308 && math.Pow10(int(whole)) == x {
		return whole
	}

	return y
}

// extreme is math.min or math.max. Counters pass through it as they are.
func extreme(least bool) lua.LGFunction {
	return func(L *lua.LState) int {
		var best lua.LValue
		for i := 1; i <= max(1, L.GetTop()); i++ {
			value := L.Get(i)
			if !isCounter(value) {
				value = lua.LNumber(checkNumber(L, i))
			}
			if best == nil || (least && less(L, value, best, false)) || (!least && less(L, best, value, false)) {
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
	case 1:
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
