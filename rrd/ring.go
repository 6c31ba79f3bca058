package rrd

import "time"

// ringBuffer bounds the bytes that an update holds for one archive.
const ringBuffer = 64 << 10

// ring buffers one archive's rows during an update, so that a batch costs a
// few system calls and not one a row.
type ring struct {
	pending         []float64 // rows that follow each other in the file, not yet written
	pendingAt, next int64     // index of the first of them, and of the row after the last
	window          []float64 // rows of a seasonal archive that were read ahead
	windowAt        int64
	smoothed        bool  // the window is the whole archive, and takes the place of pending
	rowEnd          int64 // the step with which the open row ends, kept to spare a division
}

// writeRows appends count rows from the cells of an archive: their first
// value, and then their later one. The first row ends with step number step.
func (u *updater) writeRows(a *archive, r *ring, count, step int64) {
	var row int64
	if count > a.rows {
		if u.compat {
			// RRDtool lets the first row survive a gap longer than the archive.
			step = step + (count-a.rows)*a.steps
			count = a.rows
		} else {
			row = count - a.rows
		}
	}

	for ; row < count; row++ {
		values := u.nextRow(a, r)
		for i := range values {
			values[i] = a.cells[i].value(row == 0)
		}

		if len(r.window) > 0 && !r.smoothed {
			copy(r.windowRow(a, a.newest), values)
		}
		if u.onWrite != nil {
			u.announce(a, values, step+row*a.steps)
		}
	}
}

func (c *cell) value(first bool) float64 {
	if first {
		return c.first
	}
	return c.later
}

// nextRow turns the ring by one row, and returns the room for its values.
func (u *updater) nextRow(a *archive, r *ring) []float64 {
	a.newest++
	if a.newest == a.rows {
		a.newest = 0
	}
	if r.smoothed {
		return r.windowRow(a, a.newest)
	}

	if a.newest != r.next || len(r.pending) >= ringBuffer/8 {
		u.flush(a, r)
		r.pendingAt = a.newest
	}

	at := len(r.pending)
	if at+len(a.cells) > cap(r.pending) {
		r.pending = append(r.pending, make([]float64, len(a.cells))...)
	}

	r.pending = r.pending[:at+len(a.cells)]
	r.next = a.newest + 1

	return r.pending[at:]
}

// windowRow returns nil for a row that is not in the window.
func (r *ring) windowRow(a *archive, row int64) []float64 {
	if at := (row - r.windowAt) * int64(len(a.cells)); at >= 0 && at < int64(len(r.window)) {
		return r.window[at:][:len(a.cells)]
	}
	return nil
}

func (u *updater) announce(a *archive, values []float64, step int64) {
	for i, value := range values {
		u.onWrite(Written{
			Time:   time.Unix(step*u.step, 0),
			CF:     a.cf,
			Steps:  int(a.steps),
			Source: u.sources[i].name,
			Value:  value,
		})
	}
}

func (u *updater) flush(a *archive, r *ring) {
	values := r.pending
	at := r.pendingAt
	if r.smoothed {
		values = r.window
		at = 0
	}

	if len(values) > 0 && u.failed == nil {
		u.rows = u.layout.appendRows(u.rows[:0], values)
		u.failed = u.file.writeAt(u.rows, a.offset+at*u.rowSize())
	}

	r.pending = r.pending[:0]
	r.pendingAt = r.next
	r.smoothed = false
}

// rowAhead returns the row that lies ahead rows after the newest.
func (u *updater) rowAhead(index int, ahead int64) []float64 {
	a := &u.archives[index]
	r := &u.rings[index]

	row := a.newest + ahead
	if row >= a.rows {
		row %= a.rows
	}

	if values := r.windowRow(a, row); values != nil {
		return values
	}

	if a.rows*u.rowSize() <= ringBuffer {
		u.loadWindow(a, r, 0, a.rows)
	} else {
		u.loadWindow(a, r, row, min(a.rows-row, ringBuffer/u.rowSize()+1))
	}

	return r.windowRow(a, row)
}

func (u *updater) loadWindow(a *archive, r *ring, first, rows int64) {
	u.flush(a, r)
	u.rows = resize(u.rows, int(rows*u.rowSize()))
	if u.failed == nil {
		u.failed = u.file.readAt(u.rows, a.offset+first*u.rowSize())
	}

	r.window = resize(r.window, len(u.rows)/8)
	r.windowAt = first
	u.layout.decodeRows(r.window, u.rows)
}
