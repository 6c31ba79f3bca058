package rrd

import (
	"fmt"
	"math"
	"math/big"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
)

// reading is a Value that has been checked against the type of its source.
// The zero reading is unknown.
type reading struct {
	known bool
	whole int128  // for Counter and Derive
	real  float64 // for the other types
}

// parseReading checks a value for a source of the given type.
//
// The header keeps the last reading as text of at most maxReading characters,
// which RRDtool must be able to read back. Where v would not do for that,
// parseReading replaces it by an equal value that does.
func parseReading(v *Value, kind SourceType) (reading, error) {
	switch {
	case v.IsUnknown() || kind == Compute:
		return reading{}, nil
	case kind == Counter || kind == Derive:
		return parseWholeReading(v, kind)
	case v.kind != textValue:
		return reading{known: true, real: v.Float()}, nil
	}

	x, err := cfloat.Read(v.text)
	if err != nil {
		return reading{}, fmt.Errorf("'%s' is not a number; give a decimal number, or U for unknown", v.text)
	}

	if len(v.text) > maxReading {
		*v = Float(x)
	}

	return reading{known: !math.IsNaN(x), real: x}, nil
}

// parseWholeReading is parseReading for a Counter or a Derive.
func parseWholeReading(v *Value, kind SourceType) (reading, error) {
	if v.kind == floatValue {
		*v = asInteger(*v)
	}

	var n int128
	isWhole := true

	switch v.kind {
	case uintValue:
		n = int128{low: v.bits}
	case intValue:
		n = int128Of(int64(v.bits))
	case textValue:
		if v.text == "" {
			*v = Value{} // a shell script sends this when its command failed
			return reading{}, nil
		}

		n, isWhole = parseInt128(v.text)
	default:
		isWhole = false
	}

	if kind == Counter && (!isWhole || n.negative()) {
		return reading{}, fmt.Errorf("a COUNTER takes a whole number of up to 29 digits with no sign, not '%s'; "+
			"a DCOUNTER takes any number", v.String())
	}
	if !isWhole {
		return reading{}, fmt.Errorf("a DERIVE takes a whole number of up to 29 digits, not '%s'; "+
			"a DDERIVE takes any number", v.String())
	}

	return reading{known: true, whole: n}, nil
}

// asInteger turns a float such as 5.0 into the integer 5. It leaves one that
// has a fraction, or too many digits, as it is.
func asInteger(v Value) Value {
	const tooLarge = 1e28 // with a sign, it would not fit maxReading characters

	x := math.Float64frombits(v.bits)

	switch {
	case x != math.Trunc(x) || math.Abs(x) >= tooLarge:
		return v
	case math.Abs(x) < 0x1p63:
		return Int(int64(x))
	}

	return Text(big.NewFloat(x).Text('f', 0))
}
