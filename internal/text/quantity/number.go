package quantity

import (
	"math"
	"strconv"
	"strings"
)

// Grouped writes a number with commas between its thousands: "1,234.50".
func Grouped(x float64, decimals int) string {
	if math.IsInf(x, 0) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}

	digits := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	text, fraction, hasFraction := strings.Cut(digits, ".")
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}

	if hasFraction {
		text += "." + fraction
	}
	if x < 0 {
		text = "-" + text
	}

	return text
}

// Count writes a whole number with commas between its thousands.
func Count(n int) string { return Grouped(float64(n), 0) }

// Counted writes a number of things: "1 port", "1,200 ports", "3 series".
func Counted(n int, thing string) string { return Count(n) + " " + Noun(n, thing) }

// Noun returns the singular or the plural of a regular noun, to go with n.
func Noun(n int, thing string) string {
	if n == 1 || strings.HasSuffix(thing, "series") {
		return thing
	}

	return thing + "s"
}

// Percent writes a share of one with one decimal, or nothing if it is unknown.
// A small share is "<0.1%", so that it is not taken for none.
func Percent(share float64) string {
	switch {
	case math.IsNaN(share) || math.IsInf(share, 0):
		return ""
	case share > 0 && share < 0.0005:
		return "<0.1%"
	}

	return strconv.FormatFloat(100*share, 'f', 1, 64) + "%"
}

// Precise writes a number to six digits, with no exponent for everyday sizes.
// It is for a value beside its limit, where "900 is above 900" would puzzle.
func Precise(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 6, 64), 64)

	size := math.Abs(x)
	if size >= 1e15 || size < 1e-6 {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}

	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// threeDigits rounds to three significant digits, but keeps all the digits of a
// whole number below a million.
func threeDigits(x float64) string {
	size := math.Abs(x)

	switch {
	case size == 0:
		return "0"
	case size >= 1e6 || size < 1e-4:
		return strconv.FormatFloat(x, 'g', 3, 64)
	case size >= 99.95:
		return Grouped(math.Round(x), 0)
	}

	// The factor makes 9.997, which rounds to 10.0, count as two digits long.
	exponent := int(math.Floor(math.Log10(size * 1.0005)))

	return strconv.FormatFloat(x, 'f', 2-exponent, 64)
}
