package catalog

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
)

// missed names the databases that a reader may expect in a report, though its
// selector did not choose them.
type missed struct {
	unreadable []string // it takes their sources to tell whether they are ports
	absent     []string // they match and are in use, but are gone or behind a link that is not followed
	removed    []string // they match, but are gone, and no monitor polls them
	later      []string // they match now, and did not in the period
}

// findMissed fails if a folder cannot be read, since that may hold any database.
func (l *Live) findMissed(ctx context.Context, where Selector, period Span) (missed, error) {
	current, err := l.update(ctx)
	if err != nil {
		return missed{}, err
	}

	if err := l.checkFolders(ctx); err != nil {
		return missed{}, err
	}

	changes, err := loadHistory(l.options.State)
	if err != nil {
		return missed{}, err
	}

	matchedThen := func(entry *Entry) bool { return len(changes.of(current.index, entry).spans(where, period)) > 0 }
	unlisted := current.index.declaredDatabases()

	var m missed

	for _, entry := range current.entries {
		delete(unlisted, entry.Name)

		switch {
		case wouldMatchAsPort(entry, where):
			m.unreadable = append(m.unreadable, entry.Name)
		case where.Matches(entry.Tags) && entry.Tags.Get(TagKind) != KindReachability && !matchedThen(entry):
			m.later = append(m.later, entry.Name)
		}
	}

	for _, name := range slices.Sorted(maps.Keys(unlisted)) {
		entry := current.index.knownEntry(name, Reading{Err: os.ErrNotExist})
		if !matchedThen(entry) {
			continue
		}

		_, statErr := os.Lstat(l.folder.Store.Path(name))
		isPolled := entry.owner.file != nil && !entry.owner.retired()

		if isPolled || statErr == nil {
			m.absent = append(m.absent, name)
		} else {
			m.removed = append(m.removed, name)
		}
	}

	for _, folder := range l.linkedFolders(current.index) {
		anyPort := current.index.knownEntry(folder+"/*.rrd", Reading{Err: os.ErrNotExist})
		if matchedThen(anyPort) || wouldMatchAsPort(anyPort, where) {
			m.absent = append(m.absent, anyPort.Name)
		}
	}

	return m, nil
}

// linkedFolders returns the folders that have tags, but are links and so are not listed.
func (l *Live) linkedFolders(index *Index) []string {
	var names []string

	for name, description := range index.descriptions {
		if IsDatabase(name) || len(description.Tags) == 0 {
			continue
		}

		status, err := os.Lstat(l.folder.Store.Path(name))
		if err == nil && status.Mode()&os.ModeSymlink != 0 {
			names = append(names, name)
		}
	}

	slices.Sort(names)

	return names
}

// wouldMatchAsPort reports whether a selector misses a database only because that
// cannot be read.
func wouldMatchAsPort(entry *Entry, where Selector) bool {
	if entry.Err == nil || entry.Tags.Get(TagKind) != "" || where.Matches(entry.Tags) {
		return false
	}

	asPort := slices.Clone(entry.Tags)
	asPort.set(TagKind, KindPort)

	return where.Matches(asPort)
}

// declaredDatabases returns the names of those that monitors poll or scripts give tags.
func (index *Index) declaredDatabases() map[string]bool {
	names := map[string]bool{}

	for name, at := range index.places {
		if at.file != noFile {
			names[name] = true
		}
	}

	for name := range index.createdTags {
		names[name] = true
	}

	for name, description := range index.descriptions {
		if IsDatabase(name) && len(description.Tags) > 0 {
			names[name] = true
		}
	}

	return names
}

// checkFolders returns an error if the listing lacks a folder that could not be read.
func (l *Live) checkFolders(ctx context.Context) error {
	if err := l.lock(ctx); err != nil {
		return err
	}
	defer l.unlock()

	return l.checkFolder(&l.listing.top)
}

func (l *Live) checkFolder(f *listedFolder) error {
	if f.err != nil && !os.IsNotExist(f.err) && path.Base(f.name) != "lost+found" {
		return fmt.Errorf("a folder cannot be read, so databases may be missing: %w", l.folder.hidePath(f.name, f.err))
	}

	for _, below := range f.folders {
		if err := l.checkFolder(below); err != nil {
			return err
		}
	}

	return nil
}
