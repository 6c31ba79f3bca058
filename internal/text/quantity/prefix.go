package quantity

import (
	"math"
	"strings"
)

// MaxPower is the power of the largest prefix, exa. That of the smallest, atto,
// is -MaxPower.
const MaxPower = 6

var siSymbols = [2*MaxPower + 1]string{"a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P", "E"}

// Prefix is a prefix of a unit, such as "k" for 1000 or "Mi" for 1024².
type Prefix struct {
	Symbol string
	Size   float64
}

// Base returns the ratio of one prefix to the one before it.
func Base(binary bool) float64 {
	if binary {
		return 1024
	}

	return 1000
}

// PrefixOf returns the prefix for a power of the base: "k" or "Ki" for 1, and
// "m" for -1. Past MaxPower its symbol is "?".
func PrefixOf(power int, binary bool) Prefix {
	prefix := Prefix{Symbol: "?", Size: math.Pow(Base(binary), float64(power))}
	if !HasPrefix(power) {
		return prefix
	}

	prefix.Symbol = siSymbols[power+MaxPower]
	if binary && power > 0 {
		prefix.Symbol = strings.ToUpper(prefix.Symbol) + "i"
	}

	return prefix
}

// HasPrefix reports whether there is a prefix for a power of the base.
func HasPrefix(power int) bool { return -MaxPower <= power && power <= MaxPower }

// CutPrefix takes a prefix from kilo up off the front of a unit: "MiB" gives Mi
// and "B". It accepts "K" for "k".
func CutPrefix(unit string) (prefix Prefix, rest string, found bool) {
	if after, ok := strings.CutPrefix(unit, "K"); ok {
		unit = "k" + after
	}

	for power := 1; power <= MaxPower; power++ {
		if after, ok := strings.CutPrefix(unit, siSymbols[power+MaxPower]); ok {
			rest, binary := strings.CutPrefix(after, "i")
			return PrefixOf(power, binary), rest, true
		}
	}

	return PrefixOf(0, false), unit, false
}

// Power returns the power of base that brings a value to at least 1 and below
// base. It is 0 for zero and for values that are not finite.
func Power(value, base float64) int {
	size := math.Abs(value)
	if size == 0 || math.IsNaN(size) || math.IsInf(size, 0) {
		return 0
	}

	// The logarithm can be just off at an exact power, so check the result.
	power := int(math.Floor(math.Log(size) / math.Log(base)))
	scaled := size / math.Pow(base, float64(power))

	switch {
	case scaled >= base:
		return power + 1
	case scaled < 1:
		return power - 1
	}

	return power
}
