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

// disk is all that the Store does to segments and to the databases that it
// journals, so that a test can make any of it fail or lose power.
type disk interface {
	open(path string, access rawfile.Access) (file, rawfile.Status, error)
	stat(path string) (rawfile.Status, error)
	// resolve follows symbolic links. A path that leads nowhere stays as it is.
	resolve(path string) string
	// syncFiles forces databases to the disk.
	syncFiles(files []location) error

	list(dir string) ([]string, error)
	// create and remove have forced the folder to the disk when they return.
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

// location is a file and the file system that it is on.
type location struct {
	path   string
	device uint64 // zero if unknown
}

type realDisk struct{}

func (realDisk) open(path string, access rawfile.Access) (file, rawfile.Status, error) {
	return rawfile.Open(path, access)
}

func (realDisk) stat(path string) (rawfile.Status, error) { return rawfile.Stat(path) }

func (realDisk) resolve(path string) string { return rawfile.Resolve(path) }

func (realDisk) list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}

	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}

	return names, nil
}

func (realDisk) create(path string) (file, error) {
	const flags = unix.O_RDWR | unix.O_CREAT | unix.O_TRUNC | unix.O_NOFOLLOW | unix.O_CLOEXEC

	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}

	fd, err := unix.Open(path, flags, 0o644)
	if err != nil {
		return nil, rawfile.Explain("creating", path, err)
	}

	if err := syncPath(dir, rawfile.File.Sync); err != nil {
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

// maxSingleSyncs is the most files that are synced one by one. For more, syncing
// their whole file system is quicker, although that includes other programs' data.
const maxSingleSyncs = 64

func (realDisk) syncFiles(files []location) error {
	return syncEach(files, rawfile.File.Sync, rawfile.File.SyncFileSystem)
}

func syncEach(files []location, syncFile, syncFileSystem func(rawfile.File) error) error {
	byFileSystem := len(files) > maxSingleSyncs && rawfile.SyncWaits
	syncedDevices := map[uint64]bool{}
	missedOne := false

	for _, f := range files {
		if syncedDevices[f.device] {
			continue
		}

		wholeDevice := byFileSystem && f.device != 0

		sync := syncFile
		if wholeDevice {
			sync = syncFileSystem
		}

		err := syncPath(f.path, sync)

		switch {
		case errors.Is(err, errNotOpened):
			missedOne = true
		case err != nil:
			return err
		case wholeDevice:
			syncedDevices[f.device] = true
		}
	}

	// A file that we cannot open may only have been moved, and still needs its writes.
	if missedOne {
		rawfile.SyncEverything()
	}

	return nil
}

var errNotOpened = errors.New("cannot be opened")

func syncPath(path string, sync func(rawfile.File) error) error {
	f, _, err := rawfile.Open(path, rawfile.Access{Wait: rawfile.NoLock})
	if err != nil {
		return errors.Join(err, errNotOpened)
	}
	defer f.Close()

	// EINVAL comes from a file system that cannot sync a folder.
	if err := sync(f); err != nil && !errors.Is(err, unix.EINVAL) {
		return rawfile.Explain("syncing", path, err)
	}

	return nil
}
