package rrd

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"strings"
)

// reading is a Value that has been checked against the type of its source.
type reading struct {
	known bool
	real  float64
	whole int128 // for Counter and Derive
}

// int128 holds any counter that fits the file's 29 characters, in two's complement.
type int128 struct{ high, low uint64 }

func (a int128) negative() bool { return int64(a.high) < 0 }

func (a int128) minus(b int128) int128 {
	low, borrow := bits.Sub64(a.low, b.low, 0)
	return int128{high: a.high - b.high - borrow, low: low}
}

func (a int128) plus(b int128) int128 { return a.minus(int128{}.minus(b)) }

func (a int128) float() float64 {
	switch {
	case a.high == 0:
		return float64(a.low)
	case a.negative():
		return -int128{}.minus(a).float()
	}

	return float64(a.high)*0x1p64 + float64(a.low)
}

// digitByDigit rounds a positive number after each decimal digit, which gives
// the very double that RRDtool has for it.
func (a int128) digitByDigit() float64 {
	if a == (int128{}) {
		return 0
	}

	low, digit := bits.Div64(a.high%10, a.low, 10)
	return float64(int128{high: a.high / 10, low: low}.digitByDigit()*10) + float64(digit)
}

// parseWhole reads digits with an optional minus sign.
func parseWhole(text string) (n int128, ok bool) {
	digits, minus := strings.CutPrefix(text, "-")
	if digits == "" || len(text) > maxReading {
		return n, false
	}

	for i := range len(digits) {
		digit := uint64(digits[i] - '0')
		if digit > 9 {
			return n, false
		}

		high, low := bits.Mul64(n.low, 10)
		low, carry := bits.Add64(low, digit, 0)
		n = int128{high: n.high*10 + high + carry, low: low}
	}

	if minus {
		n = int128{}.minus(n)
	}

	return n, true
}

// read checks a value for a source of the given type. It may put the value
// into a form that the file can store and RRDtool can read back.
func read(v *Value, kind SourceType) (reading, error) {
	switch {
	case v.IsUnknown() || kind == Compute:
		return reading{}, nil
	case kind == Counter || kind == Derive:
		return readWhole(v, kind)
	case v.kind != textValue:
		return reading{known: true, real: v.Float()}, nil
	}

	x, err := parseReal(v.text)
	if err != nil {
		return reading{}, fmt.Errorf("'%s' is not a number; give a decimal number, or U for unknown", v.text)
	}
	if len(v.text) > maxReading {
		*v = Float(x)
	}

	return reading{known: !math.IsNaN(x), real: x}, nil
}

func readWhole(v *Value, kind SourceType) (reading, error) {
	if x := math.Float64frombits(v.bits); v.kind == floatValue && x == math.Trunc(x) && math.Abs(x) < 1e28 {
		*v = wholeFloat(x)
	}

	n := int128{low: v.bits}
	ok := v.kind != floatValue
	switch {
	case v.kind == intValue:
		n.high = uint64(int64(v.bits) >> 63)
	case v.kind == textValue && v.text == "":
		*v = Value{} // what a shell script sends when its command failed
		return reading{}, nil
	case v.kind == textValue:
		n, ok = parseWhole(v.text)
	}

	switch {
	case kind == Counter && (!ok || n.negative()):
		return reading{}, fmt.Errorf("a COUNTER takes a whole number of up to 29 digits with no sign, not '%s'; a DCOUNTER takes any number", v.String())
	case !ok:
		return reading{}, fmt.Errorf("a DERIVE takes a whole number of up to 29 digits, not '%s'; a DDERIVE takes any number", v.String())
	}

	return reading{known: true, whole: n}, nil
}

func wholeFloat(x float64) Value {
	if math.Abs(x) < 0x1p63 {
		return Int(int64(x))
	}
	return Text(big.NewFloat(x).Text('f', 0))
}

// amount returns rate × seconds for the time between two readings, or NaN.
func (s *source) amount(previous, current *reading, seconds float64, compat bool) float64 {
	if !current.known || seconds > float64(s.heartbeat) {
		return unknown
	}

	var amount, rate float64
	switch {
	case s.kind == Gauge:
		amount = current.real * seconds
		rate = current.real
	case s.kind == Absolute:
		amount = current.real
		rate = current.real / seconds
	case !previous.known:
		return unknown
	default:
		amount = s.change(previous, current, compat)
		rate = amount / seconds
	}

	if rate < s.min || rate > s.max {
		return unknown
	}

	return amount
}

func (s *source) change(previous, current *reading, compat bool) float64 {
	switch s.kind {
	case Counter:
		return counted(current.whole.minus(previous.whole), compat)
	case Derive:
		if compat && current.whole.negative() != previous.whole.negative() {
			return unknown
		}
		return current.whole.minus(previous.whole).float()
	case DCounter:
		// It counts away from zero, up or down; a move back is a reset.
		if (current.real > 0 && current.real < previous.real) || (current.real < 0 && current.real > previous.real) {
			return unknown
		}
		if !compat && current.real == 0 && previous.real != 0 {
			return unknown
		}
	}

	return current.real - previous.real
}

// counted undoes a wrap at 2^32 if that explains a fall, and else one at 2^64.
func counted(difference int128, compat bool) float64 {
	if !difference.negative() {
		return difference.float()
	}

	if compat {
		x := -int128{}.minus(difference).digitByDigit() + (1<<32 - 1)
		if x < 0 {
			x += 1<<64 - 1<<32
		}

		return x
	}

	for _, modulus := range [...]int128{{low: 1 << 32}, {high: 1}} {
		if wrapped := difference.plus(modulus); !wrapped.negative() {
			return wrapped.float()
		}
	}

	return unknown
}
