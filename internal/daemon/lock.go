package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rondo-rrd/rondo/internal/store"
)

// folderLock keeps a second daemon out, which would poll everything twice. It
// lasts until it is closed or the process ends.
//
// There are two locks. The one on the data folder itself holds even if someone
// removes rondo's own files. The one on a file is what network file systems can
// do, and what earlier versions look for.
type folderLock struct {
	folder *os.File
	file   *os.File
}

func lockFolder(data string) (*folderLock, error) {
	if err := os.MkdirAll(data, 0o755); err != nil {
		return nil, fmt.Errorf("making the data folder: %w", err)
	}

	taken := fmt.Errorf("another rondo is already serving the data folder %s", data)

	folder, err := openLocked(data, os.O_RDONLY)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, taken
	}

	lock := &folderLock{folder: folder} // nil where a folder cannot be locked
	path := store.LockFile(data)

	err = os.MkdirAll(filepath.Dir(path), 0o755)
	if err != nil {
		err = fmt.Errorf("making the data folder: %w", err)
	} else {
		lock.file, err = openLocked(path, os.O_RDONLY|os.O_CREATE)
	}

	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = taken
	}
	if err != nil {
		lock.Close()
		return nil, err
	}

	return lock, nil
}

func openLocked(path string, flags int) (*os.File, error) {
	file, err := os.OpenFile(path, flags, 0o644)
	if err != nil {
		return nil, err
	}

	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		file.Close()
		return nil, &fs.PathError{Op: "locking", Path: path, Err: err}
	}

	return file, nil
}

// fileIsGone reports whether the locked file has been removed, and so most likely
// the journal and the state beside it.
func (l *folderLock) fileIsGone() bool {
	held, err := l.file.Stat()
	if err != nil {
		return false
	}

	named, err := os.Stat(l.file.Name())

	return err != nil || !os.SameFile(held, named)
}

// Close gives the locks up. Closing a nil file does no harm.
func (l *folderLock) Close() error {
	_ = l.folder.Close()
	return l.file.Close()
}
