package catalog

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path"
	"runtime"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// maxReaders bounds the goroutines that read databases for one catalog.
const maxReaders = 4

// Builder makes indexes and catalogs. Call Index first, and then Build for all
// databases or ReadEntry for one.
type Builder struct {
	Folder Folder
	State  *state.Store

	// Monitors returns the monitors that have run. It is given its last result,
	// so that it can reuse what has not changed. Nil means that there are none.
	Monitors func(saved *state.Store, last []*Monitor) ([]*Monitor, error)
	// Alerts returns the alerts that fire. Nil means that there are none.
	Alerts func(saved *state.Store) ([]Alert, error)
	// Jobs returns the names of the jobs that the scripts declare now. A monitor
	// without a job is retired, and an alert without one is left out. If Jobs is
	// nil, all count as declared.
	Jobs func() map[string]bool

	// Started is when polling began; zero if that is not known.
	Started time.Time
}

// Build reads the data folder. It reuses the readings of the last catalog that
// are still current; last may be nil.
func (b Builder) Build(ctx context.Context, index *Index, now time.Time, last *Catalog) (*Catalog, error) {
	if last == nil {
		last = &Catalog{}
	}

	names, err := b.Folder.list(ctx, "")
	if err != nil {
		return nil, err
	}

	entries, err := b.readAll(ctx, index, names, now, last)
	if err != nil {
		return nil, err
	}

	return newCatalog(index, entries, now), nil
}

// ReadEntry returns one database as it is now, even one that is newer than the
// index. It reads no other database, so the entry's Group lists no entries.
func (b Builder) ReadEntry(ctx context.Context, index *Index, name string, now time.Time) (*Entry, error) {
	reading := b.Folder.read(ctx, name, now)
	if reading.Err != nil {
		return nil, reading.Err
	}

	entry := b.entry(index, name, reading, now)
	entry.Group = index.newGroup(index.groupName(name))

	if len(index.AlertsOf(name)) > 0 {
		entry.markAlerting()
	}

	return entry, nil
}

// readAll returns an entry for each name. It uses several processors, because
// the first request for the overview waits for it.
func (b Builder) readAll(ctx context.Context, index *Index, names []string, now time.Time, last *Catalog) ([]*Entry, error) {
	readers := min(runtime.GOMAXPROCS(0), maxReaders)
	entries := make([]*Entry, len(names))
	panics := make([]error, readers)

	var running sync.WaitGroup
	for reader := range readers {
		running.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panics[reader] = fmt.Errorf("internal error, please report it: %v", cause)
				}
			}()

			// With four readers, reader 1 takes the names 1, 5, 9 and so on.
			var previous *Entry
			for i := reader; i < len(names) && ctx.Err() == nil; i += readers {
				entry := b.refreshEntry(ctx, index, names[i], now, last.Entry(names[i]))
				if previous != nil {
					entry.shareSourcesWith(previous)
				}

				entries[i] = entry
				previous = entry
			}
		})
	}

	running.Wait()

	if err := ctx.Err(); err != nil {
		return nil, err
	}

	return entries, cmp.Or(panics...)
}

// refreshEntry makes the entry of a listed database. It reads the database
// unless the reading of the old entry, which may be nil, is still current.
func (b Builder) refreshEntry(ctx context.Context, index *Index, name string, now time.Time, old *Entry) *Entry {
	if old != nil && old.reusable(now) {
		return b.entry(index, old.Name, old.Reading, now)
	}

	return b.entry(index, name, b.Folder.readListed(ctx, name, now), now)
}

// entry joins a reading with what the index says of that database.
func (b Builder) entry(index *Index, name string, reading Reading, now time.Time) *Entry {
	entry := newEntry(name, index.owners[name], index.descriptions[name], reading, now)

	// A counter needs two polls for its first value. That is no cause for a
	// warning in the first minutes after a start.
	justStarted := now.Sub(b.Started) < entry.maxAge
	if entry.State == Stale && justStarted && !entry.Overdue(now) {
		entry.State = Waiting
	}

	return entry
}

// list returns the databases in a folder and below it; "" is the top of the
// data folder. It leaves out hidden folders, and those below the top that
// cannot be read, such as lost+found.
func (f Folder) list(ctx context.Context, folder string) ([]string, error) {
	names, err := f.Store.List(ctx, cmp.Or(folder, "."), false)
	if err != nil && (folder == "" || ctx.Err() != nil) {
		return nil, err
	}

	var databases []string
	for _, name := range names {
		name = path.Join(folder, name)

		switch {
		case IsDatabase(name):
			databases = append(databases, name)

		case Visible(name) && f.isFolder(name):
			below, err := f.list(ctx, name)
			if err != nil {
				return nil, err
			}

			databases = append(databases, below...)
		}
	}

	return databases, nil
}

// isFolder is false for a link to a folder, which may lead out of the data
// folder, or in a circle.
func (f Folder) isFolder(name string) bool {
	status, err := os.Lstat(f.Store.Path(name))
	return err == nil && status.IsDir()
}
