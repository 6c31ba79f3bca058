// Package cfloat prints numbers as RRDtool's C code does, since other programs
// parse that text, and reads them back.
package cfloat

import (
	"math"
	"strconv"
)

// Append adds x in the format %0.10e, or the given word if x is NaN.
func Append(text []byte, x float64, nan string) []byte {
	switch {
	case math.IsNaN(x):
		return append(text, nan...)
	case math.IsInf(x, 1):
		return append(text, "inf"...)
	case math.IsInf(x, -1):
		return append(text, "-inf"...)
	}

	if digits, exponent, ok := round(math.Abs(x)); ok {
		if x < 0 {
			text = append(text, '-')
		}
		return appendDigits(text, digits, exponent)
	}

	return strconv.AppendFloat(text, x, 'e', 10, 64)
}

// round returns the first eleven digits of x, unless one multiplication cannot
// prove them. A dump is mostly such numbers, and strconv takes twice as long.
func round(x float64) (digits uint64, exponent int, ok bool) {
	// Up to 10^22 a power of ten is exact, so the scaled number is off by less than 2^-16.
	const doubt = 0x1p-12

	if x < 1e-11 || x >= 1e31 {
		return 0, 0, false
	}

	// The logarithm of 2 is about 1233/4096, which gives the exponent or one less.
	exponent = (int(math.Float64bits(x)>>52) - 1023) * 1233 >> 12
	scaled := shift(x, 10-exponent)
	if scaled >= 1e11 {
		exponent++
		scaled = shift(x, 10-exponent)
	}

	whole := int64(scaled + 0.5)
	return uint64(whole), exponent, math.Abs(scaled-float64(whole)) < 0.5-doubt && scaled >= 1e10 && whole < 1e11
}

func shift(x float64, places int) float64 {
	if places < 0 {
		return x / math.Pow10(-places)
	}
	return x * math.Pow10(places)
}

func appendDigits(text []byte, digits uint64, exponent int) []byte {
	sign := byte('+')
	if exponent < 0 {
		sign = '-'
		exponent = -exponent
	}

	text = append(text, '0'+byte(digits/1e10), '.')
	high := uint32(digits / 1e6 % 1e4)
	low := uint32(digits % 1e6)
	text = appendPair(appendPair(text, high/100), high%100)
	text = appendPair(appendPair(appendPair(text, low/1e4), low/100%100), low%100)

	return appendPair(append(text, 'e', sign), uint32(exponent))
}

func appendPair(text []byte, n uint32) []byte { return append(text, '0'+byte(n/10), '0'+byte(n%10)) }

// Format returns x as info and dump print it.
func Format(x float64) string { return string(Append(nil, x, "NaN")) }

// Parse reads the usual output of Append, several times faster than strconv and
// with the same result. For any other text, ok is false.
func Parse(text []byte) (x float64, ok bool) {
	const exactPowers = 22

	if len(text) != len("1.2345678901e+23") || text[1] != '.' || text[12] != 'e' || (text[13] != '+' && text[13] != '-') {
		return 0, false
	}

	digits, okLead := withDigits(0, text[:1])
	digits, okRest := withDigits(digits, text[2:12])
	exponent, okExponent := withDigits(0, text[14:])
	if text[13] == '-' {
		exponent = -exponent
	}

	places := int(exponent) - 10

	// Both operands are exact, so the one rounding is the right one.
	return shift(float64(digits), places), okLead && okRest && okExponent && -exactPowers <= places && places <= exactPowers
}

func withDigits(n int64, text []byte) (int64, bool) {
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}

	return n, true
}
