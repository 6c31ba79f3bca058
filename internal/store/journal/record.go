package journal

import (
	"bytes"
	"encoding/binary"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// A record is a byte for its kind, the ID of a base as a varint, and a body.
// Each base brings a new ID, by which later records say what file they are about.
const (
	kindBase    = 'B' // the body is a base
	kindSamples = 'S' // the body is samples that were acknowledged
	kindWritten = 'W' // the body is a time; the samples up to it were written to the file
)

func newRecord(kind byte, baseID uint64, bodySize int) []byte {
	record := make([]byte, 0, 1+binary.MaxVarintLen64+bodySize)
	record = append(record, kind)

	return binary.AppendUvarint(record, baseID)
}

func samplesRecord(baseID uint64, s samples) []byte {
	return append(newRecord(kindSamples, baseID, len(s)), s...)
}

// writtenRecord does not say that the samples are on the disk. Recovery needs it
// only for a file that another program has changed since, say by rewinding it:
// such a file gets the samples that it never had, and not these a second time.
func writtenRecord(baseID uint64, last time.Time) []byte {
	record := newRecord(kindWritten, baseID, binary.MaxVarintLen64)

	return binary.AppendUvarint(record, uint64(last.UnixMicro()))
}

// base opens the records of a file. It is all that recovery needs besides the
// records that follow it.
type base struct {
	// continues says that the file's earlier records led to this snapshot, and
	// that the file has not been forced to the disk since. While those records
	// exist, recovery must start from them. Otherwise this base supersedes them.
	continues bool

	inode   uint64
	path    string   // relative to the data folder, if inside it
	sources []string // the names of a sample's values

	// The samples that a base takes over from earlier records are in the same
	// record, so that a crash cannot keep the base and lose them.
	written samples // to the file, after the snapshot was taken
	pending samples

	snapshot snapshot // empty if the file could not be read
}

func (b *base) record(id uint64) []byte {
	var continues uint64
	if b.continues {
		continues = 1
	}

	record := newRecord(kindBase, id, len(b.snapshot))
	record = binary.AppendUvarint(record, continues)
	record = binary.AppendUvarint(record, b.inode)
	record = varint.AppendString(record, b.path)
	record = varint.AppendString(record, strings.Join(b.sources, ":"))
	record = varint.AppendString(record, []byte(b.written))
	record = varint.AppendString(record, []byte(b.pending))

	return append(record, b.snapshot...)
}

// parseBase reads the body of a base, and keeps none of its memory.
func parseBase(body *varint.Reader) (base, error) {
	var b base
	b.continues = body.Number() == 1
	b.inode = body.Number()
	b.path = string(body.Bytes())
	b.sources = strings.Split(string(body.Bytes()), ":")
	b.written = bytes.Clone(body.Bytes())
	b.pending = bytes.Clone(body.Bytes())
	b.snapshot = bytes.Clone(body.Rest)

	return b, body.Err
}
