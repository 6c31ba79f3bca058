// Package local is the store of one-shot commands, such as `rondo fetch`. It
// works on the files themselves. But a daemon may hold samples for a file, or may
// have died and left them in its journal, so each method first calls CatchUp:
//
//  1. Look above the file for a data folder with a journal. Without one, there
//     is nothing to do.
//  2. Ask that folder's daemon, on its control socket, to write the file.
//  3. If no daemon answers, recover the journal.
//
// local.go has those steps, and store.go the methods of store.Store.
package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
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

	mu          sync.Mutex
	dataFolders map[string]*dataFolder // all that were found, by their path
	// searched caches, by a file's folder, the data folder above it, or nil.
	searched      map[string]*dataFolder
	searchedSince time.Time
}

// cacheTime is how long it is trusted that a folder has no daemon. Pipe mode may
// run for days, and must notice one that starts meanwhile.
const cacheTime = time.Second

// dataFolder is a folder that has a journal.
type dataFolder struct {
	path   string
	daemon wire.Client

	mu     sync.Mutex
	idleAt time.Time // when it was last found with no daemon and nothing to recover
}

// New returns the store in which relative names start at root.
func New(root string, options rrd.Options) *Store {
	return &Store{Dir: store.NewDir(root, options), options: options, dataFolders: map[string]*dataFolder{}}
}

// Close ends the connections to daemons.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()

	for _, folder := range s.dataFolders {
		folder.daemon.Close()
	}

	return nil
}

// CatchUp sees to it that a file has all samples acknowledged so far. Unlike for
// Flush, a missing file is no error.
func (s *Store) CatchUp(ctx context.Context, name string) error {
	path := absolute(s.Path(name))
	if rawfile.IsLink(path) {
		path = rawfile.Resolve(path) // its target may be in another data folder
	}

	folder := s.dataFolderAbove(filepath.Dir(path))
	if folder == nil {
		return nil
	}

	err := s.askOrRecover(ctx, folder, func() error {
		_, err := folder.daemon.Ask(ctx, nil, "FLUSH", rawfile.Resolve(path))
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil // the command itself will say so
	}

	return err
}

// FlushAll brings all files of a data folder up to date.
func (s *Store) FlushAll(ctx context.Context, data string) error {
	folder := s.dataFolderAbove(filepath.Clean(absolute(data)))
	if folder == nil {
		return nil
	}

	return s.askOrRecover(ctx, folder, func() error { return folder.daemon.FlushAll(ctx) })
}

// dataFolderAbove returns the data folder that is or holds a folder, or nil.
func (s *Store) dataFolderAbove(dir string) *dataFolder {
	s.mu.Lock()
	defer s.mu.Unlock()

	if time.Since(s.searchedSince) > cacheTime {
		s.searched = map[string]*dataFolder{}
		s.searchedSince = time.Now()
	}

	folder, known := s.searched[dir]
	if !known {
		folder = s.searchUpwards(rawfile.Resolve(dir))
		s.searched[dir] = folder
	}

	return folder
}

func (s *Store) searchUpwards(dir string) *dataFolder {
	for !hasJournal(dir) {
		parent := filepath.Dir(dir)
		if parent == dir {
			return nil
		}

		dir = parent
	}

	if s.dataFolders[dir] == nil {
		s.dataFolders[dir] = &dataFolder{path: dir, daemon: wire.Client{Address: Control(dir)}}
	}

	return s.dataFolders[dir]
}

func hasJournal(dir string) bool {
	_, err := rawfile.Stat(store.JournalDir(dir))

	return err == nil
}

// absolute is filepath.Abs without the system calls that look at $PWD.
func absolute(path string) string {
	if filepath.IsAbs(path) {
		return path
	}

	dir, _ := syscall.Getwd() // without it, nothing else will work either

	return filepath.Join(dir, path)
}

// askOrRecover makes a request of the folder's daemon, and recovers the journal
// if there is none. A daemon that is starting or stopping has the journal locked
// and does not answer, so both are tried until one of them works.
func (s *Store) askOrRecover(ctx context.Context, folder *dataFolder, request func() error) error {
	const (
		timeout       = 5 * time.Minute
		retryInterval = 20 * time.Millisecond
	)

	folder.mu.Lock()
	defer folder.mu.Unlock()

	if time.Since(folder.idleAt) < cacheTime {
		return nil
	}

	deadline := time.Now().Add(timeout)

	for {
		err := request()
		noDaemon := errors.Is(err, wire.ErrUnreachable) || errors.Is(err, wire.ErrGone)
		if !noDaemon {
			return err
		}

		// A user who may not write the folder sees the files as they are.
		err = journal.Recover(folder.path, journal.Options{RRD: s.options})
		if err == nil || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
			folder.idleAt = time.Now()
			return nil
		}

		worthRetrying := errors.Is(err, rrd.ErrLocked) && ctx.Err() == nil && time.Now().Before(deadline)
		if !worthRetrying {
			return fmt.Errorf("samples may be waiting in %s: %w", store.JournalDir(folder.path), err)
		}

		time.Sleep(retryInterval)
	}
}
