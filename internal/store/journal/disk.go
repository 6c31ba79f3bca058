package journal

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// disk is all that the store does to files, so that a test can make any of it fail.
type disk interface {
	open(path string, access rawfile.Access) (file, rawfile.Status, error)
	stat(path string) (rawfile.Status, error)
	// resolve follows symbolic links, as far as they lead anywhere.
	resolve(path string) string
	// settle forces databases to the disk.
	settle(files []location) error

	list(dir string) ([]string, error)
	// create and remove are durable when they return.
	create(path string) (file, error)
	remove(path string) error
}

type file interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Sync() error
	Stat() (rawfile.Status, error)
}

type location struct {
	path   string
	device uint64
}

type realDisk struct{}

func (realDisk) open(path string, access rawfile.Access) (file, rawfile.Status, error) {
	return rawfile.Open(path, access)
}

func (realDisk) stat(path string) (rawfile.Status, error) { return rawfile.Stat(path) }

func (realDisk) resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func (realDisk) list(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}

	return names, err
}

func (realDisk) create(path string) (file, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}

	fd, err := unix.Open(path, unix.O_RDWR|unix.O_CREAT|unix.O_TRUNC|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0o644)
	if err != nil {
		return nil, rawfile.Explain("creating", path, err)
	}

	if err := syncPath(filepath.Dir(path), rawfile.File.Sync); err != nil {
		unix.Close(fd)
		return nil, err
	}

	return rawfile.File(fd), nil
}

func (realDisk) remove(path string) error {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return syncPath(filepath.Dir(path), rawfile.File.Sync)
}

// fewFiles is the most that are synced one by one. For more, syncing their whole
// file system is quicker, although that includes other programs' data.
const fewFiles = 64

func (realDisk) settle(files []location) error {
	whole := len(files) > fewFiles && rawfile.SyncWaits
	settled := map[uint64]bool{}
	missed := false

	for _, f := range files {
		sync := rawfile.File.Sync
		if whole && f.device != 0 {
			sync = rawfile.File.SyncFileSystem
		}
		if settled[f.device] {
			continue
		}

		if err := syncPath(f.path, sync); errors.Is(err, errNotOpened) {
			missed = true
		} else if err != nil {
			return err
		} else {
			settled[f.device] = whole && f.device != 0
		}
	}

	if missed {
		rawfile.SyncEverything() // the file may only have moved
	}

	return nil
}

var errNotOpened = errors.New("cannot be opened")

func syncPath(path string, sync func(rawfile.File) error) error {
	f, _, err := rawfile.Open(path, rawfile.Access{Wait: -1})
	if err != nil {
		return errors.Join(err, errNotOpened)
	}
	defer f.Close()

	// Some file systems cannot sync a folder.
	if err := sync(f); err != nil && !errors.Is(err, unix.EINVAL) {
		return rawfile.Explain("syncing", path, err)
	}

	return nil
}
