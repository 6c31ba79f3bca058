package rrd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// Options say how a file is opened and updated. The zero value is right for most uses.
type Options struct {
	// Compat gives RRDtool's answer in the cases where that is wrong, for
	// running the two side by side. docs/differences.md lists them.
	Compat  bool
	Locking Locking
}

// File is an open, locked database. It is not safe for concurrent use.
type File struct {
	path    string
	options Options
	disk    device
	size    int64
	header  *header
	raw     []byte   // the header as it is on disk
	updater *updater // made by the first update
	writing bool
}

// Open opens a database for reading. Updates by others wait or fail until it is closed.
func Open(path string, options Options) (*File, error) { return open(path, options, false) }

// OpenForUpdate opens a database for reading and writing, and keeps everyone
// else out until it is closed.
func OpenForUpdate(path string, options Options) (*File, error) { return open(path, options, true) }

func open(path string, options Options, writing bool) (*File, error) {
	disk, size, err := openLocked(path, options.Locking, writing)
	if err != nil {
		return nil, err
	}
	h, raw, err := readHeader(disk, size, path, nil)
	if err != nil {
		disk.Close()
		return nil, err
	}
	return &File{path: path, options: options, disk: disk, size: size, header: h, raw: raw, writing: writing}, nil
}

var errReplaced = errors.New("the file was replaced while we waited for its lock")

func openLocked(path string, locking Locking, writing bool) (descriptor, int64, error) {
	for {
		disk, err := openDescriptor(path, writing)
		if err != nil {
			return 0, 0, osError("opening", path, err)
		}
		size, err := lockCurrent(int(disk), path, locking, writing)
		if err == nil {
			return disk, size, nil
		}
		disk.Close()
		if !errors.Is(err, errReplaced) {
			return 0, 0, err
		}
	}
}

// lockCurrent locks fd, makes sure that it still is the file at path, and returns its size.
func lockCurrent(fd int, path string, locking Locking, writing bool) (int64, error) {
	if err := lock(fd, locking, writing); err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	var held, named unix.Stat_t
	if err := cmp.Or(unix.Fstat(fd, &held), unix.Stat(path, &named)); err != nil {
		return 0, osError("opening", path, err)
	}
	switch {
	case held.Ino != named.Ino || held.Dev != named.Dev:
		return 0, errReplaced
	case held.Mode&unix.S_IFMT != unix.S_IFREG:
		return 0, corrupt(path, errors.New("is not an RRD file: it is a folder or a device"))
	}
	return held.Size, nil
}

// Close releases the file and its lock. Updates are already written.
func (f *File) Close() error {
	if f.disk == closed {
		return fs.ErrClosed
	}
	disk := f.disk
	f.disk = closed
	if err := disk.Close(); err != nil {
		return osError("closing", f.path, err)
	}
	return nil
}

// closed stands in for a descriptor whose number may by now be another file's.
const closed = descriptor(-1)

// Info describes the database. Later updates do not change the result.
func (f *File) Info() *Info {
	h := f.header.clone()
	info := &Info{Schema: h.schema(), LastUpdate: time.UnixMicro(h.last), header: h}
	for i := range h.sources {
		info.LastValues = append(info.LastValues, h.sources[i].lastValue)
	}
	return info
}

func (f *File) readAt(b []byte, offset int64) error {
	_, err := f.disk.ReadAt(b, offset)
	if errors.Is(err, io.EOF) {
		return corrupt(f.path, errors.New("was truncated while it was open"))
	} else if err != nil {
		return osError("reading", f.path, err)
	}
	return nil
}

func (f *File) writeAt(b []byte, offset int64) error {
	if _, err := f.disk.WriteAt(b, offset); err != nil {
		return osError("writing", f.path, err)
	}
	return nil
}
