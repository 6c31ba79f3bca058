package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"sync"
	"time"
)

// This file has the questions that need the latest values of databases.

// maxReaders bounds the goroutines that read databases for one question.
const maxReaders = 4

// Snapshot returns all databases with their values, as they were a moment ago.
// It is for pages: however often they ask, reading takes a twentieth of the time.
func (l *Live) Snapshot(ctx context.Context) (*Catalog, error) {
	return l.catalogs.get(ctx, maxStaleness)
}

// Index returns what monitors, alerts and scripts had saved a moment ago.
func (l *Live) Index(ctx context.Context) (*Index, error) { return l.indexes.get(ctx, maxStaleness) }

// Expire makes the next Snapshot and Index wait for new ones.
func (l *Live) Expire() {
	l.indexes.set(nil, time.Time{}, 0)
	l.catalogs.set(nil, time.Time{}, 0)
}

// Find returns the databases that a selector chooses, with their values as they are
// now. It reads no others. If nothing matches, the error is a *NoMatchError.
func (l *Live) Find(ctx context.Context, where Selector) (*Catalog, error) {
	if where.IsZero() {
		return l.readEverything(ctx, l.options.Now(), nil)
	}

	chosen, err := l.Select(ctx, where)
	if err != nil {
		return nil, err
	}

	databases := make([]*database, len(chosen))
	for i, entry := range chosen {
		databases[i] = entry.database
	}

	c, err := l.readCatalog(ctx, databases, l.options.Now(), nil)
	if err != nil {
		return nil, err
	}

	return c.Only(where), nil
}

// ReadEntry returns one database as it is now, even one that is newer than the
// index. It reads no other database, so the entry's Group lists no entries.
func (l *Live) ReadEntry(ctx context.Context, index *Index, name string, now time.Time) (*Entry, error) {
	reading := l.folder.read(ctx, name, now)
	if reading.Err != nil {
		return nil, reading.Err
	}

	entry := l.entry(index, name, reading, now)
	entry.Group = index.newGroup(index.groupName(name))

	if len(index.AlertsOf(name)) > 0 {
		entry.markAlerting()
	}

	return entry, nil
}

func (l *Live) buildCatalog(now time.Time, last *Catalog) (*Catalog, error) {
	return l.readEverything(context.Background(), now, last)
}

func (l *Live) readEverything(ctx context.Context, now time.Time, last *Catalog) (*Catalog, error) {
	databases, err := l.list(ctx)
	if err != nil {
		return nil, err
	}

	return l.readCatalog(ctx, databases, now, last)
}

// readCatalog reuses the readings of the last catalog that are still current; last
// may be nil.
func (l *Live) readCatalog(ctx context.Context, databases []*database, now time.Time, last *Catalog) (*Catalog, error) {
	index, err := l.buildIndex(now, nil)
	if err != nil {
		return nil, err
	}

	last = cmp.Or(last, &Catalog{})
	entries := make([]*Entry, len(databases))

	err = inParallel(ctx, len(databases), func(i int) {
		d := databases[i]

		if old := last.Entry(d.name); old != nil && old.reusable(now) {
			entries[i] = l.entry(index, d.name, old.Reading, now)
		} else {
			entries[i] = l.entry(index, d.name, l.read(ctx, d, now), now)
		}
	})
	if err != nil {
		return nil, err
	}

	// These were removed after the folder was listed, or are links that lead outside.
	entries = slices.DeleteFunc(entries, func(e *Entry) bool { return errors.Is(e.Err, fs.ErrNotExist) })

	for i := 1; i < len(entries); i++ {
		entries[i].shareWith(entries[i-1])
	}

	return newCatalog(index, entries, now), nil
}

// read reads a listed database, and remembers the result.
func (l *Live) read(ctx context.Context, d *database, now time.Time) Reading {
	reading := l.folder.readListed(ctx, d.name, now, d.reading.Load())
	if ctx.Err() != nil {
		return reading // its error says nothing about the database
	}

	old := d.reading.Swap(&reading)
	if old == nil || !old.sameShape(&reading) {
		l.reshaped.Store(true)
		l.unsaved.Store(true)
	}

	if old != nil && old.stamp != reading.stamp {
		l.unsaved.Store(true)
	}

	return reading
}

// entry joins a reading with what the index says of that database.
func (l *Live) entry(index *Index, name string, reading Reading, now time.Time) *Entry {
	entry := index.newEntry(name, reading, now)

	// A counter needs two polls for its first value. That is no cause for a
	// warning in the first minutes after a start.
	justStarted := now.Sub(l.options.Started) < entry.maxAge
	if entry.State == Stale && justStarted && !entry.Overdue(now) {
		entry.State = Waiting
	}

	return entry
}

// inParallel calls work for each number below count, on several processors.
func inParallel(ctx context.Context, count int, work func(i int)) error {
	workers := min(runtime.GOMAXPROCS(0), maxReaders, count)
	panics := make([]error, workers)

	var running sync.WaitGroup
	for worker := range workers {
		running.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panics[worker] = fmt.Errorf("internal error, please report it: %v", cause)
				}
			}()

			// With four workers, worker 1 takes the numbers 1, 5, 9 and so on.
			for i := worker; i < count && ctx.Err() == nil; i += workers {
				work(i)
			}
		})
	}

	running.Wait()

	return cmp.Or(ctx.Err(), cmp.Or(panics...))
}
