package monitor

import (
	"cmp"
	"slices"
	"time"
)

// Twins are rows of the interface tables that have the same name, description
// and type. Mostly they are one port: when a tunnel is recreated, Net-SNMP lists
// the dead row beside the new one, for minutes or for good. But they may also be
// separate ports, such as 24 that are all named "Ethernet".
//
// Twins count as one port until two of them are in use at once. The port's file
// follows the row that is in use, and the other rows are only watched.

// twinRows is what is saved of a port's twins.
type twinRows struct {
	// Old has the indexes of the rows that were already listed when the file took
	// its present row.
	Old []string `json:"old,omitempty"`
	// Octets has, by index, where the counters of the rows that were up stood at the time At.
	Octets map[string]uint32 `json:"octets,omitempty"`
	At     int64             `json:"at,omitempty"` // microseconds since 1970
}

type twinKey struct {
	name     string
	descr    string
	portType int
}

// mergeTwins returns the ports that the rows stand for, in the order of the rows.
// Those whose file it can tell have that set. every is the time between polls.
func mergeTwins(rows []*listedPort, known []*File, now time.Time, every time.Duration) []*listedPort {
	groups := groupTwins(rows, known)
	merged := map[*listedPort]bool{}

	for _, group := range groups {
		group.now = now
		group.every = every

		if port := group.merge(); port != nil {
			for _, twin := range port.twins {
				merged[twin] = true
			}
		}
	}

	return slices.DeleteFunc(slices.Clone(rows), func(row *listedPort) bool { return merged[row] })
}

// twinGroup is the rows that have one twinKey, and the files that had it.
type twinGroup struct {
	rows  []*listedPort
	files []*File

	now   time.Time
	every time.Duration // between polls

	saved   twinRows        // at the last discovery
	old     map[string]bool // saved.Old as a set
	counted map[string]bool // by index: whether a row has counted since; absent if unknown
}

func groupTwins(rows []*listedPort, known []*File) map[twinKey]*twinGroup {
	groups := map[twinKey]*twinGroup{}
	rowAt := make(map[string]*listedPort, len(rows))

	for _, row := range rows {
		if row.Name == "" && row.Descr == "" {
			continue // only its index tells it from others
		}

		key := twinKey{name: row.Name, descr: row.Descr, portType: row.Type}
		if groups[key] == nil {
			groups[key] = &twinGroup{}
		}

		groups[key].rows = append(groups[key].rows, row)
		rowAt[row.Index] = row
	}

	// A file that was saved without a type takes that of the row at its index, or
	// else that of the first row with its names.
	firstType := map[twinKey]int{}
	for _, row := range slices.Backward(rows) {
		firstType[twinKey{name: row.Name, descr: row.Descr}] = row.Type
	}

	for _, f := range known {
		key := twinKey{name: f.Name, descr: f.Descr}

		if row := rowAt[f.Index]; row != nil && row.hasNamesOf(f.identity) {
			key.portType = cmp.Or(f.Type, row.Type)
		} else {
			key.portType = cmp.Or(f.Type, firstType[key])
		}

		if group := groups[key]; group != nil {
			group.files = append(group.files, f)
		}
	}

	return groups
}

// merge returns the row that stands for the group's port, with the others as its
// twins. It returns nil if the rows are separate ports.
func (g *twinGroup) merge() *listedPort {
	f, ok := g.mainFile()
	if !ok {
		return nil
	}

	if len(g.rows) == 1 {
		g.rows[0].file = f
		return g.rows[0]
	}

	g.compareCounters(f)

	var current, next *listedPort
	if f != nil && f.Path != "" && !f.Gone {
		current = g.rowOf(f)
	}

	if current == nil {
		next = g.firstChoice(f)
	} else {
		next = g.nextChoice(current)
	}

	if next == nil {
		if current != nil {
			current.file = f
		}

		return nil
	}

	next.file = f
	next.twins = slices.DeleteFunc(slices.Clone(g.rows), func(row *listedPort) bool { return row == next })
	next.mayHaveDied = next == current && slices.ContainsFunc(next.twins, g.isUntried)
	next.twinRows = g.toSave(next, next == current)

	return next
}

func (g *twinGroup) physical() bool { return g.rows[0].Physical() }

// mainFile returns the file that follows the group's port, or nil for none. ok is
// false if the files show that the rows are separate ports.
func (g *twinGroup) mainFile() (main *File, ok bool) {
	listed := filter(g.files, func(f *File) bool { return f.Path != "" && !f.Gone })
	gone := filter(g.files, func(f *File) bool { return f.Gone })

	switch {
	case len(listed) == 1:
		return listed[0], true
	case len(listed) > 1:
		return g.mainOfSeveral(listed)
	case len(gone) == 0 && len(g.files) == 1:
		return g.files[0], true // it has no database yet
	case len(gone) == 0:
		return nil, true
	}

	latest := slices.MaxFunc(gone, bySince)
	ambiguous := len(gone) > 1 && (g.physical() || !aliasesAgree(latest.identity, g.rows[0].identity))

	return latest, !ambiguous
}

// mainOfSeveral is mainFile for twins that each have a database, as the first
// release gave a tunnel one whenever it was recreated. The file that is in use
// goes on. The others keep their dead rows, which leave the group.
func (g *twinGroup) mainOfSeveral(files []*File) (main *File, ok bool) {
	if g.physical() {
		return nil, false
	}

	rowAt := make(map[string]*listedPort, len(g.rows))
	for _, row := range g.rows {
		rowAt[row.Index] = row
	}

	main = slices.MaxFunc(files, bySince)
	inUse := 0

	for _, f := range files {
		row := rowAt[f.Index]
		if row == nil || row.MAC != f.MAC || !aliasesAgree(row.identity, f.identity) {
			return nil, false // they may have been renumbered
		}

		if row.active() {
			main = f
			inUse++
		}
	}

	if inUse > 1 {
		return nil, false
	}

	for _, f := range files {
		if f != main {
			rowAt[f.Index].file = f
		}
	}

	g.rows = filter(g.rows, func(row *listedPort) bool { return row.file == nil })

	return main, true
}

// bySince orders files by when they last started to follow a row. After a restart
// of the device that is the same for all, and the highest index is the newest.
func bySince(a, b *File) int {
	return cmp.Or(
		cmp.Compare(a.Since/1e6, b.Since/1e6),
		cmp.Compare(len(a.Index), len(b.Index)),
		cmp.Compare(a.Index, b.Index))
}

// aliasesAgree is false if someone has described two rows as different things.
func aliasesAgree(a, b identity) bool {
	return a.Alias == b.Alias || a.Alias == "" || b.Alias == ""
}

// filter returns the items that keep is true of, in a new slice.
func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
