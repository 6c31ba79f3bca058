package journal

import (
	"context"
	"errors"
	"io/fs"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// Commit returns once every sample so far would survive a power cut.
func (s *Store) Commit() error { return s.wal.commit() }

// Flush implements store.Store. A suspended file stays as it is.
func (s *Store) Flush(_ context.Context, name string) error {
	s.counts.flushes.Add(1)

	e := s.lockEntry(name)
	if e == nil {
		return s.checkExists(name)
	}

	err := s.flushUnlessSuspended(e)
	s.unlockEntry(e)
	s.wal.writeDeferred()

	return err
}

func (s *Store) checkExists(name string) error {
	if _, err := s.disk.stat(s.Path(name)); err != nil {
		return rawfile.Explain("opening", s.Path(name), err)
	}

	return nil
}

func (s *Store) flushUnlessSuspended(e *entry) error {
	if s.suspensions.has(e.path) {
		return nil
	}

	return s.flush(e, rawfile.Brief)
}

// FlushAll writes every file that is not suspended, and returns the first error.
// A deleted file is no error, since nobody can read it and miss a sample.
func (s *Store) FlushAll(ctx context.Context) error {
	defer s.wal.writeDeferred()

	var firstErr error

	for _, e := range s.allEntries() {
		e.mu.Lock()
		err := s.flushUnlessSuspended(e)
		e.mu.Unlock()

		if ctx.Err() != nil {
			return ctx.Err()
		}
		if firstErr == nil && !errors.Is(err, fs.ErrNotExist) {
			firstErr = err
		}
	}

	return firstErr
}

// CatchUp implements store.Delayer.
func (s *Store) CatchUp() {
	if s.options.Flush != 0 || s.pendingBytes.Load() == 0 {
		return
	}

	if err := s.wal.commit(); err == nil {
		s.writeDueFiles()
	}
}

// Pending returns the samples that are held for a file.
func (s *Store) Pending(name string) []rrd.Sample {
	e := s.lockEntry(name)
	if e == nil {
		return nil
	}
	defer s.unlockEntry(e)

	return e.pending.decode()
}

// Queue returns the number of samples held for each file that has any, by its name.
func (s *Store) Queue() map[string]int {
	held := map[string]int{}

	for _, e := range s.allEntries() {
		e.mu.Lock()
		if len(e.pending) > 0 {
			held[s.relativeName(e.path)] = len(e.pending.decode())
		}
		e.mu.Unlock()
	}

	return held
}

// Forget drops the samples that are held for a file, and reports whether it knew the file.
func (s *Store) Forget(name string) (known bool, err error) {
	e := s.lockEntry(name)
	if e == nil {
		return false, nil
	}
	defer s.unlockEntry(e)

	// An empty base keeps recovery from bringing the samples back. It supersedes
	// the earlier records, so the file is forced to the disk first (rule 3).
	if err := s.disk.syncFiles([]location{e.location()}); err != nil {
		return true, err
	}

	if err := s.appendBlindBase(e, nil); err != nil {
		return true, err
	}

	s.discard(e)
	e.status = rawfile.Status{}

	return true, nil
}
