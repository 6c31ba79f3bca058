package rrd

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// This file writes whole databases, for Create, Tune and the like. Each is
// written under a temporary name and then renamed, so that a crash leaves
// either the old file or the new one.

// rowMaker fills values with rows for the archive at an index of a new file,
// starting first rows after the oldest. Values that it leaves alone are unknown.
type rowMaker func(archive int, first int64, values []float64) error

// writeFile atomically makes path the database that h and rows describe.
func (h *header) writeFile(path string, how atomicfile.Options, rows rowMaker) error {
	size := h.assignOffsets()
	if err := checkSpace(path, size); err != nil {
		return err
	}

	return writeAtomically(path, how, func(file *os.File) error { return h.writeTo(file, rows) })
}

// replaceFile is writeFile over an open database, whose lock keeps updates out
// until the new file is in place.
func (h *header) replaceFile(path string, old *File, rows rowMaker) error {
	if err := h.writeFile(path, atomicfile.Options{}, rows); err != nil {
		return err
	}

	invalidate(old.disk)

	return nil
}

// writeTo writes the header and then the rows, a bounded number at a time.
// The offsets of the archives must have been assigned.
func (h *header) writeTo(file io.WriterAt, rows rowMaker) error {
	if _, err := file.WriteAt(h.encode(), 0); err != nil {
		return err
	}

	var values []float64
	var raw []byte

	for i := range h.archives {
		a := &h.archives[i]

		for done := int64(0); done < a.rows; {
			// One write stops at the end of the ring, or when the buffer is full.
			start := a.indexOf(done)
			count := min(a.rows-done, a.rows-start, h.rowsPerBuffer())

			values = resize(values, int(count)*len(h.sources))
			fill(values, unknown)

			if err := rows(i, done, values); err != nil {
				return err
			}

			raw = h.layout.appendRows(raw[:0], values)
			if _, err := file.WriteAt(raw, a.offset+start*h.rowSize()); err != nil {
				return err
			}

			done += count
		}
	}

	return nil
}

// writeAtomically is atomicfile.Write with this package's wording of errors.
func writeAtomically(path string, how atomicfile.Options, write func(*os.File) error) error {
	err := atomicfile.Write(path, how, write)

	var pathError *fs.PathError
	if errors.As(err, &pathError) && pathError.Path == path {
		return rawfile.Explain("creating", path, err)
	}

	return err
}

// checkSpace refuses a file that cannot fit at once, instead of filling the
// disk for everyone first.
func checkSpace(path string, size int64) error {
	const harmlessSize = 1 << 20
	if size <= harmlessSize {
		return nil
	}

	var disk unix.Statfs_t
	sizeKnown := unix.Statfs(filepath.Dir(path), &disk) == nil && disk.Blocks > 0
	free := float64(disk.Bavail) * float64(disk.Bsize)

	if sizeKnown && float64(size) > free {
		noSpace := rawfile.Explain("creating", path, unix.ENOSPC)
		return fmt.Errorf("%w: it needs %d bytes, and %.0f are free", noSpace, size, free)
	}

	return nil
}

// invalidate overwrites the first bytes of a replaced file, unless a hard link
// still leads to it. RRDtool may have opened it just before it was replaced.
// It now gets an error, instead of storing a sample that nobody will ever see.
func invalidate(old Device) {
	disk, ok := old.(rawfile.File)
	if !ok {
		return
	}

	if status, err := disk.Stat(); err == nil && status.Links == 0 {
		_, _ = disk.WriteAt([]byte("old\x00"), 0) // the new file is sound even if this fails
	}
}

// overwrite runs write, which replaces path, while holding the lock of the
// file that is there now, if any. That file need not be a sound database.
func overwrite(path string, locking Locking, write func() error) error {
	old, _, err := rawfile.Open(path, locking.access(true))
	if errors.Is(err, ErrLocked) {
		return err
	}
	if err != nil {
		return write() // there is nothing that we can lock
	}
	defer old.Close()

	if err := write(); err != nil {
		return err
	}

	invalidate(old)

	return nil
}
