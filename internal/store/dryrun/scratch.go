package dryrun

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rondo-rrd/rondo/internal/store"
)

// maxScratch bounds the bytes of the copies that migrations make. Past it, a
// migrated database keeps its header, and its rows read as unknown.
const maxScratch = 256 << 20

// scratchPath returns where the copy of a file is, or would be.
func (s *Store) scratchPath(name string) string {
	path, _ := filepath.Abs(s.real.Path(name)) // without a working folder nothing else works either

	return filepath.Join(s.dir, path)
}

func (s *Store) hasCopy(name string) bool { return exists(s.scratchPath(name)) }

// whereToRead returns the store that has the latest content of a database without
// an overlay, and its name there.
func (s *Store) whereToRead(name string) (store.Store, string) {
	if s.hasCopy(name) {
		return s.copies, s.scratchPath(name)
	}

	return s.real, name
}

// change has apply work on the copy of a file, and prints its report if it succeeds.
func (s *Store) change(name string, apply func(path string) (report string, err error)) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.changeLocked(name, apply)
}

// changeLocked is change for a caller that holds the lock.
func (s *Store) changeLocked(name string, apply func(path string) (report string, err error)) error {
	path := s.scratchPath(name)
	sizeBefore := sizeOf(path)
	defer func() { s.scratchSize += sizeOf(path) - sizeBefore }()

	if err := s.makeCopy(name); err != nil {
		return s.withRealPaths(err)
	}

	report, err := apply(path)
	if err != nil {
		return s.withRealPaths(err)
	}

	return s.print(report)
}

// makeCopy copies a file, or its overlay, unless it has a copy. For a file that
// does not exist it only makes the copy's folder.
func (s *Store) makeCopy(name string) error {
	path := s.scratchPath(name)
	if exists(path) {
		return nil
	}

	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}

	if changed := s.overlays[path]; changed != nil {
		delete(s.overlays, path)
		return changed.save(path)
	}

	original, err := os.Open(s.real.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer original.Close()

	return writeFile(path, original)
}

func writeFile(path string, content io.Reader) error {
	duplicate, err := os.Create(path)
	if err != nil {
		return err
	}

	_, err = io.Copy(duplicate, content)

	return cmp.Or(err, duplicate.Close())
}

func exists(path string) bool {
	_, err := os.Stat(path)

	return err == nil
}

func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}

	return info.Size()
}

// withRealPaths makes an error name the real file in place of its copy.
func (s *Store) withRealPaths(err error) error {
	if err == nil {
		return nil
	}

	return rewordedError{cause: err, text: strings.ReplaceAll(err.Error(), s.dir, "")}
}

type rewordedError struct {
	cause error
	text  string
}

func (e rewordedError) Error() string { return e.text }

func (e rewordedError) Unwrap() error { return e.cause }
