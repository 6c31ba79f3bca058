// Package rawfile opens a database's file under the lock that RRDtool respects.
// It uses bare descriptors: an os.File costs more system calls to set up than
// an update needs in all.
package rawfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"time"
	"unicode"

	"golang.org/x/sys/unix"
)

// File is an open descriptor.
type File int

// Access says how to open and lock a file.
type Access struct {
	Write     bool
	Exclusive bool
	// Wait is how long to wait for the lock; a negative one takes no lock.
	Wait time.Duration
	// Known, if set, is the file's status when it last was at this path.
	Known *Status
}

// Values for Access.Wait.
const (
	// Brief outlasts any update or graph of another program.
	Brief = 2 * time.Second
	// NoLock opens the file without a lock.
	NoLock time.Duration = -1
)

// Status tells one file from another, and a file from what it was before.
type Status struct {
	Device, Inode uint64
	Size          int64
	Changed       int64 // nanoseconds; also set by a change of mode or owner
	Regular       bool
	Links         uint32 // how many names it has
}

// Same reports whether two statuses are of one file.
func (s Status) Same(other Status) bool { return s.Device == other.Device && s.Inode == other.Inode }

func statusOf(s *unix.Stat_t) Status {
	//nolint:unconvert // the types differ between systems
	return Status{
		Device:  uint64(s.Dev),
		Inode:   uint64(s.Ino),
		Size:    s.Size,
		Changed: s.Ctim.Nano(),
		Regular: s.Mode&unix.S_IFMT == unix.S_IFREG,
		Links:   uint32(s.Nlink),
	}
}

// Stat returns the status of the file at path.
func Stat(path string) (Status, error) {
	var s unix.Stat_t
	err := unix.Stat(path, &s)
	return statusOf(&s), err
}

// Resolve follows the symbolic links in a path. One that leads to no file is
// returned as it is.
func Resolve(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return path
	}

	return resolved
}

// IsLink reports whether path is a symbolic link.
func IsLink(path string) bool {
	var s unix.Stat_t
	return unix.Lstat(path, &s) == nil && s.Mode&unix.S_IFMT == unix.S_IFLNK
}

// Stat returns the status of the open file.
func (f File) Stat() (Status, error) {
	var s unix.Stat_t
	err := unix.Fstat(int(f), &s)
	return statusOf(&s), err
}

// Open returns the file that is at path once it holds the lock, even if
// another was put there while it waited.
func Open(path string, access Access) (File, Status, error) {
	// O_NONBLOCK keeps a named pipe from hanging the call.
	flags := unix.O_RDONLY | unix.O_CLOEXEC | unix.O_NONBLOCK
	if access.Write {
		flags |= unix.O_RDWR
	}

	for {
		fd, err := unix.Open(path, flags, 0)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return -1, Status{}, Explain("opening", path, err)
		}

		status, current, err := File(fd).lockCurrent(path, access)
		if current {
			return File(fd), status, nil
		}

		unix.Close(fd)

		if err != nil {
			return -1, Status{}, err
		}
	}
}

func (f File) lockCurrent(path string, access Access) (held Status, current bool, err error) {
	waited, err := f.lock(access)
	if err != nil {
		return held, false, fmt.Errorf("%s: %w", path, err)
	}

	held, errHeld := f.Stat()

	// A file that was replaced has lost a link. One whose folder was has not, but
	// without a wait that is as good as a moment later.
	if errHeld == nil && waited == 0 && access.Known != nil && held == *access.Known {
		return held, true, nil
	}

	named, errNamed := Stat(path)
	if err := cmp.Or(errHeld, errNamed); err != nil {
		return held, false, Explain("opening", path, err)
	}

	return held, held.Same(named), nil
}

// ErrLocked is a file that another program held for too long.
var ErrLocked = errors.New("could not lock RRD")

func (f File) lock(access Access) (waited time.Duration, err error) {
	const longestPause = 10 * time.Millisecond

	for pause := 50 * time.Microsecond; access.Wait >= 0; pause = min(2*pause, longestPause) {
		err := tryLock(int(f), access.Exclusive)
		switch {
		case err == nil:
			return waited, nil
		case !errors.Is(err, unix.EAGAIN) && !errors.Is(err, unix.EACCES) && !errors.Is(err, unix.EINTR):
			return waited, fmt.Errorf("%w: %w; if this file system has no locks, set RRD_LOCKING=none", ErrLocked, err)
		case waited >= access.Wait:
			return waited, fmt.Errorf("%w: another program is using it; try again, or wait for it with RRD_LOCKING=block", ErrLocked)
		}

		time.Sleep(pause)
		waited += pause
	}

	return 0, nil
}

// ReadAt implements io.ReaderAt.
func (f File) ReadAt(b []byte, offset int64) (int, error) { return f.transfer(unix.Pread, b, offset) }

// WriteAt implements io.WriterAt.
func (f File) WriteAt(b []byte, offset int64) (int, error) { return f.transfer(unix.Pwrite, b, offset) }

func (f File) transfer(call func(int, []byte, int64) (int, error), b []byte, offset int64) (done int, err error) {
	for done < len(b) {
		n, err := call(int(f), b[done:], offset+int64(done))
		switch {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return done, err
		case n == 0:
			return done, io.EOF
		default:
			done += n
		}
	}

	return done, nil
}

// Sync forces the file's content to the disk.
func (f File) Sync() error { return unix.Fsync(int(f)) }

// Close releases the file and its lock.
func (f File) Close() error { return unix.Close(int(f)) }

// Explain words a failed system call as C programs do, because scripts match
// the text: "opening 'a.rrd': No such file or directory".
func Explain(action, path string, err error) error {
	if failed := (*fs.PathError)(nil); errors.As(err, &failed) {
		err = failed.Err
	}
	return &explained{action: action, path: path, cause: err}
}

type explained struct {
	action, path string
	cause        error
}

func (e *explained) Unwrap() error { return e.cause }

func (e *explained) Error() string {
	cause := []rune(e.cause.Error())
	cause[0] = unicode.ToUpper(cause[0])
	return fmt.Sprintf("%s '%s': %s", e.action, e.path, string(cause))
}
