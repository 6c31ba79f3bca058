package rrd

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// rowMaker fills values with rows of an archive of a new file, starting first
// rows after the oldest. Values arrive as unknown.
type rowMaker func(archive int, first int64, values []float64) error

// writeTo writes a whole database, a bounded number of rows at a time.
func (h *header) writeTo(file io.WriterAt, rows rowMaker) error {
	h.place()

	if _, err := file.WriteAt(h.encode(), 0); err != nil {
		return err
	}

	sources, chunk := int64(len(h.sources)), ringBuffer/h.rowSize()+1
	var values []float64
	var raw []byte

	for i := range h.archives {
		a := &h.archives[i]
		for first := int64(0); first < a.rows; {
			at := (a.newest + 1 + first) % a.rows
			count := min(chunk, a.rows-first, a.rows-at)
			values = resize(values, int(count*sources))
			fill(values, unknown)

			if err := rows(i, first, values); err != nil {
				return err
			}

			raw = h.layout.appendRows(raw[:0], values)
			if _, err := file.WriteAt(raw, a.offset+at*h.rowSize()); err != nil {
				return err
			}

			first += count
		}
	}

	return nil
}

func (l layout) appendRows(raw []byte, values []float64) []byte {
	at := len(raw)
	raw = slices.Grow(raw, 8*len(values))[:at+8*len(values)]
	for i, value := range values {
		l.putDouble(raw[at+8*i:], value)
	}

	return raw
}

// publish atomically makes path the database that h and rows describe.
func (h *header) publish(path string, how atomicfile.Options, rows rowMaker) error {
	if err := checkSpace(path, h.place()); err != nil {
		return err
	}
	return publish(path, how, func(file *os.File) error { return h.writeTo(file, rows) })
}

func publish(path string, how atomicfile.Options, fill func(*os.File) error) error {
	err := atomicfile.Write(path, how, fill)
	if failed := (*fs.PathError)(nil); errors.As(err, &failed) && failed.Path == path {
		return rawfile.Explain("creating", path, err)
	}

	return err
}

// checkSpace refuses a large file at once, instead of filling the disk for everyone first.
func checkSpace(path string, size int64) error {
	const small = 1 << 20
	var disk unix.Statfs_t
	if size > small && unix.Statfs(filepath.Dir(path), &disk) == nil && disk.Blocks > 0 {
		if free := float64(disk.Bavail) * float64(disk.Bsize); float64(size) > free {
			return fmt.Errorf("%w: it needs %d bytes, and %.0f are free", rawfile.Explain("creating", path, unix.ENOSPC), size, free)
		}
	}

	return nil
}

// publishOver replaces old, whose lock keeps updates out until the new file is in place.
func (h *header) publishOver(path string, old *File, rows rowMaker) error {
	if err := h.publish(path, atomicfile.Options{}, rows); err != nil {
		return err
	}

	retire(old.disk)

	return nil
}

// retire spoils a file that has lost its last name. RRDtool may have opened it
// just before, and would otherwise store a sample that nobody will ever see.
func retire(old Device) {
	if disk, ok := old.(rawfile.File); ok {
		if status, err := disk.Stat(); err == nil && status.Links == 0 {
			_, _ = disk.WriteAt([]byte("old\x00"), 0)
		}
	}
}

// overwrite runs write, which replaces path, while holding the lock of the
// file that is there now, if any. That file need not be a sound database.
func overwrite(path string, locking Locking, write func() error) error {
	old, _, err := rawfile.Open(path, locking.access(true))
	if errors.Is(err, ErrLocked) {
		return err
	} else if err != nil {
		return write()
	}
	defer old.Close()

	if err := write(); err != nil {
		return err
	}

	retire(old)

	return nil
}
