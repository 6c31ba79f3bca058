package journal

import (
	"errors"
	"fmt"
	"io"

	"github.com/rondo-rrd/rondo/internal/files/frame"
	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// recover brings the files up to date with the journal that a dead process left.
// It makes an entry with a redo for each file in the journal, and then runs a
// checkpoint, which replays every such entry (see Store.write and Store.replay).
//
// It fails only if the journal cannot be read. Files that cannot be written yet,
// as on a full disk, are tried again later.
func (s *Store) recover() error {
	segments, err := segmentsIn(s.disk, s.wal.dir)
	if err != nil {
		return err
	}

	loader := loader{store: s, byBaseID: map[uint64]*entry{}}
	var newest uint64

	for _, segment := range segments {
		if err := loader.loadSegment(segment); err != nil {
			return err
		}

		newest = segment
	}

	// We never append to an old segment, since it may have a torn end.
	s.wal.segment.Store(newest + 1)

	if len(s.entries) > 0 {
		s.log.Info("recovering from the journal", "files", len(s.entries))
	}

	s.setJournalFault(s.checkpoint())

	return nil
}

// loader turns the journal's records into entries. Nothing else runs meanwhile,
// so it locks no entry.
type loader struct {
	store    *Store
	byBaseID map[uint64]*entry
}

func (l *loader) loadSegment(segment uint64) error {
	path := l.store.wal.path(segment)

	f, status, err := l.store.disk.open(path, rawfile.Access{Write: true, Wait: rawfile.NoLock})
	if err != nil {
		return err
	}
	defer f.Close()

	if err := commitOldSegment(f, status.Size); err != nil {
		return rawfile.Explain("syncing", path, err)
	}

	end, err := l.loadRecords(f, status.Size, segment)
	if err != nil {
		return fmt.Errorf("the journal %s: %w", path, err)
	}

	if end < status.Size {
		l.store.log.Warn("the journal has a torn end, as after a power cut or on a full disk; it is used up to there",
			"file", path, "offset", end, "bytes", status.Size-end)
	}

	return nil
}

// commitOldSegment keeps rule 2 during recovery. After kill -9 the end of the
// segment may be in the kernel's memory only, and a power cut could still take
// it. That end is written again first, in case the dead process's last fsync
// failed; see writeAheadLog.beginCommit.
func commitOldSegment(f file, size int64) error {
	const maxUncommitted = 8 << 20 // more than is appended between two commits

	end := make([]byte, min(size, maxUncommitted))
	offset := size - int64(len(end))

	if _, err := f.ReadAt(end, offset); err != nil {
		return err
	}

	if _, err := f.WriteAt(end, offset); err != nil {
		return err
	}

	return f.Sync()
}

// loadRecords returns the offset at which the segment's sound records end.
func (l *loader) loadRecords(f file, size int64, segment uint64) (end int64, err error) {
	start := make([]byte, len(magic)+1)
	if size < int64(len(start)) {
		return 0, nil
	}

	if _, err := f.ReadAt(start, 0); err != nil {
		return 0, err
	}

	if string(start[:len(magic)]) != magic {
		return 0, nil // the power failed before the first commit
	}
	if found := start[len(magic)]; found != version {
		return 0, fmt.Errorf("it has version %q, and this rondo reads %q; run the newer rondo once, and stop it cleanly",
			found, version)
	}

	records := framing.NewReader(f, int64(len(start)), size)
	for {
		end = records.Offset()

		record, err := records.Next()
		if err == nil {
			err = l.loadRecord(record, segment)
		}

		switch {
		case errors.Is(err, io.EOF), errors.Is(err, frame.ErrTorn), errors.Is(err, varint.ErrMalformed):
			return end, nil
		case err != nil:
			return end, err
		}
	}
}

func (l *loader) loadRecord(record []byte, segment uint64) error {
	s := l.store

	kind := record[0]
	body := &varint.Reader{Rest: record[1:]}
	baseID := body.Number()

	// Our own bases must not reuse an ID while the old segments exist.
	s.lastBaseID.Store(max(s.lastBaseID.Load(), baseID))

	if kind == kindBase {
		b, err := parseBase(body)
		if err == nil {
			l.loadBase(b, baseID, segment)
		}

		return err
	}

	e := l.byBaseID[baseID]
	if e == nil || e.baseID != baseID {
		return body.Err // its base was in a deleted segment, or has been superseded
	}

	switch kind {
	case kindSamples:
		s.setPending(e, append(e.pending, body.Rest...))
	case kindWritten:
		written, later := e.pending.splitAfter(body.Number())
		e.redo.written = append(e.redo.written, written...)
		s.setPending(e, later)
	default:
		return varint.ErrMalformed
	}

	return body.Err
}

func (l *loader) loadBase(b base, id, segment uint64) {
	s := l.store
	e := s.lookUpOrAdd(s.absolutePath(b.path))

	hasEarlierSnapshot := e.redo != nil && len(e.redo.snapshot) > 0 && e.status.Inode == b.inode
	if b.continues && hasEarlierSnapshot {
		// The crash came before the checkpoint ended, so the rows from before this
		// base may not be on the disk. The replay starts at the earlier snapshot.
		e.redo.written = append(e.redo.written, e.pending...)
	} else {
		e.redo = &redo{snapshot: b.snapshot, written: b.written}
		e.status.Inode = b.inode
	}

	e.baseID = id
	e.baseSegment = segment
	e.shape = namesOnly(b.sources)
	s.setPending(e, b.pending)

	l.byBaseID[id] = e
}
