package journal

import (
	"errors"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

var errChanged = errors.New("another program has changed the file")

// write brings a file up to date with its committed samples, and waits so long
// for the file's lock. Whatever remains to be written, after a failure or not,
// is scheduled again. A failure is also logged, so a caller may ignore it.
func (s *Store) write(e *entry, lockTimeout time.Duration) error {
	access := rawfile.Access{Write: true, Exclusive: true, Wait: s.lockWait(lockTimeout), Known: &e.status}

	var err error
	if e.redo != nil {
		err = s.replay(e, access)
	} else {
		err = s.writeCommitted(e, access)
	}

	// The samples move to a new base, and are written once that is committed.
	if errors.Is(err, errChanged) {
		err = s.renewBase(e)
	}

	if err != nil {
		s.noteFileFault(e, err)
	} else {
		s.noteFileSuccess(e)
	}

	if e.needsWrite() {
		s.scheduleWrite(e)
	}

	return err
}

// writeCommitted is the usual write: an update of a file that is whole.
func (s *Store) writeCommitted(e *entry, access rawfile.Access) error {
	committed := s.committedSamples(e) // rule 2
	if len(committed) == 0 {
		return nil
	}

	db, err := s.openDatabase(e.path, access)
	if err != nil {
		return err
	}
	defer db.Close()

	if !db.isAsLeftBy(e) {
		return errChanged
	}

	list := committed.decode()

	header, err := updateFile(e, db, list)
	if err != nil {
		// The file may be half written, as after a crash, and is repaired in the same way.
		e.redo = &redo{snapshot: newSnapshot(db.state)}
		return err
	}

	s.noteWritten(e, db.raw, header, len(committed), db.LastUpdate())
	s.counts.written.Add(int64(len(list)))

	return nil
}

// updateFile stores samples, and returns the header that they leave.
func updateFile(e *entry, db *database, list []rrd.Sample) (header []byte, err error) {
	if err := db.Update(rrd.Batch{Samples: list}); err != nil {
		return nil, err
	}

	if e.syncOnWrite {
		if err := db.raw.Sync(); err != nil {
			return nil, err
		}
	}

	return db.currentHeader()
}

// noteWritten records that the first bytes of the pending samples, up to the
// time last, are in the file, and that it now has this header.
func (s *Store) noteWritten(e *entry, f file, header []byte, bytes int, last time.Time) {
	if status, err := f.Stat(); err == nil {
		e.status = status
	}

	e.headerChecksum = checksum(header)
	e.commits.olderBytes = max(0, e.commits.olderBytes-bytes)
	s.setPending(e, e.pending[bytes:])

	s.wal.appendLater(writtenRecord(e.baseID, last))
	s.counts.writes.Add(1)
}

// flush commits and writes all of an entry's samples now.
func (s *Store) flush(e *entry, lockTimeout time.Duration) error {
	// One round is enough, unless it finds that another program has changed the file.
	const maxRounds = 5

	for range maxRounds {
		if !e.needsWrite() {
			return nil
		}

		if err := s.commitEntry(e); err != nil {
			return err
		}

		if err := s.write(e, lockTimeout); err != nil {
			return err
		}
	}

	if e.needsWrite() {
		return rawfile.Explain("writing", e.path, errChanged)
	}

	return nil
}
