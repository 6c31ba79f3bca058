package monitor

import (
	"encoding/json"
	"errors"
	"math"
	"strconv"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// width says where a counter wraps. The numbers are saved, so their order is fixed.
type width uint8

const (
	notInteger   width = iota // the reading is missing, negative, or a fraction that is not a counter's
	unknownWidth              // it came from a script, or in an SNMP type that is not a counter
	bits32
	bits64
)

// reading is one value on its way to a database. The zero reading is unknown.
type reading struct {
	value rrd.Value
	// count is the whole part of the value, unless width is notInteger. fraction is
	// the rest, which only a counter of real numbers has.
	count    uint64
	fraction float64
	width    width

	// discontinuous says that the previous reading must not be subtracted from this one.
	discontinuous bool
	// verdict is what the readings after this one showed, if it was held for them.
	verdict verdict
	// computed says that it was made from a rate, whose inputs have been checked.
	computed bool
}

func integerReading(count uint64, w width) reading {
	return reading{value: rrd.Uint(count), count: count, width: w}
}

// readingOf converts an SNMP value, taking the width from its type.
func readingOf(v snmp.Value) reading {
	count, isInteger := v.Uint()
	if !isInteger {
		return reading{value: rrd.Float(v.Float())}
	}

	switch v.Type {
	case snmp.Counter32, snmp.TimeTicks:
		return integerReading(count, bits32)
	case snmp.Counter64:
		return integerReading(count, bits64)
	default:
		return integerReading(count, unknownWidth)
	}
}

// readingOfNumber converts a value from a script or a database. Integers stay exact.
func readingOfNumber(value rrd.Value) reading {
	text := value.String()

	if count, err := strconv.ParseUint(text, 10, 64); err == nil {
		return integerReading(count, unknownWidth)
	}
	if negative, err := strconv.ParseInt(text, 10, 64); err == nil {
		return reading{value: rrd.Int(negative)}
	}

	return reading{value: rrd.Float(value.Float())}
}

func (r reading) isInteger() bool { return r.width != notInteger }

func (r reading) hasFraction() bool {
	_, fraction := math.Modf(r.value.Float())

	return math.Abs(fraction) > 0 // false for NaN too
}

// isAllOnes reports whether the reading is the largest that its width can hold,
// signed or not. Agents send that when they cannot read a counter.
func (r reading) isAllOnes() bool {
	switch r.count {
	case math.MaxInt64, math.MaxUint64:
		return true
	case math.MaxInt32, math.MaxUint32:
		return r.width != bits64
	default:
		return false
	}
}

// asCounter returns the reading as that of a counter that never wraps, and that
// may have a fraction. One that is negative or beyond 64 bits stays as it is.
func (r reading) asCounter() reading {
	if r.isInteger() {
		r.width = bits64
		return r
	}

	if x := r.value.Float(); x >= 0 && x < 1<<64 {
		whole, fraction := math.Modf(x)
		r.count = uint64(whole)
		r.fraction = fraction
		r.width = bits64
	}

	return r
}

// convertFor returns the reading in the form that a type of source accepts, or
// says why it has none. COUNTER and DERIVE take only integers. Nothing is rounded:
// a meter that gains 0.1 at each poll would stand still nine times and then jump.
func (r reading) convertFor(sourceType rrd.SourceType) (reading, error) {
	x := r.value.Float()

	switch {
	case r.value.IsUnknown():
		return r, nil
	case math.IsInf(x, 0):
		return reading{}, errors.New("the value is infinite")
	case r.isInteger() || realType(sourceType) == sourceType:
		return r, nil
	case r.hasFraction():
		return reading{}, errors.New("the value has a fraction, which a " + string(sourceType) +
			" cannot hold; change the source to " + string(realType(sourceType)) + " in the script and the file")
	case x >= 0 && x < 1<<64:
		return integerReading(uint64(x), unknownWidth), nil
	case sourceType == rrd.Counter && x < 0:
		return reading{}, errors.New("the value is negative, which a COUNTER cannot be")
	case x > -1<<53 && x < 0:
		return reading{value: rrd.Int(int64(x))}, nil
	case x >= -1<<63 && x < 0:
		return readingOfNumber(r.value), nil // beyond the precision of a float
	default:
		return reading{}, errors.New("the value does not fit in 64 bits")
	}
}

// savedReading is how a reading that is held appears in the record.
type savedReading struct {
	Value string `json:"value"`
	Width width  `json:"width,omitempty"`
}

// MarshalJSON implements json.Marshaler.
func (r reading) MarshalJSON() ([]byte, error) {
	return json.Marshal(savedReading{Value: r.value.String(), Width: r.width})
}

// UnmarshalJSON implements json.Unmarshaler.
func (r *reading) UnmarshalJSON(text []byte) error {
	var saved savedReading
	if err := json.Unmarshal(text, &saved); err != nil {
		return err
	}

	*r = readingOfNumber(rrd.Text(saved.Value))

	if saved.Width != notInteger {
		*r = r.asCounter()
		r.width = saved.Width
	}

	return nil
}
