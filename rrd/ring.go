package rrd

import (
	"slices"
	"time"
)

// maxBuffer is about the most bytes of one archive that are held in memory at a time.
const maxBuffer = 64 << 10

// rowBuffer holds rows of one archive during an update, so that a batch costs
// a few system calls and not one for each row. Rows are given by their index
// in the file, and their values lie one row after another.
type rowBuffer struct {
	// pending is new rows that are not written yet. They are neighbours in the
	// file, from pendingStart to pendingEnd-1, so one write stores them.
	pending      []float64
	pendingStart int64
	pendingEnd   int64

	// cache is a copy of rows from cacheStart on. Only seasonal archives have
	// one, since only they are read by an update. New rows go into it too.
	cache      []float64
	cacheStart int64

	// smoothed is set when the cache holds the whole archive, and smoothing has
	// changed it. Then the cache is written, and pending is not used.
	smoothed bool
}

// writeRows appends count rows to an archive. The first has the firstRow
// values of the cells, and the others their laterRows values. The first row
// ends where the step with the number endStep begins.
func (u *updater) writeRows(a *archive, buffer *rowBuffer, count, endStep int64) {
	// After a gap that is longer than the archive, only the last rows matter.
	skipped := max(0, count-a.rows)
	if u.compat {
		// RRDtool keeps the first row all the same, at a later time.
		endStep += skipped * a.steps
		count -= skipped
		skipped = 0
	}

	for row := skipped; row < count; row++ {
		values := u.nextRow(a, buffer)
		for i := range values {
			if row == 0 {
				values[i] = a.cells[i].firstRow
			} else {
				values[i] = a.cells[i].laterRows
			}
		}

		if len(buffer.cache) > 0 && !buffer.smoothed {
			copy(buffer.cachedRow(a, a.newest), values)
		}

		if u.onWrite != nil {
			u.reportRow(a, values, endStep+row*a.steps)
		}
	}
}

// nextRow turns the ring by one row, and returns the place for its values.
func (u *updater) nextRow(a *archive, buffer *rowBuffer) []float64 {
	a.newest++
	if a.newest == a.rows {
		a.newest = 0
	}

	if buffer.smoothed {
		return buffer.cachedRow(a, a.newest)
	}

	adjacent := a.newest == buffer.pendingEnd
	full := len(buffer.pending)*valueSize >= maxBuffer
	if !adjacent || full {
		u.flush(a, buffer)
		buffer.pendingStart = a.newest
	}

	start := len(buffer.pending)
	buffer.pending = slices.Grow(buffer.pending, len(a.cells))[:start+len(a.cells)]
	buffer.pendingEnd = a.newest + 1

	return buffer.pending[start:]
}

// reportRow tells Batch.OnWrite of each value of a new row.
func (u *updater) reportRow(a *archive, values []float64, endStep int64) {
	for i, value := range values {
		u.onWrite(Written{
			Time:   time.Unix(endStep*u.step, 0),
			CF:     a.cf,
			Steps:  int(a.steps),
			Source: u.sources[i].name,
			Value:  value,
		})
	}
}

// flush writes the rows that the file does not have yet. An error goes to u.failed.
func (u *updater) flush(a *archive, buffer *rowBuffer) {
	values := buffer.pending
	start := buffer.pendingStart
	if buffer.smoothed {
		values = buffer.cache
		start = 0
	}

	if len(values) > 0 && u.failed == nil {
		u.rawRows = u.layout.appendRows(u.rawRows[:0], values)
		u.failed = u.file.writeAt(u.rawRows, a.offset+start*u.rowSize())
	}

	buffer.pending = buffer.pending[:0]
	buffer.pendingStart = buffer.pendingEnd
	buffer.smoothed = false
}

// rowAhead returns the row of a seasonal archive that lies some rows after the
// newest. It holds what was learnt about that step one season ago.
func (u *updater) rowAhead(index int, ahead int64) []float64 {
	a := &u.archives[index]
	buffer := &u.buffers[index]
	row := (a.newest + ahead) % a.rows

	if values := buffer.cachedRow(a, row); values != nil {
		return values
	}

	if a.rows*u.rowSize() <= maxBuffer {
		u.fillCache(a, buffer, 0, a.rows)
	} else {
		u.fillCache(a, buffer, row, min(a.rows-row, u.rowsPerBuffer()))
	}

	return buffer.cachedRow(a, row)
}

// cachedRow returns nil for a row that is not in the cache.
func (b *rowBuffer) cachedRow(a *archive, row int64) []float64 {
	start := (row - b.cacheStart) * int64(len(a.cells))
	if start < 0 || start >= int64(len(b.cache)) {
		return nil
	}

	return b.cache[start:][:len(a.cells)]
}

// fillCache replaces the cache by count rows of the file. An error goes to u.failed.
func (u *updater) fillCache(a *archive, buffer *rowBuffer, start, count int64) {
	u.flush(a, buffer) // or the read would miss the pending rows

	u.rawRows = resize(u.rawRows, int(count*u.rowSize()))
	if u.failed == nil {
		u.failed = u.file.readAt(u.rawRows, a.offset+start*u.rowSize())
	}

	buffer.cache = resize(buffer.cache, len(u.rawRows)/valueSize)
	buffer.cacheStart = start
	u.layout.decodeRows(buffer.cache, u.rawRows)
}
