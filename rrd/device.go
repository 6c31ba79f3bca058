package rrd

import (
	"errors"
	"io"

	"golang.org/x/sys/unix"
)

// device holds the bytes of a database.
type device interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

// descriptor is a file on disk. An os.File would cost more system calls to set
// up than an update needs in all.
type descriptor int

// openDescriptor passes O_NONBLOCK so that a named pipe cannot hang it.
func openDescriptor(path string, writing bool) (descriptor, error) {
	flags := unix.O_RDONLY
	if writing {
		flags = unix.O_RDWR
	}
	for {
		fd, err := unix.Open(path, flags|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
		if !errors.Is(err, unix.EINTR) {
			return descriptor(fd), err
		}
	}
}

func (d descriptor) ReadAt(b []byte, offset int64) (int, error) {
	return d.transfer(unix.Pread, b, offset)
}

func (d descriptor) WriteAt(b []byte, offset int64) (int, error) {
	return d.transfer(unix.Pwrite, b, offset)
}

func (d descriptor) transfer(call func(int, []byte, int64) (int, error), b []byte, offset int64) (done int, err error) {
	for done < len(b) {
		n, err := call(int(d), b[done:], offset+int64(done))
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

func (d descriptor) Close() error { return unix.Close(int(d)) }

// memory is a database that is not on disk.
type memory []byte

func (m memory) ReadAt(b []byte, offset int64) (int, error) {
	if offset+int64(len(b)) > int64(len(m)) {
		return 0, io.EOF
	}
	return copy(b, m[offset:]), nil
}

func (m memory) WriteAt(b []byte, offset int64) (int, error) {
	if offset+int64(len(b)) > int64(len(m)) {
		return 0, io.ErrShortWrite
	}
	return copy(m[offset:], b), nil
}

func (memory) Close() error { return nil }
