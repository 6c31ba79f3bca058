package journal

import (
	"fmt"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

const maxSuspensions = 1 << 20

// suspensions are the files that are not to be written, so that they can be
// copied. Their samples stay pending. Suspensions end with the process.
type suspensions struct {
	mu         sync.Mutex
	all        bool
	exceptions map[string]bool // the paths for which the opposite of all holds
}

func (s *suspensions) has(path string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.exceptions[path] {
		return !s.all
	}

	return s.all
}

func (s *suspensions) set(path string, suspended bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if suspended == s.all {
		delete(s.exceptions, path)
		return nil
	}

	if len(s.exceptions) >= maxSuspensions {
		return fmt.Errorf("more than %d files are suspended", maxSuspensions)
	}
	if s.exceptions == nil {
		s.exceptions = map[string]bool{}
	}

	s.exceptions[path] = true

	return nil
}

func (s *suspensions) setAll(suspended bool) {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.all = suspended
	s.exceptions = nil
}

// Suspend holds a file's samples until it is resumed, or with on false resumes it.
func (s *Store) Suspend(name string, on bool) error {
	e := s.lockOrAddEntry(name)
	defer s.unlockEntry(e)

	if on {
		if _, err := s.disk.stat(e.path); err != nil {
			return rawfile.Explain("opening", s.Path(name), err)
		}
	}

	if err := s.suspensions.set(e.path, on); err != nil {
		return err
	}

	if e.needsWrite() {
		s.scheduleWrite(e)
	}

	return nil
}

// SuspendAll holds all samples, and returns once no file is being written.
func (s *Store) SuspendAll() { s.setAllSuspended(true) }

// ResumeAll ends every suspension.
func (s *Store) ResumeAll() { s.setAllSuspended(false) }

func (s *Store) setAllSuspended(suspended bool) {
	s.suspensions.setAll(suspended)

	// Taking each entry's lock also waits for a write that is under way.
	for _, e := range s.allEntries() {
		e.mu.Lock()
		if e.needsWrite() {
			s.scheduleWrite(e)
		}
		e.mu.Unlock()
	}
}
