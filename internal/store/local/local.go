// Package local is the store of one-shot commands. It works on the files
// themselves, but first has a daemon that serves their folder write what it
// holds for them, or recovers the journal that a dead one left.
package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/wire"
	"github.com/rondo-rrd/rondo/rrd"
)

// Control returns the socket on which the daemon of a data folder takes requests to flush.
func Control(data string) wire.Address {
	return wire.Address{Network: "unix", Place: store.ControlSocket(data)}
}

// Store is a store.Dir that never misses a pending sample.
type Store struct {
	*store.Dir
	options rrd.Options

	mu      sync.Mutex
	since   time.Time
	folders map[string]*folder // by the absolute path of a file's folder; nil where no daemon has been
	roots   map[string]*folder
}

// remember is how long a long pipe trusts what it knows of a folder.
const remember = time.Second

// New returns the store in which relative names start at root.
func New(root string, options rrd.Options) *Store {
	return &Store{Dir: store.NewDir(root, options), options: options, roots: map[string]*folder{}}
}

// Close ends the connections to daemons.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()

	for _, f := range s.roots {
		f.daemon.Close()
	}

	return nil
}

// folder is a data folder that has a journal.
type folder struct {
	path   string
	daemon wire.Client

	mu   sync.Mutex
	idle time.Time // when it was last found with no daemon and nothing to recover
}

// folderOf returns the data folder that holds an absolute path, or nil.
func (s *Store) folderOf(path string) *folder {
	s.mu.Lock()
	defer s.mu.Unlock()

	if time.Since(s.since) > remember {
		s.since = time.Now()
		s.folders = map[string]*folder{}
	}

	dir := filepath.Dir(path)
	f, known := s.folders[dir]
	if !known {
		f = s.search(resolved(dir))
		s.folders[dir] = f
	}

	return f
}

func (s *Store) search(dir string) *folder {
	for ; ; dir = filepath.Dir(dir) {
		if _, err := rawfile.Stat(store.JournalDir(dir)); err == nil {
			if s.roots[dir] == nil {
				s.roots[dir] = &folder{path: dir, daemon: wire.Client{Address: Control(dir)}}
			}
			return s.roots[dir]
		}

		if dir == filepath.Dir(dir) {
			return nil
		}
	}
}

func resolved(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return path
}

func absolute(path string) string {
	if filepath.IsAbs(path) {
		return path
	}

	dir, _ := syscall.Getwd() // without it, nothing else will work either
	return filepath.Join(dir, path)
}

// Flush implements store.Store: afterwards the file has all samples acknowledged so far.
func (s *Store) Flush(ctx context.Context, name string) error {
	if err := s.CatchUp(ctx, name); err != nil {
		return err
	}
	return s.Dir.Flush(ctx, name)
}

// CatchUp is Flush for a file that may be missing or damaged.
func (s *Store) CatchUp(ctx context.Context, name string) error {
	path := absolute(s.Path(name))
	if _, err := os.Readlink(path); err == nil {
		path = resolved(path)
	}

	f := s.folderOf(path)
	if f == nil {
		return nil
	}

	err := s.ask(ctx, f, func() error {
		_, err := f.daemon.Ask(ctx, nil, "FLUSH", resolved(path))
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the command itself will say so
	}

	return err
}

// FlushAll brings all files of a data folder up to date.
func (s *Store) FlushAll(ctx context.Context, data string) error {
	f := s.folderOf(filepath.Join(absolute(data), "any"))
	if f == nil {
		return nil
	}

	return s.ask(ctx, f, func() error { return f.daemon.FlushAll(ctx) })
}

// ask makes a request of the folder's daemon. If there is none, it recovers the
// journal, or waits for a daemon that is starting or stopping to do so.
func (s *Store) ask(ctx context.Context, f *folder, request func() error) error {
	const patience, pause = 5 * time.Minute, 20 * time.Millisecond

	f.mu.Lock()
	defer f.mu.Unlock()

	if time.Since(f.idle) < remember {
		return nil
	}

	for began := time.Now(); ; time.Sleep(pause) {
		err := request()
		if !errors.Is(err, wire.ErrUnreachable) && !errors.Is(err, wire.ErrGone) {
			return err
		}

		err = journal.Recover(f.path, journal.Options{RRD: s.options})
		switch {
		case err == nil, errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
			// Who may not write the folder sees the files as they are.
			f.idle = time.Now()
			return nil
		case !errors.Is(err, rrd.ErrLocked) || ctx.Err() != nil || time.Since(began) > patience:
			return fmt.Errorf("samples may be waiting in %s: %w", store.JournalDir(f.path), err)
		}
	}
}
