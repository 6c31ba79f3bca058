package rrd

import (
	"slices"
	"sync"
)

// workspace is the memory that a file needs only while it is open. It goes from
// one file to the next, because allocating and collecting it costs more than
// the arithmetic of an update.
type workspace struct {
	raw     []byte // the header as it is on disk, or rows on their way from it
	updater updater
	room    headerRoom // only for a transient device
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// newUpdater returns an updater with the buffers of the last one, and nothing else of it.
func (w *workspace) newUpdater(h *header, compat bool) *updater {
	u := &w.updater
	sources := len(h.sources)
	*u = updater{
		header:      h,
		compat:      compat,
		columns:     u.columns[:0],
		named:       u.named,
		holtWinters: u.holtWinters[:0],
		season:      u.season,
		rawRows:     u.rawRows,
		perSource:   zeroed(u.perSource, sources),
		points:      zeroed(u.points, sources),
		buffers:     resize(u.buffers, len(h.archives)),
	}

	for i := range u.buffers {
		buffer := &u.buffers[i]
		*buffer = rowBuffer{pending: buffer.pending[:0], cache: buffer.cache[:0]}
	}

	return u
}

// transient marks a device of the daemon's store, which never looks at a File
// after closing it. The header can then be reused too, which halves the garbage of a poll.
type transient interface{ Transient() }

// headerRoom is the memory behind a header.
type headerRoom struct {
	header header
	cells  []cell
}

// newHeader returns a blank header of a shape.
func (r *headerRoom) newHeader(s shape) *header {
	h := &r.header
	sources := int(s.sources)
	*h = header{
		layout:   s.layout,
		version:  s.version,
		step:     s.step,
		sources:  zeroed(h.sources, sources),
		archives: zeroed(h.archives, int(s.archives)),
	}

	r.cells = zeroed(r.cells, sources*len(h.archives))
	for i := range h.archives {
		h.archives[i].cells = r.cells[i*sources:][:sources:sources]
	}

	return h
}

func zeroed[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}

	clear(s[:length])

	return s[:length]
}

// resize returns a slice of that length, whose content is whatever was there.
func resize[T any](s []T, length int) []T { return slices.Grow(s[:0], length)[:length] }
