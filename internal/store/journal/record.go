package journal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"sync"
	"time"

	"github.com/klauspost/compress/snappy"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	magic   = "RONDOJL"
	version = '1'

	frameSize = 8 // checksum and length
	maxRecord = 1 << 30
)

// The kinds of record.
const (
	baseRecord    = 'B'
	samplesRecord = 'S'
	wroteRecord   = 'W'
)

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli()) }

// appendRecord frames what body appends as a record about the file with an id.
func appendRecord(out []byte, kind byte, id uint64, body func([]byte) []byte) []byte {
	start := len(out)
	out = body(binary.AppendUvarint(append(append(out, make([]byte, frameSize)...), kind), id))
	binary.LittleEndian.PutUint32(out[start+4:], uint32(len(out)-start-frameSize))
	binary.LittleEndian.PutUint32(out[start:], checksum(out[start+4:]))

	return out
}

// base begins the records of a file.
type base struct {
	path  string // relative to the data folder, if inside it
	inode uint64
	// continues says that the file's earlier records led to this state, and that
	// the file may not have all of them on the disk yet.
	continues bool
	sources   []string
	image     image // empty when the file could not be read
	// The samples that it takes over from earlier records are part of it, as a
	// crash must never leave the one without the others.
	written, pending samples
}

func (b *base) append(out []byte, id uint64) []byte {
	return appendRecord(out, baseRecord, id, func(out []byte) []byte {
		continues := uint64(0)
		if b.continues {
			continues = 1
		}

		out = binary.AppendUvarint(binary.AppendUvarint(out, continues), b.inode)
		out = varint.AppendString(varint.AppendString(out, b.path), strings.Join(b.sources, ":"))

		return append(varint.AppendString(varint.AppendString(out, []byte(b.written)), []byte(b.pending)), b.image...)
	})
}

func parseBase(f *varint.Reader) base {
	b := base{continues: f.Number() == 1, inode: f.Number(), path: string(f.Bytes())}
	b.sources, b.written, b.pending = strings.Split(string(f.Bytes()), ":"), bytes.Clone(f.Bytes()), bytes.Clone(f.Bytes())
	b.image = bytes.Clone(f.Rest)
	return b
}

func appendSamples(out []byte, id uint64, s samples) []byte {
	return appendRecord(out, samplesRecord, id, func(out []byte) []byte { return append(out, s...) })
}

// appendWrote says that the samples up to a time have been written to the file.
func appendWrote(out []byte, id uint64, last time.Time) []byte {
	return appendRecord(out, wroteRecord, id, func(out []byte) []byte { return binary.AppendUvarint(out, uint64(last.UnixMicro())) })
}

// samples are in the journal's encoding, which also keeps them small in memory:
// for each, its time in microseconds and its values as text with colons between.
type samples []byte

func (s samples) add(list []rrd.Sample) samples {
	var buffer [128]byte
	for _, sample := range list {
		text := buffer[:0]
		for i, value := range sample.Values {
			if i > 0 {
				text = append(text, ':')
			}
			if value.IsUnknown() {
				value = rrd.Value{} // whose text has no colon
			}

			text, _ = value.AppendText(text)
		}

		s = varint.AppendString(binary.AppendUvarint(s, uint64(sample.Time.UnixMicro())), text)
	}

	return s
}

func (s samples) decode() (list []rrd.Sample) {
	text := string(s) // one allocation for all values
	var values []rrd.Value
	for f := (varint.Reader{Rest: s}); len(f.Rest) > 0; {
		when := time.UnixMicro(int64(f.Number()))
		length := len(f.Bytes())
		first := len(values)
		end := len(s) - len(f.Rest)

		for value := range strings.SplitSeq(text[end-length:end], ":") {
			if length > 0 {
				values = append(values, rrd.Text(value))
			}
		}

		list = append(list, rrd.Sample{Time: when, Values: values[first:len(values):len(values)]})
	}

	return list
}

// cut returns the samples up to a time in microseconds, and the later ones.
func (s samples) cut(micros uint64) (until, later samples) {
	for f := (varint.Reader{Rest: s}); len(f.Rest) > 0; f.Bytes() {
		if at := len(s) - len(f.Rest); f.Number() > micros {
			return s[:at], s[at:]
		}
	}

	return s, nil
}

// image is a compressed copy of the parts of a file that an update reads: for
// each its offset and its bytes, the header first.
type image []byte

// extent is some bytes of a file.
type extent struct {
	offset  int64
	content []byte
}

func newImage(extents []extent) image {
	var plain []byte
	for _, e := range extents {
		plain = varint.AppendString(binary.AppendUvarint(plain, uint64(e.offset)), e.content)
	}

	return snappy.Encode(nil, plain)
}

func (i image) extents() (extents []extent, err error) {
	if size, err := snappy.DecodedLen(i); err != nil || size > maxRecord {
		return nil, varint.ErrMalformed
	}

	f := varint.Reader{}
	for f.Rest, f.Err = snappy.Decode(nil, i); len(f.Rest) > 0; {
		extents = append(extents, extent{offset: int64(f.Number() & (1<<62 - 1)), content: f.Bytes()})
	}

	if f.Err != nil || len(extents) == 0 {
		return nil, varint.ErrMalformed
	}

	return extents, nil
}
