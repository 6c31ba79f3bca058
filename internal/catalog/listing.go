package catalog

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/dryrun"
)

// settleTime is how old a time of modification must be to prove anything. A file
// system's clock moves in ticks, and two changes within one leave the same time.
const settleTime = 2 * time.Second

// database is a file that the listing has found. A file that takes its place gets
// a new one.
type database struct {
	name string
	id   fileID

	reading atomic.Pointer[Reading] // the last one; nil before the first

	// entry is what Select returns for it. Live.busy guards it.
	entry *Entry
}

// fileID tells a file from one that has replaced it, or has been given other sources.
type fileID struct {
	Inode uint64
	Size  int64
}

func idOf(status fs.FileInfo) fileID {
	id := fileID{Size: status.Size()}
	if system, ok := status.Sys().(*syscall.Stat_t); ok {
		id.Inode = system.Ino
	}

	return id
}

// settledTime returns the time of a file's last change in nanoseconds, or zero if
// another change could still leave the same time.
func settledTime(status fs.FileInfo) int64 {
	if time.Since(status.ModTime()).Abs() < settleTime {
		return 0
	}

	return status.ModTime().UnixNano()
}

// listing follows which databases there are, whoever makes them. Adding, removing
// or replacing a file changes the time of its folder, so one look at each folder
// shows whether the listing still holds.
type listing struct {
	folder    Folder
	top       listedFolder
	databases []*database // sorted by name; replaced, never modified
	changed   bool        // during this refresh
	listedAt  time.Time   // of a store that has to be asked
}

// listedFolder is one folder, as it was when it was last read.
type listedFolder struct {
	name      string // "" for the top
	modified  int64  // as settledTime returns it
	databases []*database
	folders   []*listedFolder
	err       error // why it could not be read
}

// refresh brings the listing up to date, and reports whether it has changed.
func (l *listing) refresh(ctx context.Context) (changed bool, err error) {
	l.changed = false

	if l.folder.onDisk() {
		err = l.refreshFolder(ctx, &l.top)
	} else {
		err = l.askStore(ctx)
	}

	if l.changed {
		l.collect()
	}

	return l.changed, err
}

// collect fills l.databases from the folders.
func (l *listing) collect() {
	l.databases = l.top.appendAll(make([]*database, 0, len(l.databases)))
	slices.SortFunc(l.databases, func(a, b *database) int { return strings.Compare(a.name, b.name) })
}

func (f *listedFolder) appendAll(all []*database) []*database {
	all = append(all, f.databases...)
	for _, below := range f.folders {
		all = below.appendAll(all)
	}

	return all
}

// refreshFolder takes a folder below the top that cannot be read, such as
// lost+found, as empty.
func (l *listing) refreshFolder(ctx context.Context, f *listedFolder) error {
	if err := l.readIfChanged(f); err != nil {
		if f.name == "" {
			return err
		}

		l.changed = l.changed || len(f.databases) > 0 || len(f.folders) > 0
		*f = listedFolder{name: f.name, err: err}
	}

	for _, below := range f.folders {
		if err := l.refreshFolder(ctx, below); err != nil {
			return err
		}
	}

	return ctx.Err()
}

// readIfChanged leaves out hidden names, and links to folders, which may lead out
// of the data folder or in a circle.
func (l *listing) readIfChanged(f *listedFolder) error {
	location := l.folder.Store.Path(cmp.Or(f.name, "."))

	status, err := os.Stat(location)
	if err != nil {
		return err
	}

	modified := settledTime(status)
	if modified != 0 && modified == f.modified {
		return nil
	}

	items, err := os.ReadDir(location)
	if err != nil {
		return err
	}

	oldDatabases := byName(f.databases, func(d *database) string { return d.name })
	oldFolders := byName(f.folders, func(f *listedFolder) string { return f.name })
	fresh := listedFolder{name: f.name, modified: modified}

	for _, item := range items {
		name := path.Join(f.name, item.Name())

		switch {
		case item.IsDir() && Visible(name):
			fresh.folders = append(fresh.folders, cmp.Or(oldFolders[name], &listedFolder{name: name}))

		case IsDatabase(name):
			if status, err := item.Info(); err == nil {
				fresh.databases = append(fresh.databases, sameOrNew(oldDatabases[name], name, idOf(status)))
			}
		}
	}

	l.replace(f, fresh)

	return nil
}

// askStore lists a store whose files are not on this machine's disk. A long list
// is costly to send, and is asked for once in a minute.
func (l *listing) askStore(ctx context.Context) error {
	const longList = 5000

	_, remote := l.folder.Store.(store.Expander)
	if remote && len(l.databases) > longList && time.Since(l.listedAt) < time.Minute {
		return nil
	}

	names, err := l.folder.listStore(ctx)
	if err != nil {
		return err
	}

	old := byName(l.top.databases, func(d *database) string { return d.name })

	var fresh listedFolder
	for _, name := range names {
		if IsDatabase(name) {
			fresh.databases = append(fresh.databases, sameOrNew(old[name], name, fileID{}))
		}
	}

	l.replace(&l.top, fresh)
	l.listedAt = time.Now()

	return nil
}

// listStore returns the names of the store's databases. In a dry run they include
// those that it has only pretended to make, perhaps in a folder that is not there.
func (f Folder) listStore(ctx context.Context) ([]string, error) {
	dry, isDryRun := f.Store.(*dryrun.Store)
	if !isDryRun {
		return f.Store.List(ctx, ".", true)
	}

	names, err := dry.List(ctx, ".", true)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}

	names = append(names, dry.Changed()...)
	slices.Sort(names)

	return slices.Compact(names), nil
}

func (l *listing) replace(f *listedFolder, fresh listedFolder) {
	if !slices.Equal(f.databases, fresh.databases) || !slices.Equal(f.folders, fresh.folders) {
		l.changed = true
	}

	*f = fresh
}

func sameOrNew(old *database, name string, id fileID) *database {
	if old != nil && old.id == id {
		return old
	}

	return &database{name: name, id: id}
}

func byName[T any](items []T, nameOf func(T) string) map[string]T {
	named := make(map[string]T, len(items))
	for _, item := range items {
		named[nameOf(item)] = item
	}

	return named
}
