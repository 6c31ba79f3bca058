package journal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync/atomic"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

type counts struct{ accepted, written, writes, flushes, leftOut, troubled, rotations atomic.Int64 }

// Health is how the store is doing. Counts are since it was opened.
type Health struct {
	Accepted, Written int64 // samples
	LeftOut           int64 // acknowledged samples that a changed or lost file did not get
	Writes, Flushes   int64 // of files
	Files             int   // that the journal mentions
	Queued            int   // files that wait to be written
	Troubled          int64 // files that cannot be written
	PendingBytes      int64
	JournalBytes      int64 // appended in all
	SegmentBytes      int64
	Checkpoints       int64
	Problem           string // why the journal cannot be written, or empty
}

// Health returns a snapshot.
func (s *Store) Health() Health {
	c := &s.counts
	h := Health{
		Accepted:     c.accepted.Load(),
		Written:      c.written.Load(),
		LeftOut:      c.leftOut.Load(),
		Writes:       c.writes.Load(),
		Flushes:      c.flushes.Load(),
		Troubled:     c.troubled.Load(),
		Checkpoints:  c.rotations.Load(),
		PendingBytes: s.pendingBytes.Load(),
		JournalBytes: s.log.appended.Load(),
		SegmentBytes: s.log.size.Load(),
	}

	if problem := s.problem.Load(); problem != nil {
		h.Problem = *problem
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	h.Files = len(s.entries)
	h.Queued = len(s.prompt) + len(s.held) + len(s.troubled)

	return h
}

// Commit returns once every sample so far would survive a power cut.
func (s *Store) Commit() error { return s.log.commit() }

// FlushAll writes every file that is not suspended, and returns the first error.
// A deleted file is none: nobody can read it and miss a sample.
func (s *Store) FlushAll(ctx context.Context) (first error) {
	defer s.log.writeNotes()

	for _, e := range s.allEntries() {
		e.mu.Lock()
		if !s.suspended(e.path) {
			if err := s.flush(e, s.patience(rawfile.Brief)); first == nil && !errors.Is(err, fs.ErrNotExist) {
				first = err
			}
		}

		e.mu.Unlock()

		if ctx.Err() != nil {
			return ctx.Err()
		}
	}

	return first
}

// CatchUp writes the files that are not being held back, so that a program that
// starts next sees them.
func (s *Store) CatchUp() {
	if s.options.Flush == 0 && s.pendingBytes.Load() > 0 && s.log.commit() == nil {
		s.writeDueFiles()
	}
}

// Pending returns the samples that are held for a file.
func (s *Store) Pending(name string) []rrd.Sample {
	e := s.acquire(name, false)
	if e == nil {
		return nil
	}

	defer s.release(e)

	return e.pending.decode()
}

// Queue returns the number of samples held for each file that has any, by its name.
func (s *Store) Queue() map[string]int {
	queue := map[string]int{}
	for _, e := range s.allEntries() {
		e.mu.Lock()
		if len(e.pending) > 0 {
			queue[strings.TrimPrefix(e.path, s.inside)] = len(e.pending.decode())
		}

		e.mu.Unlock()
	}

	return queue
}

// Forget drops the samples that are held for a file, and reports whether it knew the file.
func (s *Store) Forget(name string) (known bool, err error) {
	e := s.acquire(name, false)
	if e == nil {
		return false, nil
	}

	defer s.release(e)

	// A base without an image ends the earlier records, so the file must not need them.
	if err := s.disk.settle([]location{{e.path, e.seen.Device}}); err != nil {
		return true, err
	}

	sources := e.shape.sources
	if err := s.logBase(e, base{sources: sources}); err != nil {
		return true, err
	}

	s.discard(e)
	e.shape = &shape{sources: sources}
	e.seen = rawfile.Status{}

	return true, nil
}

// suspension is which files are not to be written, so that they can be copied.
type suspension struct {
	any   atomic.Bool
	all   bool
	paths map[string]bool // exceptions to all
}

func (s *Store) suspended(path string) bool {
	if !s.any.Load() {
		return false
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	if suspended, ok := s.paths[path]; ok {
		return suspended
	}

	return s.all
}

// Suspend holds a file's samples until it is resumed, or with on false resumes it.
func (s *Store) Suspend(name string, on bool) error {
	const most = 1 << 20

	e := s.acquire(name, true)
	defer s.release(e)

	if _, err := s.disk.stat(e.path); err != nil && on {
		return rawfile.Explain("opening", s.Path(name), err)
	}

	s.mu.Lock()
	if s.paths == nil {
		s.paths = map[string]bool{}
	}

	full := len(s.paths) >= most && on != s.all
	delete(s.paths, e.path)

	if on != s.all && !full {
		s.paths[e.path] = on
	}

	s.any.Store(s.all || len(s.paths) > 0)
	s.mu.Unlock()

	if full {
		return fmt.Errorf("more than %d files are suspended", most)
	}
	if len(e.pending) > 0 {
		s.enqueue(e)
	}

	return nil
}

// SuspendAll holds all samples, and returns once no file is being written.
func (s *Store) SuspendAll() { s.setAll(true) }

// ResumeAll ends every suspension.
func (s *Store) ResumeAll() { s.setAll(false) }

func (s *Store) setAll(on bool) {
	s.mu.Lock()
	s.all = on
	s.paths = nil
	s.any.Store(on)
	s.mu.Unlock()

	for _, e := range s.allEntries() {
		e.mu.Lock()
		if len(e.pending) > 0 || e.redo != nil {
			s.enqueue(e)
		}

		e.mu.Unlock()
	}
}
