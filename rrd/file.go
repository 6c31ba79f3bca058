package rrd

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Options say how a file is opened and updated. The zero value is right for most uses.
type Options struct {
	// Compat gives RRDtool's answer in the cases where that is wrong, for
	// running the two side by side. docs/differences.md lists them.
	Compat  bool
	Locking Locking
	// Root is a folder that paths start with. Holt-Winters smooths its seasons at
	// a time that follows from the rest of the path, so files of one name under
	// two roots stay equal.
	Root string
}

// smoothingSeed returns the text whose hash decides when a new file's seasons are smoothed.
func (o Options) smoothingSeed(path string) string {
	if o.Root == "" {
		return path
	}

	name, err := filepath.Rel(o.Root, path)
	if err != nil {
		return path
	}

	return name
}

// Locking says what to do about a file that someone else has locked.
type Locking int

// The ways of locking.
const (
	LockBrief Locking = iota // wait up to two seconds, which outlasts any update or graph
	LockTry                  // fail at once, as RRDtool does by default
	LockBlock                // wait for as long as it takes
	LockNone                 // take no lock
)

// access returns how to open and lock a file. Readers share a lock; a writer has it alone.
func (l Locking) access(writing bool) rawfile.Access {
	access := rawfile.Access{Write: writing, Exclusive: writing, Wait: rawfile.Brief}
	switch l {
	case LockTry:
		access.Wait = 0
	case LockBlock:
		access.Wait = math.MaxInt64
	case LockNone:
		access.Wait = -1 // rawfile takes no lock then
	}

	return access
}

// File is an open, locked database. It is not safe for concurrent use.
type File struct {
	path    string
	options Options
	disk    Device
	size    int64 // of the file, which may have spare bytes after its last row
	header  *header
	work    *workspace // nil once closed
	updater *updater   // made by the first update
	writing bool
}

// Open opens a database for reading. Updates by others wait or fail until it is closed.
func Open(path string, options Options) (*File, error) {
	return open(path, options, false)
}

// OpenForUpdate opens a database for reading and writing, and keeps everyone
// else out until it is closed.
func OpenForUpdate(path string, options Options) (*File, error) {
	return open(path, options, true)
}

func open(path string, options Options, writing bool) (*File, error) {
	disk, status, err := rawfile.Open(path, options.Locking.access(writing))
	if err != nil {
		return nil, err
	}

	if !status.Regular {
		disk.Close()
		return nil, corrupt(path, errors.New("is not an RRD file: it is a folder or a device"))
	}

	file, err := Load(disk, status.Size, path, options)
	if err != nil {
		disk.Close()
		return nil, err
	}

	file.writing = writing

	return file, nil
}

// Close releases the file and its lock. Updates are already written.
func (f *File) Close() error {
	if f.disk == closed {
		return fs.ErrClosed
	}

	if f.work != nil {
		workspaces.Put(f.work)
		f.work = nil
		f.updater = nil
	}

	disk, needsClosing := f.disk.(io.Closer)
	f.disk = closed

	if !needsClosing {
		return nil
	}

	if err := disk.Close(); err != nil {
		return rawfile.Explain("closing", f.path, err)
	}

	return nil
}

// closed is the device of a closed File, on which every read and write fails.
// The old descriptor must not be used, as its number may by now be another file's.
const closed = rawfile.File(-1)

// Info describes the database. Later updates do not change the result.
func (f *File) Info() *Info {
	return f.header.clone().info()
}

// info returns an Info that keeps h, which must not change afterwards.
func (h *header) info() *Info {
	info := &Info{Schema: h.schema(), LastUpdate: time.UnixMicro(h.last), header: h}
	for i := range h.sources {
		info.LastValues = append(info.LastValues, h.sources[i].lastValue)
	}

	return info
}

// LastUpdate returns the time of the last sample.
func (f *File) LastUpdate() time.Time { return time.UnixMicro(f.header.last) }

// readAt fills all of b, or returns an error that names the file.
func (f *File) readAt(b []byte, offset int64) error {
	n, err := f.disk.ReadAt(b, offset)
	switch {
	case n == len(b):
		return nil
	case errors.Is(err, io.EOF):
		return corrupt(f.path, errors.New("was truncated while it was open"))
	}

	return rawfile.Explain("reading", f.path, err)
}

func (f *File) writeAt(b []byte, offset int64) error {
	if _, err := f.disk.WriteAt(b, offset); err != nil {
		return rawfile.Explain("writing", f.path, err)
	}
	return nil
}
