package monitor

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/rrd"
)

// This file gets a number out of what a device sent, or says why there is none.

const dskEntry = "1.3.6.1.4.1.2021.9.1."

// neverNegative has the starts of the OIDs of sizes and counts that agents send as
// a signed INTEGER, which turns negative at 2^31. With blocks of 4096 bytes, that
// is a disk of 8.8 TB.
var neverNegative = []string{
	"1.3.6.1.2.1.25.2.",       // hrMemorySize and hrStorageTable
	"1.3.6.1.2.1.25.3.6.1.4.", // hrDiskStorageCapacity
	"1.3.6.1.2.1.25.3.7.1.4.", // hrPartitionSize
	"1.3.6.1.2.1.25.5.1.1.",   // hrSWRunPerfCPU and hrSWRunPerfMem
	"1.3.6.1.4.1.2021.4.",     // UCD's memory
	dskEntry + "6.",           // dskTotal
	dskEntry + "7.",           // dskAvail
	dskEntry + "8.",           // dskUsed
}

// stopsAtMaximum has the columns that stay at 2^31-1 for a disk of over 2 TiB.
var stopsAtMaximum = []string{dskEntry + "6.", dskEntry + "7.", dskEntry + "8."}

func isUnder(oid string, prefixes []string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(oid, prefix) })
}

// numberOf returns a device's value as a reading for a type of source. Its errors
// leave out the value, so that they stay the same from poll to poll.
func numberOf(value snmp.Value, sourceType rrd.SourceType) (reading, error) {
	x := value.Float()

	switch {
	case value.Problem != "":
		return reading{}, errors.New(value.Problem)
	case value.Type == snmp.Missing:
		return reading{}, errors.New("the device has no value")
	case math.IsNaN(x) || math.IsInf(x, 0):
		return reading{}, errors.New("it is not a number")
	case x == math.MaxInt32 && isUnder(value.OID, stopsAtMaximum):
		return reading{}, errors.New("the disk is too large for this column; read hrStorageTable instead")
	}

	isUnsigned := sourceType == rrd.Counter || isUnder(value.OID, neverNegative)
	overflowed := value.Type == snmp.Integer && x < 0 && x >= math.MinInt32

	switch {
	case !isUnsigned || !overflowed:
		return readingOf(value), nil
	case x >= -3: // the usual codes for "other", "unknown" and "some"
		return reading{}, fmt.Errorf("the device sent %g, which stands for no value", x)
	default:
		return integerReading(uint64(x+range32), unknownWidth), nil
	}
}
