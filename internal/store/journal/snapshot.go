package journal

import (
	"encoding/binary"

	"github.com/klauspost/compress/snappy"

	"github.com/rondo-rrd/rondo/internal/files/frame"
	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// snapshot is a copy of the parts of a file that an update reads: the header,
// and then each seasonal archive. It is one Snappy block of pairs, an offset as
// a varint and the bytes there as a string.
type snapshot []byte

// extent is some bytes of a file.
type extent struct {
	offset  int64
	content []byte
}

func newSnapshot(extents []extent) snapshot {
	var plain []byte
	for _, e := range extents {
		plain = binary.AppendUvarint(plain, uint64(e.offset))
		plain = varint.AppendString(plain, e.content)
	}

	return snappy.Encode(nil, plain)
}

// extents returns at least the header, or an error.
func (s snapshot) extents() ([]extent, error) {
	// Beyond this an offset plus a length could overflow.
	const maxOffset = 1 << 62

	if size, err := snappy.DecodedLen(s); err != nil || size > frame.MaxRecord {
		return nil, varint.ErrMalformed
	}

	plain, err := snappy.Decode(nil, s)
	if err != nil || len(plain) == 0 {
		return nil, varint.ErrMalformed
	}

	var extents []extent

	fields := varint.Reader{Rest: plain}
	for len(fields.Rest) > 0 {
		offset := fields.Number()
		content := fields.Bytes()
		if fields.Err != nil || offset >= maxOffset {
			return nil, varint.ErrMalformed
		}

		extents = append(extents, extent{offset: int64(offset), content: content})
	}

	return extents, nil
}
