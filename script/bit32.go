package script

import (
	"math"
	"math/bits"
)

// This file is the library bit32, as section 6.7 of the Lua 5.2 manual describes it.

// wordSize is the number of bits that the library works on.
const wordSize = 32

func init() {
	and := func(a, b uint32) uint32 { return a & b }
	or := func(a, b uint32) uint32 { return a | b }
	xor := func(a, b uint32) uint32 { return a ^ b }

	register(func(b *binder) {
		b.function("bit32.band", func(c *call) int { return c.result(foldBits(c, math.MaxUint32, and)) })
		b.function("bit32.btest", func(c *call) int { return c.result(foldBits(c, math.MaxUint32, and) != 0) })
		b.function("bit32.bor", func(c *call) int { return c.result(foldBits(c, 0, or)) })
		b.function("bit32.bxor", func(c *call) int { return c.result(foldBits(c, 0, xor)) })
		b.function("bit32.bnot", func(c *call) int { return c.result(^c.arg(1).bits()) })

		b.function("bit32.lshift", moveBits(shiftLeft))
		b.function("bit32.rshift", moveBits(func(x uint32, by int) uint32 { return shiftLeft(x, -by) }))
		b.function("bit32.arshift", moveBits(shiftRightWithSign))
		b.function("bit32.lrotate", moveBits(bits.RotateLeft32))
		b.function("bit32.rrotate", moveBits(func(x uint32, by int) uint32 { return bits.RotateLeft32(x, -by) }))

		b.function("bit32.extract", extractBits)
		b.function("bit32.replace", replaceBits)
	})
}

// whole takes a number that has no fraction. Lua 5.2 rounds a fraction in a way
// that differs from one machine to the next.
func (in input) whole() float64 {
	x := in.number()
	if x != math.Trunc(x) || math.IsInf(x, 0) {
		in.fail("expected a whole number, got %s", in.text())
	}

	return x
}

// bits takes a whole number modulo 2^32.
func (in input) bits() uint32 {
	if n, ok := toCounter(in.LValue); ok {
		return uint32(n)
	}

	return uint32(int64(math.Mod(in.whole(), 1<<wordSize)))
}

// foldBits combines all arguments, beginning with start.
func foldBits(c *call, start uint32, combine func(a, b uint32) uint32) uint32 {
	result := start
	for position := 1; position <= c.GetTop(); position++ {
		result = combine(result, c.arg(position).bits())
	}

	return result
}

// moveBits returns the binding of a shift or a rotation.
func moveBits(move func(x uint32, by int) uint32) binding {
	return func(c *call) int {
		x := c.arg(1).bits()

		// A count of any size has the effect of one below 64 that is the same modulo 32.
		by := c.arg(2).whole()
		if math.Abs(by) > wordSize {
			by = math.Copysign(wordSize, by) + math.Mod(by, wordSize)
		}

		return c.result(move(x, int(by)))
	}
}

// shiftLeft shifts to the right if the count is negative.
func shiftLeft(x uint32, by int) uint32 {
	if by < 0 {
		return x >> -by
	}

	return x << by
}

// shiftRightWithSign fills with copies of the highest bit.
func shiftRightWithSign(x uint32, by int) uint32 {
	if by < 0 {
		return x << -by
	}

	return uint32(int32(x) >> by)
}

func extractBits(c *call) int {
	x := c.arg(1).bits()
	lowest, mask := bitField(c, 2)

	return c.result((x & mask) >> lowest)
}

func replaceBits(c *call) int {
	x := c.arg(1).bits()
	replacement := c.arg(2).bits()
	lowest, mask := bitField(c, 3)

	return c.result((x &^ mask) | ((replacement << lowest) & mask))
}

// bitField reads a field's lowest bit from the argument at position, and its width
// from the next. The mask has the bits of the field set.
func bitField(c *call, position int) (lowest int, mask uint32) {
	lowest = c.arg(position).integer(0, wordSize-1)
	width := c.arg(position+1).or(1).integer(1, wordSize-lowest)

	return lowest, uint32(math.MaxUint32) >> (wordSize - width) << lowest
}
