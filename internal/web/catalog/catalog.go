// Package catalog says what is in the data folder, for the pages: each database
// with its title, unit and latest values, joined with what monitors, alerts and
// scripts have saved about it. Folder keeps requests within that folder.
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
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/state"
)

// Catalog is the data folder at one time. It does not change once it is built.
type Catalog struct {
	Time     time.Time
	Groups   []*Group // by title
	Entries  []*Entry // group after group
	Monitors []Monitor
	Alerts   []Alert  // those that fire
	Outside  []string // monitored databases that are not in the data folder

	entries   map[string]*Entry
	groups    map[string]*Group
	origins   map[string]origin
	described map[string]Description
	records   []monitor.Record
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
}

// Builder makes catalogs.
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
func (b Builder) Build(ctx context.Context, now time.Time, last *Catalog) (*Catalog, error) {
	c := &Catalog{Time: now, entries: map[string]*Entry{}, groups: map[string]*Group{}, origins: map[string]origin{}}
	declared := func(string) bool { return true }
	if b.Jobs != nil {
		jobs := b.Jobs()
		declared = func(job string) bool { return jobs[job] }
	}
	names, err := b.list(ctx, "")
	if err := cmp.Or(err, b.addOrigins(c, declared, last)); err != nil {
		return nil, err
	}
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if reading := b.reread(ctx, name, now, last); !errors.Is(reading.Err, fs.ErrNotExist) {
			c.add(b.entry(c, name, reading, now))
		}
	}
	c.arrange()
	return c, b.addAlerts(c, declared)
}

// list passes over hidden folders, and over those that it may not read, such as lost+found.
func (b Builder) list(ctx context.Context, folder string) (databases []string, err error) {
	names, err := b.Store.List(ctx, cmp.Or(folder, "."), false)
	if folder != "" && ctx.Err() == nil {
		err = nil
	}
	for _, name := range names {
		switch name = path.Join(folder, name); {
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

func (b Builder) reread(ctx context.Context, name string, now time.Time, last *Catalog) Reading {
	if last != nil && last.entries[name] != nil && last.entries[name].holds(now) {
		return last.entries[name].Reading
	}
	// list follows no link to a folder, so an ordinary file is where it seems to be.
	if status, err := os.Lstat(b.Store.Path(name)); err == nil && status.Mode().IsRegular() {
		return b.readLocated(ctx, name, now)
	}
	return b.read(ctx, name, now)
}

func (b Builder) entry(c *Catalog, name string, reading Reading, now time.Time) *Entry {
	e := newEntry(name, c.origins[name], c.described[name], reading, now)
	if e.State == Stale && !e.Overdue(now) && now.Sub(b.Started) < e.patience {
		e.State = Waiting
	}
	return e
}

// Look returns one database as it is now, also one that is newer than the catalog.
func (b Builder) Look(ctx context.Context, c *Catalog, name string, now time.Time) (*Entry, error) {
	reading := b.read(ctx, name, now)
	if reading.Err != nil {
		return nil, reading.Err
	}
	e := b.entry(c, name, reading, now)
	if e.Group = c.groups[c.groupName(name)]; e.Group == nil {
		e.Group = c.newGroup(c.groupName(name))
	}
	if e.State != Down && len(c.AlertsOf(name)) > 0 {
		e.State = Alerting
	}
	return e, nil
}

func (b Builder) addOrigins(c *Catalog, declared func(string) bool, last *Catalog) error {
	records, err := monitor.Relist(b.State, cmp.Or(last, c).records)
	if c.records = records; err != nil {
		return err
	}
	// Where two monitors claim a database, the one that still runs comes last and wins.
	for _, active := range []bool{false, true} {
		for i := range records {
			if declared(records[i].Name) == active {
				b.addMonitor(c, &records[i], active)
			}
		}
	}
	c.described, err = descriptions(b.State)
	return err
}

func (b Builder) addMonitor(c *Catalog, record *monitor.Record, active bool) {
	m := Monitor{Name: record.Name, Title: cmp.Or(record.Title, record.Name), Host: record.Host, Unreachable: record.Unreachable}
	c.origins[record.Name] = origin{monitor: record, active: active} // for the folder of that name
	if record.Health != "" {
		c.origins[record.Health] = origin{monitor: record, active: active}
	}
	for _, file := range record.Files {
		if name, ok := b.Name(file.Path); ok {
			c.origins[name] = origin{monitor: record, file: file, active: active}
		} else if active {
			c.Outside = append(c.Outside, file.Path)
		}
		if record.Ports && file.Polled && !file.Gone {
			if m.Ports++; !file.Up {
				m.PortsDown++
			}
		}
	}
	if active {
		c.Monitors = append(c.Monitors, m)
	}
}

func (b Builder) addAlerts(c *Catalog, declared func(string) bool) error {
	const prefix = "alert/"
	keys, err := b.State.Keys(prefix)
	for _, key := range keys {
		var saved alert.State
		if _, err := b.State.Get(key, &saved); err != nil {
			return err
		}
		name := strings.TrimPrefix(key, prefix)
		if !saved.Firing || !declared("alert "+name) {
			continue
		}
		file, _ := b.Name(saved.File)
		e := c.entries[file]
		if c.Alerts = append(c.Alerts, Alert{name, saved.Message, time.Unix(saved.Since, 0), e}); e != nil && e.State != Down && e.State != Unread {
			e.State = Alerting
		}
	}
	return err
}

// groupName is a database's folder. A device's health lies beside that folder.
func (c *Catalog) groupName(name string) string {
	if o := c.origins[name]; o.monitor != nil && o.file == nil && o.monitor.Ports {
		return o.monitor.Name
	}
	return strings.TrimPrefix(path.Dir(name), ".")
}

func (c *Catalog) newGroup(name string) *Group {
	o := c.origins[name]
	g := &Group{Name: name, Title: cmp.Or(name, "Data folder")}
	if o.monitor != nil {
		g.Title, g.Host, g.Unreachable = cmp.Or(o.monitor.Title, name), o.monitor.Host, o.monitor.Unreachable && o.active
	}
	g.Title, g.Note = cmp.Or(c.described[name].Title, g.Title), c.described[name].Note
	return g
}

func (c *Catalog) add(e *Entry) {
	name := c.groupName(e.Name)
	if c.groups[name] == nil {
		c.groups[name] = c.newGroup(name)
		c.Groups = append(c.Groups, c.groups[name])
	}
	e.Group = c.groups[name]
	e.words = strings.ToLower(strings.Join([]string{e.words, e.Name, e.Title, e.Note, e.Group.Title, e.Group.Host}, " "))
	e.Group.Entries, c.entries[e.Name] = append(e.Group.Entries, e), e
}

// arrange puts the top of the data folder after the other groups, and in each
// the ports first and what is retired last.
func (c *Catalog) arrange() {
	slices.SortFunc(c.Groups, func(a, b *Group) int {
		return cmp.Or(min(len(b.Name), 1)-min(len(a.Name), 1), natural(a.Title, b.Title), cmp.Compare(a.Name, b.Name))
	})
	for _, g := range c.Groups {
		slices.SortFunc(g.Entries, func(a, b *Entry) int {
			return cmp.Or(a.rank()-b.rank(), natural(a.Title, b.Title), cmp.Compare(a.Name, b.Name))
		})
		c.Entries = append(c.Entries, g.Entries...)
	}
	for i := range c.Monitors {
		c.Monitors[i].Group = cmp.Or(c.groups[c.Monitors[i].Name], c.groups[c.groupName(c.Monitors[i].Name)])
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

// AlertsOf returns the alerts that fire for a database.
func (c *Catalog) AlertsOf(name string) (alerts []Alert) {
	for _, a := range c.Alerts {
		if a.Entry != nil && a.Entry.Name == name {
			alerts = append(alerts, a)
		}
	}
	return alerts
}
