// Package store is the one way to a database by name. Commands, scripts,
// monitors, graphs and pages all go through a Store, so that what lies behind
// it can change in one place.
//
// A name is a path relative to the data folder, or an absolute one. Start with
// the Store interface below, and then Dir, which implements it on plain files.
// The other implementations are:
//
//   - journal: the daemon's, which holds samples back and survives a crash;
//   - local: that of one-shot commands, which first gets the daemon's samples;
//   - dryrun: scratch copies, for --dry-run;
//   - those of packages cluster and rrdcached, whose files are elsewhere.
//
// Package storetest checks that they all behave alike. paths.go names the files
// that rondo keeps besides databases.
package store

import (
	"context"
	"io"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Reader reads databases. Errors name the database; a missing one matches
// fs.ErrNotExist.
type Reader interface {
	Fetch(ctx context.Context, name string, query rrd.Query) (*rrd.Series, error)
	Info(ctx context.Context, name string) (*rrd.Info, error)
}

// Delayer is a Store that writes a file a moment after it has taken a sample.
type Delayer interface {
	// CatchUp writes those files now, so that a program that starts next sees
	// the samples. Files that are held back on purpose stay as they are.
	CatchUp()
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
	// Create makes a database, as rrd.Create does. The files to prefill from
	// are names too, and the store supplies the rrd.Options.
	Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error
	// Tune changes a database's definitions, as rrd.Tune does.
	Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error
	// Resize writes a copy of a database to output, as rrd.Resize does.
	Resize(ctx context.Context, name, output string, archive, more int) error
	// Dump writes a database as XML.
	Dump(ctx context.Context, name string, w io.Writer, options rrd.DumpOptions) error
	// Restore makes a database from XML.
	Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error
	// List returns the databases and folders in a folder, sorted and relative to
	// it; or, if recursive, the databases at any depth.
	List(ctx context.Context, folder string, recursive bool) ([]string, error)
	// Flush writes to the file whatever samples are held back for it.
	Flush(ctx context.Context, name string) error
	// Path returns where a database or an output file of that name lives.
	Path(name string) string
}
