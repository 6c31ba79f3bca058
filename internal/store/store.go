// Package store is the one way to a database by name. Commands, scripts,
// monitors, graphs and pages all go through a Store, so that what lies behind
// it can change in one place.
package store

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Reader reads databases. Errors name the database; a missing one matches
// fs.ErrNotExist.
type Reader interface {
	Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error)
	Info(ctx context.Context, name string) (*rrd.Info, error)
}

// Store reads and writes databases. It is safe for concurrent use.
type Store interface {
	Reader
	// Ensure creates the database and its folder, with start as its last
	// update. It keeps one that matches, migrates one where sources or archives
	// were only added or lengthened, and otherwise says what differs.
	Ensure(ctx context.Context, name string, schema rrd.Schema, start time.Time) error
	// Update stores samples in order, up to the first that is refused.
	Update(ctx context.Context, name string, batch rrd.Batch) error
	// Path returns where a database or an output file of that name lives.
	Path(name string) string
}
