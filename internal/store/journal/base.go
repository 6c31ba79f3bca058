package journal

import (
	"errors"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// ensureBase makes an entry ready for a sample: the newest segment has a base
// for its file, and the entry knows the file as it is now. In the usual case
// that costs one stat.
func (s *Store) ensureBase(e *entry) error {
	// A half-written file must be repaired before a snapshot is taken of it.
	// Samples from an older segment are written too if they can be, which spares
	// the new base from carrying them and the file from being forced to the disk.
	hasOldSamples := !s.hasCurrentBase(e) && len(e.pending) > 0 && !s.suspensions.has(e.path)

	if e.redo != nil || hasOldSamples {
		err := s.write(e, 0)
		if e.redo != nil {
			return err
		}
	}

	if s.hasCurrentBase(e) && e.fault == nil && e.shape.checker != nil {
		// Any write by another program changes the status, which has the ctime.
		status, err := s.disk.stat(e.path)
		if err == nil && status == e.status {
			return nil
		}
	}

	return s.renewBase(e)
}

func (s *Store) hasCurrentBase(e *entry) bool {
	return e.hasBase() && e.baseSegment == s.wal.segment.Load()
}

// renewBase reads the file and appends a new base for it, unless the newest
// segment has one that still holds.
func (s *Store) renewBase(e *entry) error {
	// Nothing is written here. Asking for write access refuses the samples of a
	// read-only file now, while their sender can still be told.
	db, err := s.openDatabase(e.path, rawfile.Access{Write: true, Wait: s.lockWait(rawfile.Brief)})
	if err != nil {
		return err
	}
	defer db.Close()

	unchanged := db.isAsLeftBy(e)
	if unchanged && s.hasCurrentBase(e) {
		e.status = db.status // only its mode or its times had changed
		return nil
	}

	next := backlog{shape: e.shape, pending: e.pending, lastSample: e.lastSample}
	if !unchanged {
		next, err = s.adaptToFile(e, db.File)
		if err != nil {
			return err
		}
	}

	b := base{
		continues: unchanged && len(e.pending) == 0,
		inode:     db.status.Inode,
		sources:   next.shape.sources,
		pending:   next.pending,
		snapshot:  newSnapshot(db.state),
	}

	// Rule 3: recovery ignores the records that this base supersedes, so what
	// they wrote must be on the disk first.
	if e.hasBase() && !b.continues {
		if err := db.raw.Sync(); err != nil {
			return rawfile.Explain("syncing", e.path, err)
		}
	}

	if err := s.appendBase(e, b); err != nil {
		return err
	}

	e.shape = next.shape
	e.lastSample = next.lastSample
	e.status = db.status
	e.headerChecksum = checksum(db.openedHeader())

	return nil
}

// appendBlindBase appends a base without a snapshot, for a file that is not or
// cannot be read now. It supersedes the file's earlier records, so the caller
// must have kept rule 3. The file is later treated as another program's work,
// and gets those of the pending samples that it takes.
func (s *Store) appendBlindBase(e *entry, pending samples) error {
	if err := s.appendBase(e, base{sources: e.shape.sources, pending: pending}); err != nil {
		return err
	}

	e.shape = namesOnly(e.shape.sources)

	return nil
}

// appendBase gives a base its path and ID, and appends it to the newest segment.
// Its pending samples become those of the entry.
func (s *Store) appendBase(e *entry, b base) error {
	b.path = s.relativeName(e.path)
	id := s.lastBaseID.Add(1)
	record := b.record(id)

	for {
		segment := s.wal.segment.Load()

		commit, err := s.wal.append(segment, record)
		if errors.Is(err, errRotated) {
			continue
		}
		if err != nil {
			s.noteAppendFailure(err)
			return err
		}

		e.baseID = id
		e.baseSegment = segment
		e.commits = commitMarks{newest: commit, older: commit}
		e.syncOnWrite = false
		s.setPending(e, b.pending)

		return nil
	}
}
