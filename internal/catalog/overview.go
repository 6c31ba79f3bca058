package catalog

import (
	"context"
	"errors"
	"io/fs"
	"time"
)

// maxReadForOverview is the most databases that the overview waits for. Reading
// them takes about a tenth of a second.
const maxReadForOverview = 2000

// Overview is Snapshot for a page that should not wait until a large data folder has
// been read, as after a start. It then returns a Provisional catalog, and has the
// folder read in the background.
func (l *Live) Overview(ctx context.Context) (*Catalog, error) {
	if l.catalogs.isUsable(maxStaleness) {
		return l.Snapshot(ctx)
	}

	databases, err := l.list(ctx)
	if err != nil {
		return nil, err
	}

	if len(databases) <= maxReadForOverview {
		return l.Snapshot(ctx)
	}

	defer l.catalogs.lookUp(maxStaleness) // this starts the reading

	return l.provisional(ctx, l.options.Now())
}

// provisional makes a catalog of the readings that are remembered. Ports that are
// down and alerts that fire are current in it, since those are in the saved state.
func (l *Live) provisional(ctx context.Context, now time.Time) (*Catalog, error) {
	current, err := l.update(ctx)
	if err != nil {
		return nil, err
	}

	index, err := l.buildIndex(now, nil)
	if err != nil {
		return nil, err
	}

	entries := make([]*Entry, 0, len(current.entries))

	for _, known := range current.entries {
		reading := known.database.reading.Load()
		if errors.Is(reading.Err, fs.ErrNotExist) {
			continue
		}

		entry := *known
		if entry.sameShape(reading) {
			entry.Reading = *reading
			entry.current = reading.hasValue && !reading.Overdue(now)
		}

		// It is the reading that is old; the database may well be current.
		if entry.State == OK && !entry.current {
			entry.State = Waiting
		}

		entries = append(entries, &entry)
	}

	c := newCatalog(index, entries, now)
	c.Provisional = true

	return c, nil
}
