package rrd

import (
	"slices"
	"time"
)

// ringBuffer bounds the bytes that an update holds for one archive.
const ringBuffer = 64 << 10

// ring buffers one archive's rows during an update, so that a batch costs a
// few system calls and not one a row.
type ring struct {
	pending   []byte // rows that follow each other in the file, not yet written
	pendingAt int64  // index of the first of them
	window    []byte // rows of a seasonal archive that were read ahead
	windowAt  int64
}

// writeRows appends count rows from the cells of an archive: their first
// value, and then their later one. The first row ends with step number step.
func (u *updater) writeRows(index int, count, step int64) {
	a := &u.archives[index]
	var row int64
	if count > a.rows {
		if u.compat {
			// RRDtool lets the first row survive a gap longer than the archive.
			step, count = step+(count-a.rows)*a.steps, a.rows
		} else {
			row = count - a.rows
		}
	}
	for ; row < count; row++ {
		if a.newest++; a.newest == a.rows {
			a.newest = 0
		}
		u.putRow(index, row == 0)
		if u.onWrite != nil {
			u.announce(a, row == 0, step+row*a.steps)
		}
	}
}

func (c *cell) value(first bool) float64 {
	if first {
		return c.first
	}
	return c.later
}

func (u *updater) putRow(index int, first bool) {
	a, r, size := &u.archives[index], &u.rings[index], u.rowSize()
	if len(r.pending) >= ringBuffer || int64(len(r.pending)) != (a.newest-r.pendingAt)*size {
		u.flush(index)
		r.pendingAt = a.newest
	}
	at := len(r.pending)
	r.pending = slices.Grow(r.pending, int(size))[:at+int(size)]
	row := r.pending[at:]
	for i := range a.cells {
		u.layout.putDouble(row[8*i:], a.cells[i].value(first))
	}
	if offset := (a.newest - r.windowAt) * size; offset >= 0 && offset < int64(len(r.window)) {
		copy(r.window[offset:], row)
	}
}

func (u *updater) announce(a *archive, first bool, step int64) {
	for i := range a.cells {
		u.onWrite(Written{time.Unix(step*u.step, 0), a.cf, int(a.steps), u.sources[i].name, a.cells[i].value(first)})
	}
}

func (u *updater) flush(index int) {
	r := &u.rings[index]
	if len(r.pending) > 0 && u.failed == nil {
		u.failed = u.file.writeAt(r.pending, u.archives[index].offset+r.pendingAt*u.rowSize())
	}
	r.pending = r.pending[:0]
}

// rowAhead returns the bytes of the row that lies ahead rows after the newest.
func (u *updater) rowAhead(index int, ahead int64) []byte {
	a, r, size := &u.archives[index], &u.rings[index], u.rowSize()
	row := (a.newest + ahead) % a.rows
	if offset := (row - r.windowAt) * size; offset < 0 || offset >= int64(len(r.window)) {
		r.windowAt = row
		if a.rows*size <= ringBuffer {
			r.windowAt = 0
		}
		u.loadWindow(index, min(a.rows-r.windowAt, ringBuffer/size+1))
	}
	return r.window[(row-r.windowAt)*size:]
}

func (u *updater) loadWindow(index int, rows int64) {
	u.flush(index)
	r, size := &u.rings[index], int(rows*u.rowSize())
	r.window = resize(r.window, size)
	if u.failed == nil {
		u.failed = u.file.readAt(r.window, u.archives[index].offset+r.windowAt*u.rowSize())
	}
}
