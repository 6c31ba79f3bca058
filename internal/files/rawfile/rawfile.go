// Package rawfile opens a database's file under the lock that RRDtool respects.
// It uses bare descriptors: an os.File costs more system calls to set up than
// an update needs in all.
//
// Start with Open. The files named after systems have what differs between them.
package rawfile

import (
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
	// Wait is how long to wait for the lock. Zero tries once; see also NoLock.
	Wait time.Duration
	// Known, if set, is the file's status when it last was at this path. If that
	// still holds, Open saves a system call.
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
		}
		if err != nil {
			return -1, Status{}, Explain("opening", path, err)
		}

		f := File(fd)

		status, err := f.lockAt(path, access)
		if err == nil {
			return f, status, nil
		}

		f.Close()

		if !errors.Is(err, errReplaced) {
			return -1, Status{}, err
		}
	}
}

var errReplaced = errors.New("another file is at the path now")

// lockAt locks the file, and checks that it still is the one at path.
func (f File) lockAt(path string, access Access) (Status, error) {
	waited, err := f.lock(access)
	if err != nil {
		return Status{}, fmt.Errorf("%s: %w", path, err)
	}

	opened, err := f.Stat()
	if err != nil {
		return Status{}, Explain("opening", path, err)
	}

	// Replacing a file changes its status, since it loses a link. Replacing its
	// folder does not, but unless we waited, that might as well have come just
	// after this call.
	if !waited && access.Known != nil && opened == *access.Known {
		return opened, nil
	}

	atPath, err := Stat(path)
	if err != nil {
		return Status{}, Explain("opening", path, err)
	}
	if !opened.Same(atPath) {
		return Status{}, errReplaced
	}

	return opened, nil
}

// ErrLocked is a file that another program held for too long.
var ErrLocked = errors.New("could not lock RRD")

// lock polls, because the system's own waiting has no timeout.
func (f File) lock(access Access) (waited bool, err error) {
	const (
		firstPause   = 50 * time.Microsecond
		longestPause = 10 * time.Millisecond
	)

	if access.Wait < 0 {
		return false, nil
	}

	var slept time.Duration

	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := tryLock(int(f), access.Exclusive)
		busy := errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) || errors.Is(err, unix.EINTR)

		switch {
		case err == nil:
			return slept > 0, nil
		case !busy:
			return false, fmt.Errorf("%w: %w; if this file system has no locks, set RRD_LOCKING=none", ErrLocked, err)
		case slept >= access.Wait:
			return false, fmt.Errorf("%w: another program is using it; try again, or wait for it with RRD_LOCKING=block",
				ErrLocked)
		}

		time.Sleep(pause)
		slept += pause
	}
}

// ReadAt implements io.ReaderAt.
func (f File) ReadAt(b []byte, offset int64) (int, error) { return f.transfer(unix.Pread, b, offset) }

// WriteAt implements io.WriterAt.
func (f File) WriteAt(b []byte, offset int64) (int, error) { return f.transfer(unix.Pwrite, b, offset) }

// transfer repeats a read or a write until all of b is done.
func (f File) transfer(call func(int, []byte, int64) (int, error), b []byte, offset int64) (done int, err error) {
	for done < len(b) {
		n, err := call(int(f), b[done:], offset+int64(done))
		switch {
		case errors.Is(err, unix.EINTR):
			continue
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
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}

	return &explained{action: action, path: path, cause: err}
}

type explained struct {
	action string
	path   string
	cause  error
}

func (e *explained) Unwrap() error { return e.cause }

func (e *explained) Error() string {
	cause := []rune(e.cause.Error())
	cause[0] = unicode.ToUpper(cause[0])
	return fmt.Sprintf("%s '%s': %s", e.action, e.path, string(cause))
}
