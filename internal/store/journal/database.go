package journal

import (
	"fmt"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxExtent is the longest header or seasonal archive that goes into a snapshot.
const maxExtent = 64 << 20

// database is an open and locked file, and what it was like when it was opened.
type database struct {
	*rrd.File
	raw    file
	status rawfile.Status
	state  []extent // what a snapshot is made of; the first is the header
	memory []byte   // behind all that is read from it
}

// closedDatabases lets the next database use the memory of one that is closed.
// Headers are most of the garbage of a poll; see BenchmarkPoll.
var closedDatabases = sync.Pool{New: func() any { return new(database) }}

func (s *Store) openDatabase(path string, access rawfile.Access) (*database, error) {
	raw, status, err := s.disk.open(path, access)
	if err != nil {
		return nil, err
	}

	db := closedDatabases.Get().(*database)
	*db = database{raw: raw, status: status, memory: db.memory[:0]}

	db.File, err = rrd.Load(raw, status.Size, path, s.options.RRD)
	if err == nil {
		err = db.readState(path)
	}
	if err != nil {
		raw.Close()
		return nil, err
	}

	return db, nil
}

// Close releases the file. Nothing that was read from it may be used afterwards.
func (db *database) Close() error {
	defer closedDatabases.Put(db)

	return db.File.Close()
}

func (db *database) read(offset int64, length int) ([]byte, error) {
	used := len(db.memory)
	db.memory = slices.Grow(db.memory, length)[:used+length]

	content := db.memory[used:]
	_, err := db.raw.ReadAt(content, offset)

	return content, err
}

func (db *database) readState(path string) error {
	for offset, length := range db.State() {
		if length > maxExtent {
			return fmt.Errorf("%s: its header or a season has %d bytes; the journal's limit is %d",
				path, length, maxExtent)
		}

		content, err := db.read(offset, int(length))
		if err != nil {
			return rawfile.Explain("reading", path, err)
		}

		db.state = append(db.state, extent{offset: offset, content: content})
	}

	return nil
}

// openedHeader returns the header as it was when the file was opened.
func (db *database) openedHeader() []byte { return db.state[0].content }

// currentHeader reads the header again.
func (db *database) currentHeader() ([]byte, error) {
	return db.read(0, len(db.openedHeader()))
}

// isAsLeftBy reports whether no other program has replaced or changed the file.
func (db *database) isAsLeftBy(e *entry) bool {
	if !e.hasBase() || e.shape.checker == nil {
		return false
	}

	return db.status.Same(e.status) && checksum(db.openedHeader()) == e.headerChecksum
}

func checksum(header []byte) uint32 { return crc32.ChecksumIEEE(header) }
