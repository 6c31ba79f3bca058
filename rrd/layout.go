package rrd

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"runtime"
	"slices"
)

// Format versions, each named for what it added.
const (
	microsVersion    = 3
	smoothingVersion = 4 // also MHWPREDICT
	realVersion      = 5 // DCOUNTER and DDERIVE
)

// A file consists of these parts, in this order:
//
//	head           magic, version, marker, the numbers of sources and archives, step
//	sources        for each: name, type, slots for its settings
//	archives       for each: function, rows, steps in a row, slots for its settings
//	clock          the time of the last update
//	open steps     for each source: last reading, slots for its open step
//	cells          for each archive and source: slots for its state
//	newest rows    for each archive: the index of its newest row
//	rows           for each archive and row: one double for each source
//
// All but the rows are the header. Its "live" part, from the clock on, changes
// with every update. Slots come in groups of ten, and each holds a double or a
// long; codec.go says which.
const (
	magic  = "RRD\x00"
	marker = 8.642135e130 // shows how the writing machine stores a double

	// Sizes in bytes.
	valueSize   = 8 // a double
	versionSize = 5 // four digits and a zero byte
	nameSize    = 20
	readingSize = 32 // 30 characters and padding
	slotSize    = 8
	slotsSize   = 10 * slotSize
	sourceSize  = 2*nameSize + slotsSize
	openSize    = readingSize + slotsSize
)

// layout is how one kind of machine lays out the header: RRDtool writes its C
// structures as they are in memory.
type layout struct {
	bigEndian bool
	long      int64 // bytes in a long
	time      int64 // bytes in a time
	align     int64 // alignment of a double
}

// nativeLayout is that of RRDtool on the machine we run on. On 32-bit ARM it
// is that of current systems, which have a 64-bit time.
func nativeLayout() layout {
	l := layout{
		bigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1,
		long:      bits.UintSize / 8,
		time:      8,
		align:     8,
	}
	if runtime.GOARCH == "386" {
		l.time = 4
		l.align = 4
	}

	return l
}

func (l layout) String() string {
	order := "little"
	if l.bigEndian {
		order = "big"
	}

	return fmt.Sprintf("%d-bit %s-endian, %d-bit time, doubles aligned to %d", 8*l.long, order, 8*l.time, l.align)
}

func roundUp(n, unit int64) int64 { return divideUp(n, unit) * unit }

// Places in the head.

func (l layout) markerOffset() int64 { return roundUp(int64(len(magic))+versionSize, l.align) }
func (l layout) countsOffset() int64 { return l.markerOffset() + valueSize }
func (l layout) headSize() int64     { return roundUp(l.countsOffset()+3*l.long, l.align) + slotsSize }

// Places in the definition of an archive.

func (l layout) rowsOffset() int64   { return roundUp(nameSize, l.long) }
func (l layout) stepsOffset() int64  { return l.rowsOffset() + l.long }
func (l layout) paramsOffset() int64 { return roundUp(l.stepsOffset()+l.long, l.align) }
func (l layout) archiveSize() int64  { return l.paramsOffset() + slotsSize }

// liveOffset is where the part that every update rewrites begins.
func (l layout) liveOffset(sources, archives int64) int64 {
	return l.headSize() + sources*sourceSize + archives*l.archiveSize()
}

func (l layout) clockSize(version int) int64 {
	if version < microsVersion {
		return l.time
	}
	return roundUp(l.time+l.long, min(l.time, l.align))
}

func (l layout) headerSize(version int, sources, archives int64) int64 {
	openSteps := sources * openSize
	cells := archives * sources * slotsSize
	newestRows := archives * l.long

	return l.liveOffset(sources, archives) + l.clockSize(version) + openSteps + cells + newestRows
}

// lastTime is the latest second that the layout can store.
func (l layout) lastTime() int64 {
	if l.time == 4 {
		return math.MaxInt32
	}
	return maxTime
}

// uint reads an unsigned integer of 4 or 8 bytes.
func (l layout) uint(b []byte, size int64) uint64 {
	switch {
	case size == 8 && !l.bigEndian:
		return binary.LittleEndian.Uint64(b)
	case size == 8:
		return binary.BigEndian.Uint64(b)
	case !l.bigEndian:
		return uint64(binary.LittleEndian.Uint32(b))
	}

	return uint64(binary.BigEndian.Uint32(b))
}

func (l layout) putUint(b []byte, size int64, n uint64) {
	switch {
	case size == 8 && !l.bigEndian:
		binary.LittleEndian.PutUint64(b, n)
	case size == 8:
		binary.BigEndian.PutUint64(b, n)
	case !l.bigEndian:
		binary.LittleEndian.PutUint32(b, uint32(n))
	default:
		binary.BigEndian.PutUint32(b, uint32(n))
	}
}

// count reads an unsigned long; one too large for an int64 becomes the largest.
func (l layout) count(b []byte) int64 { return int64(min(l.uint(b, l.long), math.MaxInt64)) }

func (l layout) putCount(b []byte, n int64) {
	if l.long == 4 {
		n = min(n, math.MaxUint32)
	}
	l.putUint(b, l.long, uint64(n))
}

func (l layout) double(b []byte) float64 {
	if l.bigEndian {
		return math.Float64frombits(binary.BigEndian.Uint64(b))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(b))
}

// putDouble writes every NaN with the same bits, so that equal databases are equal files.
func (l layout) putDouble(b []byte, x float64) {
	if math.IsNaN(x) {
		x = unknown
	}

	if l.bigEndian {
		binary.BigEndian.PutUint64(b, math.Float64bits(x))
	} else {
		binary.LittleEndian.PutUint64(b, math.Float64bits(x))
	}
}

// appendRows appends values as the file stores them.
func (l layout) appendRows(raw []byte, values []float64) []byte {
	start := len(raw)
	size := valueSize * len(values)
	raw = slices.Grow(raw, size)[:start+size]

	for i, value := range values {
		l.putDouble(raw[start+valueSize*i:], value)
	}

	return raw
}

// decodeRows undoes appendRows.
func (l layout) decodeRows(values []float64, raw []byte) {
	for i := range values {
		values[i] = l.double(raw[valueSize*i:])
	}
}
