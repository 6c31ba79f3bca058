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
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// newUpdater returns an updater with the buffers of the last one, and nothing else of it.
func (w *workspace) newUpdater(h *header, compat bool) *updater {
	u, sources := &w.updater, len(h.sources)
	*u = updater{
		header: h, compat: compat, columns: u.columns[:0], season: u.season,
		feeds: resize(u.feeds, sources), points: resize(u.points, sources), rings: resize(u.rings, len(h.archives)),
	}
	clear(u.feeds)
	clear(u.points)
	for i := range u.rings {
		r := &u.rings[i]
		*r = ring{pending: r.pending[:0], window: r.window[:0]}
	}
	return u
}

// resize returns a slice of that length, whose content is whatever was there.
func resize[T any](s []T, length int) []T { return slices.Grow(s[:0], length)[:length] }
