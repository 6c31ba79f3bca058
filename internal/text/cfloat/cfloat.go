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

// round returns the first eleven digits of x and its exponent: 1234.5 gives
// 12345000000 and 3. It scales x by a power of ten and rounds that. The scaling
// can be slightly off, so where x is too near the middle between two results, ok
// is false and strconv must decide. This saves a dump 40% of its instructions.
func round(x float64) (digits uint64, exponent int, ok bool) {
	// Up to 10^22 a power of ten is exact, so the scaled number is off by less than 2^-16.
	const margin = 0x1p-12

	if x < 1e-11 || x >= 1e31 {
		return 0, 0, false
	}

	// The logarithm of 2 is about 1233/4096, which gives the exponent or one less.
	binaryExponent := int(math.Float64bits(x)>>52) - 1023
	exponent = (binaryExponent * 1233) >> 12

	scaled := shift(x, 10-exponent)
	if scaled >= 1e11 {
		exponent++
		scaled = shift(x, 10-exponent)
	}

	whole := int64(scaled + 0.5)
	certain := math.Abs(scaled-float64(whole)) < 0.5-margin
	elevenDigits := scaled >= 1e10 && whole < 1e11

	return uint64(whole), exponent, certain && elevenDigits
}

// shift moves the decimal point of x to the right.
func shift(x float64, places int) float64 {
	if places < 0 {
		return x / math.Pow10(-places)
	}
	return x * math.Pow10(places)
}

// appendDigits adds what round returned, as in "1.2345000000e+03".
func appendDigits(text []byte, digits uint64, exponent int) []byte {
	sign := byte('+')
	if exponent < 0 {
		sign = '-'
		exponent = -exponent
	}

	text = append(text, '0'+byte(digits/1e10), '.')
	high := uint32(digits / 1e6 % 1e4)
	low := uint32(digits % 1e6)
	text = appendPair(text, high/100)
	text = appendPair(text, high%100)
	text = appendPair(text, low/1e4)
	text = appendPair(text, low/100%100)
	text = appendPair(text, low%100)
	text = append(text, 'e', sign)

	return appendPair(text, uint32(exponent))
}

func appendPair(text []byte, n uint32) []byte { return append(text, '0'+byte(n/10), '0'+byte(n%10)) }

// Format returns x as info and dump print it.
func Format(x float64) string { return string(Append(nil, x, "NaN")) }
