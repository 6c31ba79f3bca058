package rrd

import (
	"slices"
	"sync"
)

// workspace is the memory that a file needs only while it is open. It goes from
// one file to the next, which spares a poller the cost of allocating it for
// every sample; see BenchmarkUpdateOneFileAfterAnother.
type workspace struct {
	raw     []byte // the header as it is on disk, or rows on their way from it
	updater updater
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

// zeroed returns that many zero values, in the memory of s if they fit.
func zeroed[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}

	clear(s[:length])

	return s[:length]
}

// resize returns a slice of that length, whose content is whatever was there.
func resize[T any](s []T, length int) []T { return slices.Grow(s[:0], length)[:length] }
