package monitor

import (
	"slices"
	"time"
)

// This file decides which of a port's twin rows its file follows.

// compareCounters fills in saved, old and counted.
func (g *twinGroup) compareCounters(f *File) {
	g.counted = map[string]bool{}

	if f != nil && f.Twins != nil {
		g.saved = *f.Twins
	}

	g.old = map[string]bool{}
	for _, index := range g.saved.Old {
		g.old[index] = true
	}

	// Rows that were listed as ports of their own are not new either.
	for _, other := range g.files {
		if other != f && other.Path == "" {
			g.old[other.Index] = true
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

func (g *twinGroup) isOld(row *listedPort) bool { return g.old[row.Index] }

// isUntried reports whether a row is new and up, and has not had time to count.
func (g *twinGroup) isUntried(row *listedPort) bool {
	_, tried := g.counted[row.Index]

	return g.inUse(row) && !g.isOld(row) && !tried
}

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
