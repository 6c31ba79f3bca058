package rrd

import (
	"math/bits"
	"strings"
)

// int128 is a signed integer in two's complement. It holds any counter that
// fits the file's 29 characters, so the difference of two readings is exact.
// A float64 would lose single octets above 2^53.
type int128 struct{ high, low uint64 }

func int128Of(n int64) int128 {
	return int128{high: uint64(n >> 63), low: uint64(n)} // the shift repeats the sign bit
}

// parseInt128 reads up to maxReading characters: digits, with an optional minus sign.
func parseInt128(text string) (n int128, ok bool) {
	digits, negative := strings.CutPrefix(text, "-")
	if digits == "" || len(text) > maxReading {
		return int128{}, false
	}

	for i := range len(digits) {
		digit := uint64(digits[i] - '0')
		if digit > 9 {
			return int128{}, false
		}

		// n = n×10 + digit
		high, low := bits.Mul64(n.low, 10)
		low, carry := bits.Add64(low, digit, 0)
		n = int128{high: n.high*10 + high + carry, low: low}
	}

	if negative {
		n = n.negated()
	}

	return n, true
}

func (a int128) negative() bool { return int64(a.high) < 0 }

func (a int128) negated() int128 { return int128{}.minus(a) }

func (a int128) plus(b int128) int128 {
	low, carry := bits.Add64(a.low, b.low, 0)
	return int128{high: a.high + b.high + carry, low: low}
}

func (a int128) minus(b int128) int128 {
	low, borrow := bits.Sub64(a.low, b.low, 0)
	return int128{high: a.high - b.high - borrow, low: low}
}

func (a int128) float() float64 {
	switch {
	case a.high == 0:
		return float64(a.low)
	case a.negative():
		return -a.negated().float()
	}

	return float64(a.high)*0x1p64 + float64(a.low)
}

// floatByDigits converts a positive number one decimal digit at a time, and
// rounds after each. That gives exactly the float64 that RRDtool has for it.
func (a int128) floatByDigits() float64 {
	if a == (int128{}) {
		return 0
	}

	low, lastDigit := bits.Div64(a.high%10, a.low, 10)
	otherDigits := int128{high: a.high / 10, low: low}

	// The conversion keeps the compiler from fusing × and + into one rounding.
	return float64(otherDigits.floatByDigits()*10) + float64(lastDigit)
}
