package journal

import (
	"errors"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// write moves the entry's durable samples into its file, and notes how that went.
func (s *Store) write(e *entry, wait time.Duration) (err error) {
	access := rawfile.Access{Write: true, Exclusive: true, Wait: wait, Known: &e.seen}
	if e.redo != nil {
		err = s.replay(e, access)
	} else if part := e.durable(s.log.committed.Load()); len(part) > 0 {
		err = s.writeSamples(e, part, access)
	}

	if errors.Is(err, errChanged) {
		err = s.rebase(e)
	}

	s.noteOutcome(e, err)

	if len(e.pending) > 0 || e.redo != nil {
		s.enqueue(e)
	}

	return err
}

var errChanged = errors.New("another program has changed the file")

func (s *Store) writeSamples(e *entry, part samples, access rawfile.Access) error {
	db, err := s.openDatabase(e.path, access)
	if err != nil {
		return err
	}
	defer db.Close()

	if !e.untouched(db) {
		return errChanged
	}

	var header []byte
	list := part.decode()

	err = db.Update(rrd.Batch{Samples: list})
	if err == nil {
		header, err = db.read(0, int64(len(db.state[0].content)))
	}
	if err == nil && e.late {
		err = db.device.Sync()
	}

	if err != nil {
		e.redo = &redo{image: newImage(db.state)}
		return err
	}

	s.wrote(e, db.device.file, header, len(part), db.LastUpdate())
	s.counts.written.Add(int64(len(list)))

	return nil
}

// wrote notes that the file has this header, and the first bytes of pending.
func (s *Store) wrote(e *entry, f file, header []byte, bytes int, last time.Time) {
	if status, err := f.Stat(); err == nil {
		e.seen = status
	}

	e.header = checksum(header)
	e.older = max(0, e.older-bytes)
	s.setPending(e, e.pending[bytes:])
	s.log.note(func(notes []byte) []byte { return appendWrote(notes, e.id, last) })
	s.counts.writes.Add(1)
}

// lockGrace is how long a file may be locked before that is worth a word.
const lockGrace = time.Minute

// noteOutcome logs a file's trouble once, and its end.
func (s *Store) noteOutcome(e *entry, err error) {
	switch {
	case err == nil:
		if e.trouble != nil && e.trouble.told {
			s.options.Log.Info("a database can be written again", "file", e.path)
		}
		s.endTrouble(e)
	case e.trouble == nil:
		e.trouble = &trouble{since: s.options.Now()}
		s.counts.troubled.Add(1)
		fallthrough
	default:
		if !e.trouble.told && (!errors.Is(err, rrd.ErrLocked) || s.options.Now().Sub(e.trouble.since) > lockGrace) {
			e.trouble.told = true
			s.options.Log.Error("a database cannot be written; its samples wait in the journal", "file", e.path, "error", err)
		}
	}
}

func (s *Store) endTrouble(e *entry) {
	if e.trouble != nil {
		e.trouble = nil
		s.counts.troubled.Add(-1)
	}
}

// flush writes all of the entry's samples now.
func (s *Store) flush(e *entry, wait time.Duration) error {
	// Each round but the last finds that another program has changed the file.
	const rounds = 5

	for range rounds {
		if len(e.pending) == 0 && e.redo == nil {
			return nil
		}
		if e.group > s.log.committed.Load() {
			if err := s.log.commit(); err != nil {
				return err
			}
		}

		if err := s.write(e, wait); err != nil {
			return err
		}
	}

	if len(e.pending) > 0 {
		return rawfile.Explain("writing", e.path, errChanged)
	}

	return nil
}
