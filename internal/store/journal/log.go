package journal

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// log appends records to the newest segment. An append survives the end of the
// process at once, and a power cut after the next commit.
type log struct {
	disk disk
	dir  string

	segment   atomic.Uint64 // number of the one being written
	committed atomic.Uint64 // appends of this group or an earlier one are on the disk
	size      atomic.Int64  // of the segment; changed under mu
	appended  atomic.Int64  // bytes, in all segments so far

	committing sync.Mutex // held across the sync; taken before mu

	mu      sync.Mutex
	file    file   // nil until the segment's first append
	group   uint64 // of the appends that the next commit covers
	tail    []byte // written since the last commit
	notes   []byte // records that go out with the next write
	failure error  // of the last commit
}

var errRotated = errors.New("the journal has begun a new segment")

func segmentName(number uint64) string { return fmt.Sprintf("%016d.log", number) }

func (l *log) path(number uint64) string { return filepath.Join(l.dir, segmentName(number)) }

// append writes a record that belongs in the given segment, and returns its group.
func (l *log) append(segment uint64, record []byte) (group uint64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()

	switch {
	case segment != l.segment.Load():
		return 0, errRotated
	case l.failure != nil:
		return 0, l.failure
	}

	return l.group, l.write(record)
}

// note adds a record that nobody waits for.
func (l *log) note(add func([]byte) []byte) {
	const most = 1 << 24 // while the disk is full

	l.mu.Lock()
	defer l.mu.Unlock()

	if len(l.notes) < most {
		l.notes = add(l.notes)
	}
}

func (l *log) writeNotes() {
	l.mu.Lock()
	defer l.mu.Unlock()

	if len(l.notes) > 0 && l.failure == nil {
		_ = l.write(nil) // they stay for the next write
	}
}

// write leaves the size as it was on failure, so the next write covers what
// this one left behind.
func (l *log) write(record []byte) (err error) {
	if l.file == nil {
		l.file, err = l.disk.create(l.path(l.segment.Load()))
		if err != nil {
			l.file = nil
			return err
		}
	}

	before := len(l.tail)

	if l.size.Load() == 0 {
		l.tail = append(l.tail, magic+string(version)...)
	}

	l.tail = append(append(l.tail, l.notes...), record...)
	n, err := l.file.WriteAt(l.tail[before:], l.size.Load())
	if err != nil {
		l.tail = l.tail[:before]
		return rawfile.Explain("writing the journal", l.path(l.segment.Load()), err)
	}

	l.notes = l.notes[:0]
	l.size.Add(int64(n))
	l.appended.Add(int64(n))

	return nil
}

// commit brings all appends so far to the disk. Others go on meanwhile, and
// share the next commit.
func (l *log) commit() error {
	l.committing.Lock()
	defer l.committing.Unlock()

	l.mu.Lock()
	defer l.mu.Unlock()

	return l.sync(func(f file) error {
		l.mu.Unlock()
		defer l.mu.Lock()
		return f.Sync()
	})
}

// sync is called with both locks.
func (l *log) sync(force func(file) error) (err error) {
	group := l.group
	length := len(l.tail)
	l.group++

	if errors.Is(l.failure, errClosed) {
		return errClosed
	} else if l.failure != nil {
		// After a failed sync the system may have dropped the pages, and call them clean.
		_, err = l.file.WriteAt(l.tail, l.size.Load()-int64(length))
	}

	if err == nil && length > 0 {
		err = force(l.file)
	}

	l.failure = nil
	if err != nil {
		l.failure = rawfile.Explain("writing the journal", l.path(l.segment.Load()), err)
		return l.failure
	}

	l.tail = l.tail[:copy(l.tail, l.tail[length:])]
	l.committed.Store(group)

	return nil
}

// rotate commits and ends the segment, and returns the number of the next.
func (l *log) rotate() (uint64, error) {
	l.committing.Lock()
	defer l.committing.Unlock()

	l.mu.Lock()
	defer l.mu.Unlock()

	if len(l.notes) > 0 && l.failure == nil {
		_ = l.write(nil) // they are only hints
	}

	if err := l.sync(file.Sync); err != nil {
		return 0, err
	}

	l.closeFile()
	l.tail = nil
	l.size.Store(0)

	return l.segment.Add(1), nil
}

func (l *log) closeFile() {
	if l.file != nil {
		l.file.Close()
		l.file = nil
	}
}
