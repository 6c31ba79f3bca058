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
