package monitor

import (
	"math"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// width says where a counter wraps. The numbers are saved, so their order is fixed.
type width uint8

const (
	notInteger   width = iota // the reading is missing, negative or a fraction
	unknownWidth              // it came from a script, or in an SNMP type that is not a counter
	bits32
	bits64
)

// reading is one value on its way to a database. The zero reading is unknown.
type reading struct {
	value rrd.Value
	count uint64 // the same value as an integer, unless width is notInteger
	width width
	// discontinuous says that the previous reading must not be subtracted from this one.
	discontinuous bool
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

func (r reading) isInteger() bool { return r.width != notInteger }

// convertFor returns the reading in the form that a type of source accepts.
// COUNTER and DERIVE take only integers, so 12.7 becomes 13. A number that is out
// of range, such as a negative COUNTER, becomes unknown.
func (r reading) convertFor(sourceType rrd.SourceType) reading {
	needsInteger := sourceType == rrd.Counter || sourceType == rrd.Derive
	if r.isInteger() || !needsInteger {
		return r
	}

	x := r.value.Float()
	switch {
	case x >= 0 && x < 1<<63:
		return integerReading(uint64(math.Round(x)), unknownWidth)
	case sourceType == rrd.Derive && x > -1<<63 && x < 0:
		return reading{value: rrd.Int(int64(math.Round(x)))}
	default:
		return reading{}
	}
}
