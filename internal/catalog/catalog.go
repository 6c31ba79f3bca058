// Package catalog says what is in the data folder, for the pages: each database
// with its title, unit and latest values, joined with what monitors, alerts and
// scripts have saved about it, which is the Index. Folder keeps requests within
// that folder.
package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// Catalog is the data folder at one time. It does not change once it is built.
type Catalog struct {
	Time     time.Time
	Groups   []*Group // by title
	Entries  []*Entry // group after group
	Monitors []Monitor
	Alerts   []Alert  // those that fire
	Outside  []string // monitored databases that are not in the data folder

	entries map[string]*Entry
	groups  map[string]*Group
}

// Group is a device, or else a folder.
type Group struct {
	Name        string // empty for the top of the data folder
	Title, Note string
	Host        string
	Unreachable bool
	Entries     []*Entry
}

// Monitor is how the polling of one device goes.
type Monitor struct {
	Name, Title, Host string
	Unreachable       bool
	Ports, PortsDown  int
	Group             *Group // nil until it has a database
}

// Alert is an alert that fires.
type Alert struct {
	Name, Message string
	Since         time.Time
	Entry         *Entry // nil if the database is missing

	file string
}

// Builder makes indexes and catalogs.
type Builder struct {
	Folder
	State *state.Store
	// Jobs returns the names of the jobs that the scripts declare. What other
	// monitors and alerts have saved is of the past. Nil takes all as current.
	Jobs func() map[string]bool
	// Started is when polling began; zero if that is not known.
	Started time.Time
}

// Build reads the data folder. It takes over what still holds of the last catalog, if any.
func (b Builder) Build(ctx context.Context, x *Index, now time.Time, last *Catalog) (*Catalog, error) {
	names, err := b.list(ctx, "")
	if err != nil {
		return nil, err
	}

	entries, err := b.readAll(ctx, x, names, now, cmp.Or(last, &Catalog{}))
	if err != nil {
		return nil, err
	}

	c := &Catalog{
		Time:    now,
		Outside: x.outside,
		entries: make(map[string]*Entry, len(names)),
		groups:  map[string]*Group{},
	}

	for _, e := range entries {
		if !errors.Is(e.Err, fs.ErrNotExist) {
			c.add(e, x)
		}
	}

	c.arrange()
	c.link(x)

	return c, nil
}

// readAll uses several processors, as the first visitor waits for it.
func (b Builder) readAll(ctx context.Context, x *Index, names []string, now time.Time, last *Catalog) ([]*Entry, error) {
	const mostReaders = 4

	entries := make([]*Entry, len(names))
	faults := make([]error, min(runtime.GOMAXPROCS(0), mostReaders))
	var readers sync.WaitGroup

	for reader := range faults {
		readers.Go(func() {
			defer func() {
				if fault := recover(); fault != nil {
					faults[reader] = fmt.Errorf("internal error, please report it: %v", fault)
				}
			}()

			for i := reader; i < len(names) && ctx.Err() == nil; i += len(faults) {
				entries[i] = b.reread(ctx, x, names[i], now, last.entries[names[i]])
				if i > reader {
					entries[i].shareWith(entries[i-len(faults)])
				}
			}
		})
	}

	readers.Wait()

	return entries, cmp.Or(ctx.Err(), cmp.Or(faults...))
}

// list passes over hidden folders, and over those that it may not read, such as lost+found.
func (b Builder) list(ctx context.Context, folder string) (databases []string, err error) {
	names, err := b.Store.List(ctx, cmp.Or(folder, "."), false)
	if folder != "" && ctx.Err() == nil {
		err = nil
	}

	for _, name := range names {
		name = path.Join(folder, name)
		switch {
		case err != nil:
			return nil, err
		case IsDatabase(name):
			databases = append(databases, name)
		case Visible(name) && b.isFolder(name):
			var deeper []string
			deeper, err = b.list(ctx, name)
			databases = append(databases, deeper...)
		}
	}

	return databases, err
}

// isFolder is false for a link to one, which may lead out of the data folder, or in a circle.
func (b Builder) isFolder(name string) bool {
	status, err := os.Lstat(b.Store.Path(name))
	return err == nil && status.IsDir()
}

func (b Builder) reread(ctx context.Context, x *Index, name string, now time.Time, old *Entry) *Entry {
	if old != nil {
		name = old.Name
		if old.holds(now) { // one copy of the name serves both catalogs
			return b.entry(x, name, old.Reading, now)
		}
	}

	// list follows no link to a folder, so an ordinary file is where it seems to be.
	if status, err := os.Lstat(b.Store.Path(name)); err == nil && status.Mode().IsRegular() {
		return b.entry(x, name, b.readLocated(ctx, name, now), now)
	}

	return b.entry(x, name, b.read(ctx, name, now), now)
}

func (c *Catalog) add(e *Entry, x *Index) {
	name := x.groupName(e.Name)
	if c.groups[name] == nil {
		c.groups[name] = x.newGroup(name)
		c.Groups = append(c.Groups, c.groups[name])
	}

	e.Group = c.groups[name]
	e.Group.Entries = append(e.Group.Entries, e)
	c.entries[e.Name] = e
}

// link ties the monitors and alerts of the index to their groups and entries.
func (c *Catalog) link(x *Index) {
	for _, m := range x.monitors {
		m.Group = cmp.Or(c.groups[m.Name], c.groups[x.groupName(m.Name)])
		c.Monitors = append(c.Monitors, m)
	}

	for _, a := range x.alerts {
		a.Entry = c.entries[a.file]
		if a.Entry != nil {
			a.Entry.alert()
		}

		c.Alerts = append(c.Alerts, a)
	}
}

// arrange puts the top of the data folder after the other groups, and in each
// the ports first and what is retired last.
func (c *Catalog) arrange() {
	slices.SortFunc(c.Groups, func(a, b *Group) int {
		return cmp.Or(min(len(b.Name), 1)-min(len(a.Name), 1), natural(a.Title, b.Title), cmp.Compare(a.Name, b.Name))
	})

	c.Entries = make([]*Entry, 0, len(c.entries))
	for _, g := range c.Groups {
		slices.SortFunc(g.Entries, func(a, b *Entry) int {
			return cmp.Or(a.rank()-b.rank(), natural(a.Title, b.Title), cmp.Compare(a.Name, b.Name))
		})
		c.Entries = append(c.Entries, g.Entries...)
	}
}

func (e *Entry) rank() int {
	switch {
	case e.State == Retired:
		return 2
	case e.Port:
		return 0
	}

	return 1
}

// Group returns the group of that name, or nil.
func (c *Catalog) Group(name string) *Group { return c.groups[name] }
