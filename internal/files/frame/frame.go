// Package frame puts records into an append-only file so that a reader can tell
// which of them are whole after a crash.
//
// A frame is a header of eight bytes, with a length and a checksum, and then the
// record. Reading stops at the first frame that is cut short or fails its
// checksum. What lies from there on is the file's torn end.
//
// Write frames with Layout.Append. Read them from memory with Layout.Cut, or
// from a large file with a Reader.
package frame

import (
	"encoding/binary"
	"hash/crc32"
	"sync"
)

const (
	// HeaderSize is how many bytes a frame has besides its record.
	HeaderSize = 8
	// MaxRecord is the length of the longest record that is read back.
	MaxRecord = 1 << 30
)

// Layout is how the header of a frame is arranged. There are two, as both are
// in released file formats. Each has two little-endian numbers of four bytes.
type Layout int

const (
	// ChecksumFirst is the CRC-32C of the rest of the frame, then the record's length.
	ChecksumFirst Layout = iota
	// LengthFirst is the record's length, then the CRC-32 (IEEE) of the record.
	LengthFirst
)

// castagnoli is built on first use, since most commands never need it.
var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

// Append adds the frame of a record to out. The record must have from one to
// MaxRecord bytes. An empty one would look like the zeros that a power cut can
// leave at the end of a file, so it is read as a torn end.
func (l Layout) Append(out, record []byte) []byte {
	start := len(out)
	out = append(out, make([]byte, HeaderSize)...)
	out = append(out, record...)

	frame := out[start:]
	binary.LittleEndian.PutUint32(l.lengthField(frame), uint32(len(record)))
	binary.LittleEndian.PutUint32(l.checksumField(frame), l.checksum(frame))

	return out
}

// Cut returns the record of the frame at the start of data, and what follows
// that frame. Both share data's memory. If data does not start with a whole and
// sound frame, ok is false and rest is data.
func (l Layout) Cut(data []byte) (record, rest []byte, ok bool) {
	if len(data) < HeaderSize {
		return nil, data, false
	}

	size, fits := l.frameSize(data, int64(len(data)))
	if !fits || !l.isSound(data[:size]) {
		return nil, data, false
	}

	return data[HeaderSize:size:size], data[size:], true
}

// frameSize returns the size of the frame that a header announces, and whether
// there can be such a frame within the bytes that are available.
func (l Layout) frameSize(header []byte, available int64) (size int64, fits bool) {
	length := int64(binary.LittleEndian.Uint32(l.lengthField(header)))
	size = HeaderSize + length

	return size, length > 0 && length <= MaxRecord && size <= available
}

func (l Layout) isSound(frame []byte) bool {
	return binary.LittleEndian.Uint32(l.checksumField(frame)) == l.checksum(frame)
}

func (l Layout) checksum(frame []byte) uint32 {
	if l == ChecksumFirst {
		return crc32.Checksum(frame[4:], castagnoli())
	}

	return crc32.ChecksumIEEE(frame[HeaderSize:])
}

func (l Layout) lengthField(header []byte) []byte {
	if l == ChecksumFirst {
		return header[4:8]
	}

	return header[0:4]
}

func (l Layout) checksumField(header []byte) []byte {
	if l == ChecksumFirst {
		return header[0:4]
	}

	return header[4:8]
}
