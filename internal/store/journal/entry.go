package journal

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// entry is what the store knows of a file that has records in the journal.
type entry struct {
	mu   sync.Mutex
	path string

	id, segment uint64 // of its latest base; zero before the first
	shape       *shape
	seen        rawfile.Status // of the file, as we left it
	last        time.Time      // of the newest sample, pending or written
	header      uint32         // checksum of its header, as we left it

	dropped bool // it has left the store's map
	queued  bool
	// late is set when a checkpoint has passed the entry by without writing it,
	// and so will not force a later write to the disk.
	late bool

	pending samples // acknowledged, and not known to be in the file
	// The end of pending is of the log's group, and the first older bytes are of olderGroup at most.
	group, olderGroup uint64
	older             int

	redo    *redo // set while the file may be half written
	trouble *trouble
}

// shape is shared by all files with the same sources.
type shape struct {
	sources []string
	checker *rrd.Checker // nil for a file that recovery has not opened yet
}

// redo is a state from which a file can be written again.
type redo struct {
	image   image
	written samples // between the image and pending
}

// trouble is why an entry's samples cannot be written.
type trouble struct {
	told  bool // it is in the log
	since time.Time
}

// logged notes that pending, which had a length before, has grown in a group.
func (e *entry) logged(before int, group uint64) {
	if group != e.group {
		e.older = before
		e.olderGroup = e.group
		e.group = group
	}
}

// durable returns the pending samples that may go to the file.
func (e *entry) durable(committed uint64) samples {
	switch {
	case e.group <= committed:
		return e.pending
	case e.olderGroup <= committed:
		return e.pending[:e.older]
	}

	return nil
}

// database is an open file of an entry.
type database struct {
	*rrd.File
	device cached
	status rawfile.Status
	state  []extent
	room   []byte // behind state and header
}

// databases passes the buffers on, which are three pages for a usual file.
var databases = sync.Pool{New: func() any { return new(database) }}

func (s *Store) openDatabase(path string, access rawfile.Access) (*database, error) {
	f, status, err := s.disk.open(path, access)
	if err != nil {
		return nil, err
	}

	db := databases.Get().(*database)
	*db = database{
		device: cached{file: f, head: db.device.head[:0]},
		status: status,
		state:  db.state[:0],
		room:   db.room[:0],
	}

	db.File, err = rrd.Load(&db.device, status.Size, path, s.options.RRD)
	if err == nil {
		err = db.readState(path)
	}

	if err != nil {
		f.Close()
		return nil, err
	}

	return db, nil
}

// Close also ends the life of all that was read.
func (db *database) Close() error {
	defer databases.Put(db)
	return db.File.Close()
}

func (db *database) read(offset, length int64) ([]byte, error) {
	used := len(db.room)
	db.room = slices.Grow(db.room, int(length))[:used+int(length)]
	_, err := db.device.ReadAt(db.room[used:], offset)
	return db.room[used:], err
}

// maxState is the longest header or season that goes into a base.
const maxState = 64 << 20

func (db *database) readState(path string) error {
	for offset, length := range db.State() {
		if length > maxState {
			return fmt.Errorf("%s: its header or a season has %d bytes; the journal's limit is %d", path, length, maxState)
		}

		content, err := db.read(offset, length)
		if err != nil {
			return rawfile.Explain("reading", path, err)
		}

		db.state = append(db.state, extent{offset: offset, content: content})
	}

	return nil
}

// untouched reports whether the file is as the entry left it.
func (e *entry) untouched(db *database) bool {
	return e.id != 0 && e.shape.checker != nil && db.status.Same(e.seen) && checksum(db.state[0].content) == e.header
}
