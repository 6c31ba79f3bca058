package rrd

import (
	"encoding/binary"
	"errors"
	"time"
)

// Describe checks a schema, and returns the Info that a new database would have.
func Describe(schema Schema, start time.Time) (*Info, error) {
	h, err := newHeader(schema, nowIfZero(start), "")
	if err != nil {
		return nil, err
	}

	h.assignOffsets()

	return h.info(), nil
}

var errNoHeader = errors.New("this Info does not come from a database")

// Checker returns what [File.Checker] would for the database.
func (i *Info) Checker(options Options) (*Checker, error) {
	if i.header == nil {
		return nil, errNoHeader
	}

	return newChecker(i.header, options), nil
}

// MarshalBinary implements encoding.BinaryMarshaler: the size of the file in
// eight bytes, little-endian, and then its header.
func (i *Info) MarshalBinary() ([]byte, error) {
	if i.header == nil {
		return nil, errNoHeader
	}

	h := i.header.clone()
	data := binary.LittleEndian.AppendUint64(nil, uint64(h.assignOffsets()))

	return append(data, h.encode()...), nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (i *Info) UnmarshalBinary(data []byte) error {
	const name = "the description of a database"

	if len(data) < 8 || int64(binary.LittleEndian.Uint64(data)) < 0 {
		return corrupt(name, errors.New("has no size"))
	}

	size := int64(binary.LittleEndian.Uint64(data))
	raw := data[8:]
	if _, err := identify(raw, int64(len(raw))); err != nil {
		return corrupt(name, err)
	}

	h, _, err := readHeader(headOnly(raw), size, name, nil)
	if err != nil {
		return err
	}

	*i = *h.info()

	return nil
}

// headOnly is a file of which only the start is known. The rest reads as zeros.
type headOnly []byte

func (h headOnly) ReadAt(b []byte, offset int64) (int, error) {
	clear(b)
	if offset < int64(len(h)) {
		copy(b, h[offset:])
	}

	return len(b), nil
}
