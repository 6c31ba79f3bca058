// Package cfloat prints numbers as RRDtool's C code does, since other programs
// parse that text.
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
	return strconv.AppendFloat(text, x, 'e', 10, 64)
}

// Format returns x as info and dump print it.
func Format(x float64) string { return string(Append(nil, x, "NaN")) }
