package journal

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// entry is what the Store knows of a file that has records in the journal.
//
// The file, as we last left it, followed by the pending samples gives all that
// has been acknowledged. While redo is set, that takes the place of the file.
type entry struct {
	path string // never changes

	mu sync.Mutex // guards the rest, and is held while the file is read or written

	baseID      uint64 // of the file's latest base; zero if the journal has none
	baseSegment uint64 // the segment that has that base
	shape       *shape // of the pending samples

	// The file as we last left it, to notice the work of other programs.
	status         rawfile.Status
	headerChecksum uint32

	lastSample time.Time   // the newest, pending or written; the next must be later
	pending    samples     // change it with Store.setPending
	commits    commitMarks // of pending

	redo  *redo      // set while the file may be half written
	fault *fileFault // set while the file cannot be written

	// syncOnWrite is set when a checkpoint could not write the file before it
	// forced all files to the disk. It may yet delete the file's records, so a
	// write must force the file itself (rule 3). The next base ends that.
	syncOnWrite bool

	queued  bool // it is in one of the write queues
	removed bool // it has left Store.entries, so whoever finds it must look again
}

// redo is a state from which a file can be written again, after a crash or after
// a write that failed half way.
type redo struct {
	snapshot snapshot
	written  samples // those between the snapshot and the pending ones
}

// commitMarks tell how much of an entry's pending samples is committed.
//
// One mark would not do for a file that gets samples all the time: its newest
// would never be committed yet, and it would never be written. So there is a
// second. If 100 bytes came before commit 7 and 20 more before commit 8, then
// newest is 8, older is 7 and olderBytes is 100.
type commitMarks struct {
	newest     uint64 // the commit that covers the base and all pending samples
	older      uint64 // the commit that covers the first olderBytes of them
	olderBytes int
}

// add notes samples that a commit will cover, and that follow so many bytes.
func (m *commitMarks) add(commit uint64, bytesBefore int) {
	if commit != m.newest {
		*m = commitMarks{newest: commit, older: m.newest, olderBytes: bytesBefore}
	}
}

// committedSamples returns the pending samples that rule 2 allows into the file.
func (s *Store) committedSamples(e *entry) samples {
	switch {
	case s.wal.isCommitted(e.commits.newest):
		return e.pending
	case s.wal.isCommitted(e.commits.older):
		return e.pending[:e.commits.olderBytes]
	default:
		return nil
	}
}

// commitEntry commits the journal, unless all of an entry's records are committed.
func (s *Store) commitEntry(e *entry) error {
	if s.wal.isCommitted(e.commits.newest) {
		return nil
	}

	return s.wal.commit()
}

// setPending keeps the Store's total of pending bytes in step.
func (s *Store) setPending(e *entry, pending samples) {
	s.pendingBytes.Add(int64(len(pending) - len(e.pending)))

	e.pending = pending
	if len(pending) == 0 {
		e.pending = nil // frees the memory
	}
}

func (e *entry) hasBase() bool { return e.baseID != 0 }

func (e *entry) needsWrite() bool { return len(e.pending) > 0 || e.redo != nil }

// lockEntry returns the entry of a name, locked, or nil if there is none. The
// caller passes it to unlockEntry.
func (s *Store) lockEntry(name string) *entry { return s.findAndLock(name, s.lookUp) }

// lockOrAddEntry is lockEntry that makes the entry if there is none.
func (s *Store) lockOrAddEntry(name string) *entry { return s.findAndLock(name, s.lookUpOrAdd) }

// findAndLock leads all names of a file to one entry. Resolving symbolic links
// takes system calls, so it first tries the name as it is.
func (s *Store) findAndLock(name string, find func(path string) *entry) *entry {
	path := s.absolutePath(name)
	if e := s.lookUp(path); e != nil && e.lockUnlessRemoved() {
		return e
	}

	for {
		e := find(s.disk.resolve(path))
		if e == nil || e.lockUnlessRemoved() {
			return e
		}
	}
}

func (e *entry) lockUnlessRemoved() bool {
	e.mu.Lock()
	if e.removed {
		e.mu.Unlock()
		return false
	}

	return true
}

// unlockEntry also removes the entry if the journal does not mention its file.
func (s *Store) unlockEntry(e *entry) {
	defer e.mu.Unlock()

	if e.hasBase() || e.removed {
		return
	}

	e.removed = true
	s.clearFileFault(e)

	s.entriesMu.Lock()
	defer s.entriesMu.Unlock()

	delete(s.entries, e.path)
}

func (s *Store) lookUp(path string) *entry {
	s.entriesMu.Lock()
	defer s.entriesMu.Unlock()

	return s.entries[path]
}

func (s *Store) lookUpOrAdd(path string) *entry {
	s.entriesMu.Lock()
	defer s.entriesMu.Unlock()

	e := s.entries[path]
	if e == nil {
		e = &entry{path: path}
		s.entries[path] = e
	}

	return e
}

// allEntries returns the entries unlocked. It sorts them by path, so that the
// files of a folder are written together.
func (s *Store) allEntries() []*entry {
	s.entriesMu.Lock()
	entries := slices.Collect(maps.Values(s.entries))
	s.entriesMu.Unlock()

	slices.SortFunc(entries, func(a, b *entry) int { return strings.Compare(a.path, b.path) })

	return entries
}
