package web

import (
	"fmt"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// catalog returns all databases, as they were a moment ago.
func (r *request) catalog() (*catalog.Catalog, error) {
	if r.frozen != nil {
		return r.frozen, nil
	}

	c, err := r.Catalog.Snapshot(r.ctx)

	return c, r.folderError(err)
}

// overviewCatalog is catalog, but does not wait until a large data folder has been read.
func (r *request) overviewCatalog() (*catalog.Catalog, error) {
	if r.frozen != nil {
		return r.frozen, nil
	}

	c, err := r.Catalog.Overview(r.ctx)

	return c, r.folderError(err)
}

// index returns what monitors, alerts and scripts had saved a moment ago.
func (r *request) index() (*catalog.Index, error) {
	if r.frozen != nil {
		return r.frozen.Index(), nil
	}

	index, err := r.Catalog.Index(r.ctx)

	return index, r.folderError(err)
}

// entry returns one database as it is now. It reads no other database.
func (r *request) entry(name string) (*catalog.Entry, error) {
	index, err := r.index()
	if err != nil {
		return nil, err
	}

	return r.Catalog.ReadEntry(r.ctx, index, name, r.time)
}

// folderError turns an error of the catalog into one for a client. Nil stays nil.
func (r *request) folderError(err error) error {
	if err == nil || r.ctx.Err() != nil {
		return err
	}

	return serverError(fmt.Errorf("reading the data folder: %w", err))
}
