package script

import (
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func init() {
	register(func(b *binder) {
		b.function("counter64", counter64)
		b.function("math.isnan", mathIsNaN)
		b.function("bit32.band", foldBits(math.MaxUint32, func(a, b uint32) uint32 { return a & b }))
		b.function("bit32.bor", foldBits(0, func(a, b uint32) uint32 { return a | b }))
		b.function("bit32.bxor", foldBits(0, func(a, b uint32) uint32 { return a ^ b }))
		b.function("bit32.bnot", func(c *call) int { return c.result(^c.arg(1).bits()) })
		b.function("bit32.lshift", shiftBits(1))
		b.function("bit32.rshift", shiftBits(-1))
	})
}

// mathIsNaN is true for nil too, since both stand for an unknown value.
func mathIsNaN(c *call) int {
	x := c.arg(1).or(math.NaN()).number()

	return c.result(math.IsNaN(x))
}

// counter64 refuses a plain number that may already have lost digits.
func counter64(c *call) int {
	in := c.arg(1)
	if x, ok := in.LValue.(lua.LNumber); ok && x > maxExactInteger {
		in.fail("a number above 2^53 is not exact; give its digits as a string")
	}

	n, err := strconv.ParseUint(strings.TrimSpace(in.text()), 10, 64)
	if err != nil {
		in.fail("%.40q is not a whole number from 0 to 2^64-1", in.text())
	}

	return c.result(n)
}

// bits takes a whole number modulo 2^32.
func (in input) bits() uint32 {
	if n, ok := toCounter(in.LValue); ok {
		return uint32(n)
	}

	x := in.number()
	if x != math.Trunc(x) || math.IsInf(x, 0) {
		in.fail("expected a whole number, got %s", in.text())
	}

	return uint32(int64(math.Mod(x, 1<<32)))
}

// foldBits returns a binding that combines all its arguments, beginning with start.
func foldBits(start uint32, combine func(a, b uint32) uint32) binding {
	return func(c *call) int {
		bits := start
		for position := 1; position <= c.GetTop(); position++ {
			bits = combine(bits, c.arg(position).bits())
		}

		return c.result(bits)
	}
}

// shiftBits returns a shift to the left for a direction of 1, and to the right for
// -1. A negative count shifts the other way.
func shiftBits(direction int) binding {
	return func(c *call) int {
		bits := c.arg(1).bits()

		left := direction * c.arg(2).integer(-math.MaxInt32, math.MaxInt32)
		if left < 0 {
			return c.result(bits >> -left)
		}

		return c.result(bits << left)
	}
}
