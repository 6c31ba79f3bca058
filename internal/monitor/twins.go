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

// compareCounters fills in saved and counted.
func (g *twinGroup) compareCounters(f *File) {
	g.counted = map[string]bool{}

	if f != nil && f.Twins != nil {
		g.saved = *f.Twins
	}

	// Rows that were listed as ports of their own are no successors either.
	g.saved.Old = slices.Clone(g.saved.Old)
	for _, other := range g.files {
		if other != f && other.Path == "" {
			g.saved.Old = append(g.saved.Old, other.Index)
		}
	}

	if g.savedTooRecently() {
		return
	}

	for _, row := range g.rows {
		if before, known := g.saved.Octets[row.Index]; known {
			g.counted[row.Index] = row.countedSince(before)
		}
	}
}

// savedTooRecently reports whether the saved counters are too fresh to judge by:
// within a moment, one of two busy ports may count and the other not.
func (g *twinGroup) savedTooRecently() bool {
	return g.now.Sub(time.UnixMicro(g.saved.At)).Abs() <= g.every/2
}

// rowOf returns the row that a file has followed, or nil if that is not listed.
func (g *twinGroup) rowOf(f *File) *listedPort {
	sameMAC := filter(g.rows, func(row *listedPort) bool { return f.MAC != "" && row.MAC == f.MAC })
	if len(sameMAC) == 1 {
		return sameMAC[0]
	}

	for _, row := range g.rows {
		if row.Index == f.Index && aliasesAgree(row.identity, f.identity) {
			return row
		}
	}

	sameAlias := filter(g.rows, func(row *listedPort) bool { return f.Alias != "" && row.Alias == f.Alias })
	if len(sameAlias) == 1 {
		return sameAlias[0]
	}

	return nil
}

func (g *twinGroup) inUse(row *listedPort) bool { return row.allowed && row.active() }

func (g *twinGroup) hasCounted(row *listedPort) bool { return g.counted[row.Index] }

func (g *twinGroup) isOld(row *listedPort) bool { return slices.Contains(g.saved.Old, row.Index) }

// firstChoice picks the port's row when no row is known to be it. It returns nil
// if the rows are separate ports. f may be nil.
func (g *twinGroup) firstChoice(f *File) *listedPort {
	hasDatabase := f != nil && f.Path != ""

	// One of several sockets was taken away. Its file must not pass to another.
	if hasDatabase && g.physical() && len(filter(g.rows, g.isOld)) == len(g.rows) {
		return nil
	}

	inUse := filter(g.rows, g.inUse)
	if len(inUse) == 0 {
		// The last row has the highest index, and so is likely the newest.
		candidates := slices.Concat(g.rows, filter(g.rows, func(row *listedPort) bool { return row.allowed }))
		return candidates[len(candidates)-1]
	}

	if len(inUse) == 1 {
		return inUse[0]
	}

	counting := filter(inUse, g.hasCounted)
	newest := inUse[len(inUse)-1]

	switch {
	case g.physical() || len(counting) > 1 || !aliasesAgree(inUse[0].identity, newest.identity):
		return nil
	case len(counting) == 1:
		return counting[0]
	default:
		newest.undecided = true
		return newest
	}
}

// nextChoice picks the port's row, given the one that its file has followed. It
// returns nil if the rows have turned out to be separate ports.
func (g *twinGroup) nextChoice(current *listedPort) *listedPort {
	rivals := filter(g.rows, func(row *listedPort) bool { return row != current && g.inUse(row) })

	for _, rival := range rivals {
		if !aliasesAgree(rival.identity, current.identity) {
			return nil
		}
	}

	// A dead row may go on saying that it is up, so then the counters decide.
	if current.active() {
		counting := filter(rivals, g.hasCounted)

		switch {
		case len(counting) == 0:
			return current
		case len(counting) == 1 && !g.hasCounted(current) && !g.isOld(counting[0]):
			return counting[0]
		default:
			return nil
		}
	}

	newRows := filter(rivals, func(row *listedPort) bool { return !g.isOld(row) })
	revived := filter(rivals, func(row *listedPort) bool {
		_, wasUp := g.saved.Octets[row.Index]
		return !wasUp || g.hasCounted(row)
	})

	switch {
	case len(newRows) > 1 && g.physical():
		return nil // a card with several sockets was added
	case len(newRows) > 0:
		return newRows[len(newRows)-1]
	case len(revived) == 0:
		return current
	case len(revived) == 1 && !g.physical():
		return revived[0] // the port is back at an index that it had before
	default:
		return nil // another socket has been plugged in
	}
}

// toSave returns what the next discovery needs to know. stayed says that the file
// keeps its row.
func (g *twinGroup) toSave(port *listedPort, stayed bool) *twinRows {
	next := &twinRows{At: g.now.UnixMicro(), Octets: map[string]uint32{}}

	for _, twin := range port.twins {
		stillOld := stayed && g.isOld(twin)
		justReplaced := !stayed && !port.undecided

		if stillOld || justReplaced {
			next.Old = append(next.Old, twin.Index)
		}
	}

	allKnown := true

	for _, row := range filter(g.rows, (*listedPort).active) {
		_, known := g.saved.Octets[row.Index]
		allKnown = allKnown && known
		next.Octets[row.Index] = row.octets()
	}

	// Counters that were too recent to judge by are kept until they are not.
	if allKnown && g.savedTooRecently() {
		next.At = g.saved.At
		next.Octets = g.saved.Octets
	}

	return next
}

// aliasesAgree is false if someone has described two rows as different things.
func aliasesAgree(a, b identity) bool {
	return a.Alias == b.Alias || a.Alias == "" || b.Alias == ""
}

// filter returns the items that keep is true of, in a new slice.
func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
