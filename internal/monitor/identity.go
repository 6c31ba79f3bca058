package monitor

import (
	"cmp"
	"slices"
)

// identity is what tells a port, or a table's row, from the others. The index
// alone does not: many devices renumber their ports when they restart.
type identity struct {
	Index string `json:"index,omitempty"`
	Name  string `json:"name,omitempty"`
	Descr string `json:"descr,omitempty"`
	Alias string `json:"alias,omitempty"`
	MAC   string `json:"mac,omitempty"`
}

// Label returns the name that people know the port by.
func (id identity) Label() string { return cmp.Or(id.Name, id.Descr, id.Index) }

func (id identity) hasNamesOf(other identity) bool {
	return id.Name == other.Name && id.Descr == other.Descr
}

// updateFiles brings the record up to date with the ports that a device lists,
// and returns the file of each. It also reports whether any port has gone.
func (b *base) updateFiles(current []identity) (files []*File, anyGone bool) {
	files = make([]*File, len(current))
	anyGone = b.completeFiles(current, files)

	return files, anyGone
}

// completeFiles is updateFiles for when some of the ports' files are known. It
// fills in those that are nil.
func (b *base) completeFiles(current []identity, files []*File) (anyGone bool) {
	matchFiles(b.record.Files, current, files)
	listed := make(map[*File]bool, len(files))

	for i, id := range current {
		f := files[i]

		switch {
		case f == nil:
			f = &File{identity: id}
			files[i] = f
			b.record.Files = append(b.record.Files, f)
			b.markDiscontinuity(f) // a database of its name may exist, with readings of other counters
		case f.Index != id.Index:
			b.logFileChange("has another index, and keeps its file", f, "old_index", f.Index, "index", id.Index)
			b.markDiscontinuity(f)
			f.Octets = nil
		case f.Gone:
			b.logFileChange("is listed again, and keeps its file", f, "index", id.Index)
			b.markDiscontinuity(f)
		}

		if f.Label() != id.Label() && f.Name+f.Descr != "" {
			b.logFileChange("has another name, and keeps its file", f, "new_name", id.Label())
		}

		set(&f.identity, id, &b.dirty)
		f.Gone = false
		listed[f] = true
	}

	for _, f := range b.record.Files {
		if !listed[f] && !f.Gone {
			b.logFileChange("is no longer listed, so its file gets no data", f, "index", f.Index)
			f.Gone = true
			f.Up = false
			f.Twins = nil
			anyGone = true
			b.dirty = true
		}
	}

	// A port that has gone is remembered only if it has a database to come back to.
	b.record.Files = slices.DeleteFunc(b.record.Files, func(f *File) bool { return f.Gone && f.Path == "" })

	return anyGone
}

// logFileChange logs what happened to a port or a row, if it has a database.
func (b *base) logFileChange(event string, f *File, args ...any) {
	if f.Path == "" {
		return
	}

	noun := "row"
	if b.record.Ports {
		noun = "port"
	}

	b.Log.Info("a "+noun+" "+event, append([]any{noun, f.Label(), "file", f.Path}, args...)...)
}

// matchFiles fills in the file of each current port that has none, and leaves nil
// for a new port. Where it cannot tell, it says new: a fresh file is better than
// another port's history.
func matchFiles(known []*File, current []identity, files []*File) {
	var present, gone []*File

	for _, f := range known {
		if f.Gone {
			gone = append(gone, f)
		} else {
			present = append(present, f)
		}
	}

	m := matcher{
		ports:   current,
		files:   files,
		matched: map[*File]bool{},
	}

	for _, f := range files {
		if f != nil {
			m.matched[f] = true
		}
	}

	// The strongest evidence comes first, and the first match of a port stands.
	m.matchByKeys(present, keyByNames, keyByMAC, keyByAlias)
	m.matchDuplicatesByIndex(present, false)
	m.matchByKeys(gone, keyByNames, keyByMAC, keyByAlias)
	m.matchDuplicatesByIndex(gone, true)
	m.matchByKeys(present, keyByLabel)
	m.matchByKeys(gone, keyByLabel)

	// Different ports may have the same description, one after the other.
	m.requireSameIndex = true
	m.matchByKeys(present, keyByDescr)
}

// keyFunc returns the fields that a port and a file must share to match. usable
// is false if the port lacks the field that matters.
type keyFunc func(identity) (key identity, usable bool)

func keyByNames(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr}, id.Name != "" || id.Descr != ""
}

func keyByMAC(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr, MAC: id.MAC}, id.MAC != ""
}

func keyByAlias(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr, Alias: id.Alias}, id.Alias != ""
}

// keyByLabel survives a firmware upgrade that rewords ifDescr.
func keyByLabel(id identity) (identity, bool) {
	label := cmp.Or(id.Name, id.Descr)

	return identity{Name: label}, label != ""
}

// keyByDescr survives a firmware upgrade that adds or rewords ifName.
func keyByDescr(id identity) (identity, bool) {
	return identity{Descr: id.Descr, MAC: id.MAC}, id.Descr != ""
}

// matcher matches the ports that a device lists to the files that they had.
// No file is given to more than one port.
type matcher struct {
	ports            []identity
	files            []*File // for each of ports; nil while it has no match
	matched          map[*File]bool
	requireSameIndex bool
}

// assign gives a file to the port at a position, if both are still free.
func (m *matcher) assign(position int, f *File) {
	if m.files[position] != nil || m.matched[f] {
		return
	}
	if m.requireSameIndex && f.Index != m.ports[position].Index {
		return
	}

	m.files[position] = f
	m.matched[f] = true
}

// matchByKeys tries each kind of key in turn. A port and a file match if they
// have the same key, and no other port or file has it.
func (m *matcher) matchByKeys(known []*File, keyFuncs ...keyFunc) {
	knownIDs := make([]identity, len(known))
	for i, f := range known {
		knownIDs[i] = f.identity
	}

	for _, keyOf := range keyFuncs {
		if len(known) == 0 || len(m.matched) == len(m.ports) {
			return
		}

		filePositions := uniqueKeys(knownIDs, keyOf)

		for key, portPosition := range uniqueKeys(m.ports, keyOf) {
			if filePosition, ok := filePositions[key]; ok {
				m.assign(portPosition, known[filePosition])
			}
		}
	}
}

// uniqueKeys returns the keys that only one of ids has, each with its position.
func uniqueKeys(ids []identity, keyOf keyFunc) map[identity]int {
	positions := make(map[identity]int, len(ids))
	var repeated []identity

	for i, id := range ids {
		key, usable := keyOf(id)
		if !usable {
			continue
		}

		if _, seen := positions[key]; seen {
			repeated = append(repeated, key)
		}

		positions[key] = i
	}

	for _, key := range repeated {
		delete(positions, key)
	}

	return positions
}

// matchDuplicatesByIndex matches ports that nothing but the index tells apart,
// such as 24 that are all named "Ethernet". That is safe only while the numbering
// holds: the group has the same indexes as before, or it only grew or only shrank
// and no other port has moved. filesAreGone says that known are of ports that had
// gone; for those, no other port may have moved in either case.
func (m *matcher) matchDuplicatesByIndex(known []*File, filesAreGone bool) {
	fileGroups := map[identity]map[string]*File{} // by names, and then by index

	for _, f := range known {
		if m.matched[f] {
			continue
		}

		names, _ := keyByNames(f.identity)
		if fileGroups[names] == nil {
			fileGroups[names] = map[string]*File{}
		}

		fileGroups[names][f.Index] = f
	}

	portGroups := map[identity][]int{} // the positions of unmatched ports, by names
	renumbered := false

	for i, id := range m.ports {
		if m.files[i] == nil {
			names, _ := keyByNames(id)
			portGroups[names] = append(portGroups[names], i)
		} else if m.files[i].Index != id.Index {
			renumbered = true
		}
	}

	for names, positions := range portGroups {
		fileByIndex := fileGroups[names]

		var stayed []int
		for _, i := range positions {
			if fileByIndex[m.ports[i].Index] != nil {
				stayed = append(stayed, i)
			}
		}

		noneAdded := len(stayed) == len(positions)
		noneRemoved := len(stayed) == len(fileByIndex)
		sameIndexes := noneAdded && noneRemoved && !filesAreGone
		numberingHeld := (noneAdded || noneRemoved) && !renumbered

		if sameIndexes || numberingHeld {
			for _, i := range stayed {
				m.assign(i, fileByIndex[m.ports[i].Index])
			}
		}
	}
}
