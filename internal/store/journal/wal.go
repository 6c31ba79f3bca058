package journal

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rondo-rrd/rondo/internal/files/frame"
	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// A segment is the magic, one byte for the version, and then framed records.
const (
	magic   = "RONDOJL"
	version = '1'
	framing = frame.ChecksumFirst
)

// errRotated answers an append to a segment that is no longer the newest.
var errRotated = errors.New("the journal has begun a new segment")

// writeAheadLog appends records to the newest segment. A record survives the
// death of the process once it is appended, and a power cut once it is committed.
//
// Commits are numbered from 1. An append returns the number of the commit that
// will cover it, so that its caller can ask later whether it isCommitted.
type writeAheadLog struct {
	disk disk
	dir  string

	// These change under mu, and may be read without it.
	segment     atomic.Uint64 // the number of the newest
	segmentSize atomic.Int64
	totalSize   atomic.Int64  // bytes appended to all segments since the start
	lastCommit  atomic.Uint64 // the latest that succeeded

	// commitMu lets one commit run at a time. It is taken before mu.
	commitMu sync.Mutex

	mu          sync.Mutex
	file        file   // nil until the segment's first append
	nextCommit  uint64 // the one that will cover an append made now
	uncommitted []byte // a copy of the end of the segment, to write again if a commit fails
	deferred    []byte // framed records that go out with the next write
	commitErr   error  // while it is set, appends are refused
	closed      bool
}

func segmentName(number uint64) string { return fmt.Sprintf("%016d.log", number) }

// segmentsIn returns the numbers of the segments in a folder, oldest first.
func segmentsIn(d disk, dir string) ([]uint64, error) {
	names, err := d.list(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}

	var numbers []uint64
	for _, name := range names {
		number, err := strconv.ParseUint(strings.TrimSuffix(name, ".log"), 10, 63)
		if err == nil && name == segmentName(number) {
			numbers = append(numbers, number)
		}
	}

	slices.Sort(numbers)

	return numbers, nil
}

func (w *writeAheadLog) path(segment uint64) string {
	return filepath.Join(w.dir, segmentName(segment))
}

// isCommitted reports whether the appends that a commit covers are on the disk.
func (w *writeAheadLog) isCommitted(commit uint64) bool { return commit <= w.lastCommit.Load() }

// append writes a record, and returns the number of the commit that will cover
// it. The caller names the segment that it expects, because samples must follow
// their base in the same one.
func (w *writeAheadLog) append(segment uint64, record []byte) (commit uint64, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()

	switch {
	case segment != w.segment.Load():
		return 0, errRotated
	case w.closed:
		return 0, errClosed
	case w.commitErr != nil:
		return 0, w.commitErr
	}

	return w.nextCommit, w.write(record)
}

// appendLater adds a record that may be lost, and so is not worth a system call
// of its own. It goes out with the next append, or with writeDeferred.
func (w *writeAheadLog) appendLater(record []byte) {
	const maxDeferred = 16 << 20 // they pile up while the disk is full

	w.mu.Lock()
	defer w.mu.Unlock()

	if len(w.deferred) < maxDeferred {
		w.deferred = framing.Append(w.deferred, record)
	}
}

// writeDeferred writes the records given to appendLater, if it can.
func (w *writeAheadLog) writeDeferred() {
	w.mu.Lock()
	defer w.mu.Unlock()

	w.writeDeferredLocked()
}

func (w *writeAheadLog) writeDeferredLocked() {
	if len(w.deferred) > 0 && w.commitErr == nil && !w.closed {
		_ = w.write(nil) // on failure they wait for the next write
	}
}

// write appends the deferred records and then record, unless that is nil, in one
// system call. A failure leaves segmentSize as it was, so the next write
// overwrites whatever part of this one reached the file. The caller holds mu.
func (w *writeAheadLog) write(record []byte) error {
	if w.file == nil {
		created, err := w.disk.create(w.path(w.segment.Load()))
		if err != nil {
			return err
		}

		w.file = created
	}

	offset := w.segmentSize.Load()
	uncommitted := w.uncommitted

	if offset == 0 {
		uncommitted = append(uncommitted, magic+string(version)...)
	}

	uncommitted = append(uncommitted, w.deferred...)
	if record != nil {
		uncommitted = framing.Append(uncommitted, record)
	}

	added := uncommitted[len(w.uncommitted):]
	if _, err := w.file.WriteAt(added, offset); err != nil {
		return w.explain(err)
	}

	w.uncommitted = uncommitted
	w.deferred = w.deferred[:0]
	w.segmentSize.Add(int64(len(added)))
	w.totalSize.Add(int64(len(added)))

	return nil
}

// commit forces all appends so far to the disk. It does not hold mu while it
// waits for the disk, so appends go on, and the next commit covers them.
func (w *writeAheadLog) commit() error {
	w.commitMu.Lock()
	defer w.commitMu.Unlock()

	w.mu.Lock()
	attempt := w.beginCommit()
	w.mu.Unlock()

	attempt.sync()

	w.mu.Lock()
	defer w.mu.Unlock()

	return w.endCommit(attempt)
}

// rotate commits the segment and ends it, and returns the number of the next.
// It holds mu throughout, so an old segment never has an uncommitted end.
func (w *writeAheadLog) rotate() (uint64, error) {
	w.commitMu.Lock()
	defer w.commitMu.Unlock()

	w.mu.Lock()
	defer w.mu.Unlock()

	w.writeDeferredLocked()

	attempt := w.beginCommit()
	attempt.sync()

	if err := w.endCommit(attempt); err != nil {
		return 0, err
	}

	w.closeFile()
	w.uncommitted = nil
	w.segmentSize.Store(0)

	return w.segment.Add(1), nil
}

// commitAttempt is a commit that is under way.
type commitAttempt struct {
	number uint64
	file   file
	length int // how many of the uncommitted bytes it covers
	err    error
}

// beginCommit is called with both locks.
func (w *writeAheadLog) beginCommit() commitAttempt {
	attempt := commitAttempt{number: w.nextCommit, file: w.file, length: len(w.uncommitted)}
	w.nextCommit++

	switch {
	case w.closed:
		attempt.err = errClosed
	case w.commitErr != nil:
		// After a failed fsync Linux may treat the pages as written. A second
		// fsync would then succeed and do nothing, unless we write them again.
		start := w.segmentSize.Load() - int64(len(w.uncommitted))
		_, attempt.err = w.file.WriteAt(w.uncommitted, start)
	}

	return attempt
}

func (a *commitAttempt) sync() {
	if a.err == nil && a.length > 0 {
		a.err = a.file.Sync()
	}
}

// endCommit is called with both locks.
func (w *writeAheadLog) endCommit(attempt commitAttempt) error {
	if w.closed {
		return errClosed
	}
	if attempt.err != nil {
		w.commitErr = w.explain(attempt.err)
		return w.commitErr
	}

	w.commitErr = nil
	w.uncommitted = slices.Delete(w.uncommitted, 0, attempt.length)
	w.lastCommit.Store(attempt.number)

	return nil
}

// removeBefore deletes the segments before one. It goes from the oldest on,
// because recovery can do without an old segment but not without a middle one.
func (w *writeAheadLog) removeBefore(segment uint64) error {
	numbers, err := segmentsIn(w.disk, w.dir)
	if err != nil {
		return err
	}

	for _, number := range numbers {
		if number >= segment {
			break
		}

		if err := w.disk.remove(w.path(number)); err != nil {
			return err
		}
	}

	return nil
}

// close refuses all later appends and commits. It does not commit.
func (w *writeAheadLog) close() {
	w.commitMu.Lock()
	defer w.commitMu.Unlock()

	w.mu.Lock()
	defer w.mu.Unlock()

	w.closed = true
	w.closeFile()
}

func (w *writeAheadLog) closeFile() {
	if w.file != nil {
		w.file.Close()
		w.file = nil
	}
}

func (w *writeAheadLog) explain(err error) error {
	return rawfile.Explain("writing the journal", w.path(w.segment.Load()), err)
}
