package catalog

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Options say where a Live catalog finds what it knows. Store and State are required.
type Options struct {
	Store store.Store
	State *state.Store
	Now   func() time.Time // nil means time.Now
	File  string           // where Save keeps what was read from databases; "" for nowhere

	// Monitors returns the monitors that have run. It is given its last result,
	// so that it can reuse what has not changed. Nil means that there are none.
	Monitors func(saved *state.Store, last []*Monitor) ([]*Monitor, error)
	// Alerts returns the alerts that fire. Nil means that there are none.
	Alerts func(saved *state.Store) ([]Alert, error)
	// Jobs returns the names of the jobs that the scripts declare now. A monitor
	// without a job is retired, and an alert without one is left out. If Jobs or
	// its result is nil, all count as declared.
	Jobs func() map[string]bool

	// Started is when polling began; zero if that is not known.
	Started time.Time
}

// Live is the catalog of a process. It follows the data folder and the saved
// state, and is safe for concurrent use.
type Live struct {
	options Options
	folder  Folder

	indexes  snapshot[Index]
	catalogs snapshot[Catalog]

	declaring sync.Mutex
	declared  *Index // the last result of declarations

	// reshaped is set when a reading shows that a database's entry is out of date.
	reshaped atomic.Bool
	// unsaved is set when there is something new for the catalog's file.
	unsaved atomic.Bool

	// busy holds a token while the fields below are in use. It is not a mutex, so
	// that the wait for it can end with a context.
	busy    chan struct{}
	loaded  bool // the catalog's file has been looked at
	listing listing
	known   known
}

// known is an entry for each database, without its latest values.
type known struct {
	entries []*Entry // sorted by name; replaced, never modified

	// What they were made from.
	index      *Index
	databases  []*database
	unreadable []*database
}

// New returns a catalog that has read nothing yet.
func New(options Options) *Live {
	if options.Now == nil {
		options.Now = time.Now
	}

	folder := Folder{Store: options.Store}
	l := &Live{options: options, folder: folder, busy: make(chan struct{}, 1), listing: listing{folder: folder}}
	l.indexes = snapshot[Index]{now: options.Now, build: l.buildIndex}
	l.catalogs = snapshot[Catalog]{now: options.Now, build: l.buildCatalog}

	return l
}

// OnDisk reports whether the databases are files on this machine. They are not in
// a dry run, or on a node of a cluster that only polls.
func (l *Live) OnDisk() bool { return l.folder.onDisk() }

// Select returns the entries that a selector chooses now, sorted by name. It reads
// only databases that it has never seen. So the entries have no latest values, and
// their State is Unreadable, Retired, Down or OK; Find tells the rest.
//
// If nothing matches, the error is a *NoMatchError.
func (l *Live) Select(ctx context.Context, where Selector) ([]*Entry, error) {
	current, err := l.update(ctx)
	if err != nil {
		return nil, err
	}

	chosen := where.Filter(current.entries)
	if len(chosen) == 0 && !where.IsZero() {
		return nil, where.NoMatch(current.entries)
	}

	return chosen, nil
}

// Lookup returns one entry as Select does. Name may be an absolute path. If the
// data folder has no such database, the error matches fs.ErrNotExist.
func (l *Live) Lookup(ctx context.Context, name string) (*Entry, error) {
	index, err := l.declarations()
	if err != nil {
		return nil, err
	}

	name, _ = l.folder.Name(name)

	reading := l.folder.read(ctx, name, l.options.Now())
	if reading.Err != nil {
		return nil, reading.Err
	}

	return index.knownEntry(name, reading), nil
}

func (l *Live) lock(ctx context.Context) error {
	select {
	case l.busy <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l *Live) unlock() { <-l.busy }

// list returns the databases that there are now.
func (l *Live) list(ctx context.Context) ([]*database, error) {
	if err := l.lock(ctx); err != nil {
		return nil, err
	}
	defer l.unlock()

	err := l.refreshListing(ctx)

	return l.listing.databases, err
}

// refreshListing is for a caller that holds the lock.
func (l *Live) refreshListing(ctx context.Context) error {
	if !l.loaded {
		l.loaded = true
		l.load()
	}

	changed, err := l.listing.refresh(ctx)
	if changed {
		l.unsaved.Store(true)
	}

	return err
}

// update brings the known entries up to date, and returns them.
func (l *Live) update(ctx context.Context) (known, error) {
	if err := l.lock(ctx); err != nil {
		return known{}, err
	}
	defer l.unlock()

	index, err := l.declarations()
	if err != nil {
		return known{}, err
	}

	if err := l.refreshListing(ctx); err != nil {
		return known{}, err
	}

	databases := l.listing.databases
	sameDatabases := slices.Equal(databases, l.known.databases)

	// One that could not be read may have been locked, or half written.
	unread := l.known.unreadable
	if !sameDatabases {
		unread = slices.DeleteFunc(slices.Clone(databases), (*database).hasBeenRead)
	}

	now := l.options.Now()
	if err := inParallel(ctx, len(unread), func(i int) { l.read(ctx, unread[i], now) }); err != nil {
		return known{}, err
	}

	reshaped := l.reshaped.Swap(false)
	if reshaped || !sameDatabases || index != l.known.index {
		l.known = l.known.next(index, databases, reshaped)
	}

	return l.known, nil
}

func (d *database) hasBeenRead() bool {
	reading := d.reading.Load()
	return reading != nil && reading.Err == nil
}

// next makes the entries of all databases, which have a reading each. It keeps
// those of which nothing has changed. Unless reshaped is set, no reading has a new shape.
func (k known) next(index *Index, databases []*database, reshaped bool) known {
	next := known{entries: make([]*Entry, 0, len(databases)), index: index, databases: databases}
	sameScripts := k.index != nil && k.index.scriptRevision == index.scriptRevision

	samePlaces := k.index != nil && k.index.placesRevision == index.placesRevision

	sameOwner := func(e *Entry) bool {
		if !samePlaces {
			return e.owner == index.ownerOf(e.Name)
		}

		return e.owner.monitor == nil || e.owner.monitor == index.monitors[e.owner.place.monitor]
	}

	var previous *Entry

	for _, d := range databases {
		reading := d.reading.Load()
		if reading.Err != nil {
			next.unreadable = append(next.unreadable, d)
		}

		if errors.Is(reading.Err, fs.ErrNotExist) {
			d.entry = nil
			continue // it has just been removed, or is a link that leads outside
		}

		isCurrent := sameScripts && d.entry != nil && sameOwner(d.entry) && (!reshaped || d.entry.sameShape(reading))
		if !isCurrent {
			d.entry = index.knownEntry(d.name, *reading)
			d.entry.database = d
			d.entry.shareWith(previous)
		}

		next.entries = append(next.entries, d.entry)
		previous = d.entry
	}

	return next
}

// knownEntry returns an entry as Select does.
func (index *Index) knownEntry(name string, reading Reading) *Entry {
	reading.hasValue = false
	reading.LastUpdate = time.Time{}

	entry := index.newEntry(name, reading, time.Time{})
	if entry.State == Stale {
		entry.State = OK
	}

	entry.Group = index.newGroup(index.groupName(name))

	return entry
}
