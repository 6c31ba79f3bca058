package rrd

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/cfloat"
)

// Sample is one reading of a database's sources.
type Sample struct {
	Time   time.Time // kept to the microsecond
	Values []Value
}

// Value is one reading. Integers stay exact, so that the difference of two
// large counters is right. The zero Value is unknown.
type Value struct {
	kind valueKind
	bits uint64 // a uint64, an int64 or a float64, as kind says
	text string // of a textValue, or how an unknown one was spelt
}

type valueKind uint8

const (
	unknownValue valueKind = iota
	uintValue
	intValue
	floatValue
	textValue
)

// Uint returns the reading of a counter.
func Uint(n uint64) Value { return Value{kind: uintValue, bits: n} }

// Int returns a whole reading.
func Int(n int64) Value { return Value{kind: intValue, bits: uint64(n)} }

// Float returns a real reading; NaN is unknown.
func Float(x float64) Value {
	if math.IsNaN(x) {
		return Value{}
	}
	return Value{kind: floatValue, bits: math.Float64bits(x)}
}

// Text returns a reading as RRDtool takes it: a decimal number, or "U" for
// unknown. Update checks it against the type of its source.
func Text(text string) Value {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "U") {
		return Value{text: text[:min(len(text), maxReading)]} // such as UNKN in old files
	}

	return Value{kind: textValue, text: text}
}

// IsUnknown reports whether there is no reading.
func (v Value) IsUnknown() bool { return v.kind == unknownValue }

// String returns the reading in the form that Text takes.
func (v Value) String() string { return string(v.appendTo(nil)) }

// AppendText implements encoding.TextAppender, with the text of String.
func (v Value) AppendText(text []byte) ([]byte, error) { return v.appendTo(text), nil }

func (v Value) appendTo(text []byte) []byte {
	switch v.kind {
	case uintValue:
		return strconv.AppendUint(text, v.bits, 10)
	case intValue:
		return strconv.AppendInt(text, int64(v.bits), 10)
	case floatValue:
		x := math.Float64frombits(v.bits)
		if size := math.Abs(x); size == 0 || (size >= 1e-5 && size < 1e21) {
			return strconv.AppendFloat(text, x, 'f', -1, 64)
		}

		return strconv.AppendFloat(text, x, 'e', -1, 64)
	case textValue:
		return append(text, v.text...)
	}

	return append(text, cmp.Or(v.text, "U")...)
}

// Float returns the reading as a float, or NaN when it is unknown or no number.
func (v Value) Float() float64 {
	switch v.kind {
	case uintValue:
		return float64(v.bits)
	case intValue:
		return float64(int64(v.bits))
	case floatValue:
		return math.Float64frombits(v.bits)
	case textValue:
		if x, err := cfloat.Read(v.text); err == nil {
			return x
		}
	}

	return math.NaN()
}
