// Package catalog says what each database in the data folder is: its title, units,
// tags, latest values and state.
//
// It joins two things. A Reading is what a database says of itself. The Index
// is what others have said about the databases: a Monitor that polls one, an
// Alert that fires for one, or a script's Description. An Entry is the two
// joined for one database, and a Catalog is entries at one time, in a Group for
// each device or folder. A Selector chooses entries by their Tags.
//
// A process has one Live catalog, which pages, alerts, reports and scripts share:
//
//	where, err := catalog.ParseSelector(`{kind="port", site="zrh"}`)
//	entries, err := live.Select(ctx, where) // what they are; reads no database
//	found, err := live.Find(ctx, where)     // with their latest values
//	all, err := live.Snapshot(ctx)          // everything a moment ago, for pages
//	some := all.Only(where)
//
// SelectDuring answers with the tags of a past period, from their history in the saved
// state (history.go). What was read from databases is kept in a file (file.go).
//
// The package does not know how monitors and alerts work. It defines what it
// must be told (monitor.go), and its Options have functions that tell it.
//
// Start with Live in live.go, then Entry in entry.go. Folder in folder.go
// keeps requests from reading anything outside the data folder.
package catalog

import (
	"cmp"
	"slices"
	"time"
)

// Catalog is the data folder at one time. It does not change once it is built,
// so any number of goroutines may read it.
type Catalog struct {
	Time     time.Time
	Groups   []*Group        // sorted by title
	Entries  []*Entry        // group after group
	Monitors []MonitorStatus // those that still have a job
	Alerts   []Alert         // those that fire
	Outside  []string        // monitored databases that are not in the data folder

	// Provisional means that the databases are still being read; see Live.Overview.
	// Those of which no recent value is remembered are Waiting.
	Provisional bool

	index         *Index
	entriesByName map[string]*Entry
	groupsByName  map[string]*Group
}

// Group is the databases of a device, or else those of a folder.
type Group struct {
	Name        string // empty for the top of the data folder
	Title       string
	Note        string
	Host        string
	Unreachable bool
	Entries     []*Entry
}

// Group returns the group of that name, or nil.
func (c *Catalog) Group(name string) *Group { return c.groupsByName[name] }

// Entry returns the entry of that database, or nil.
func (c *Catalog) Entry(name string) *Entry { return c.entriesByName[name] }

// Index returns the index that the catalog was made from.
func (c *Catalog) Index() *Index { return c.index }

// Only returns the catalog of the databases that a selector chooses. It names no
// other database, and only the monitors and alerts of those. If it has no entries,
// where.NoMatch(c.Entries) says why.
func (c *Catalog) Only(where Selector) *Catalog {
	if where.IsZero() {
		return c
	}

	entries := where.Filter(c.Entries)
	files := map[string]bool{}
	monitors := map[string]bool{}

	for i, entry := range entries {
		clone := *entry // it gets another Group
		entries[i] = &clone
		files[entry.Name] = true
		monitors[entry.Monitor] = true
	}

	index := *c.index
	index.outside = nil
	index.alerts = slices.DeleteFunc(slices.Clone(index.alerts), func(a Alert) bool { return !files[a.File] })
	index.statuses = slices.DeleteFunc(slices.Clone(index.statuses), func(s MonitorStatus) bool { return !monitors[s.Name] })

	only := newCatalog(&index, entries, c.Time)
	only.Provisional = c.Provisional

	return only
}

// CountStates returns how many entries are in each state.
func (c *Catalog) CountStates() map[State]int {
	counts := map[State]int{}
	for _, entry := range c.Entries {
		counts[entry.State]++
	}

	return counts
}

func newCatalog(index *Index, entries []*Entry, now time.Time) *Catalog {
	c := &Catalog{
		Time:          now,
		index:         index,
		Alerts:        index.alerts,
		Outside:       index.outside,
		entriesByName: make(map[string]*Entry, len(entries)),
		groupsByName:  map[string]*Group{},
	}

	for _, entry := range entries {
		c.add(entry, index)
	}

	c.sort()

	for _, status := range index.statuses {
		status.Group = cmp.Or(c.Group(status.Name), c.Group(index.groupName(status.Name)))
		c.Monitors = append(c.Monitors, status)
	}

	for _, alert := range c.Alerts {
		if entry := c.Entry(alert.File); entry != nil {
			entry.markAlerting()
		}
	}

	return c
}

func (c *Catalog) add(entry *Entry, index *Index) {
	name := index.groupName(entry.Name)

	group := c.groupsByName[name]
	if group == nil {
		group = index.newGroup(name)
		c.groupsByName[name] = group
		c.Groups = append(c.Groups, group)
	}

	entry.Group = group
	group.Entries = append(group.Entries, entry)
	c.entriesByName[entry.Name] = entry
}

// sort orders the groups and the entries of each, and fills c.Entries.
func (c *Catalog) sort() {
	slices.SortFunc(c.Groups, compareGroups)

	c.Entries = make([]*Entry, 0, len(c.entriesByName))
	for _, group := range c.Groups {
		slices.SortFunc(group.Entries, compareEntries)
		c.Entries = append(c.Entries, group.Entries...)
	}
}

// compareGroups sorts by title, but puts the top of the data folder last.
func compareGroups(a, b *Group) int {
	return cmp.Or(
		falseFirst(a.Name == "", b.Name == ""),
		compareNaturally(a.Title, b.Title),
		cmp.Compare(a.Name, b.Name),
	)
}

// compareEntries puts ports first and retired databases last, and sorts each part by title.
func compareEntries(a, b *Entry) int {
	part := func(entry *Entry) int {
		switch {
		case entry.State == Retired:
			return 2
		case entry.Port:
			return 0
		default:
			return 1
		}
	}

	return cmp.Or(
		cmp.Compare(part(a), part(b)),
		compareNaturally(a.Title, b.Title),
		cmp.Compare(a.Name, b.Name),
	)
}

func falseFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	default:
		return 1
	}
}
