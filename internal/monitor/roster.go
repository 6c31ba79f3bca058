package monitor

import (
	"cmp"
	"slices"
)

// identity is what tells a port, or a table's row, from the others.
type identity struct {
	Index string `json:"index,omitempty"`
	Name  string `json:"name,omitempty"`
	Descr string `json:"descr,omitempty"`
	Alias string `json:"alias,omitempty"`
	MAC   string `json:"mac,omitempty"`
}

// Label returns the name that people know the port by.
func (id identity) Label() string { return cmp.Or(id.Name, id.Descr, id.Index) }

// likeness picks what two identities must share to be one. It returns false
// where that says nothing.
type likeness func(identity) (identity, bool)

func sameNames(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr}, id.Name+id.Descr != ""
}

func sameMAC(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr, MAC: id.MAC}, id.MAC != ""
}

func sameAlias(id identity) (identity, bool) {
	return identity{Name: id.Name, Descr: id.Descr, Alias: id.Alias}, id.Alias != ""
}

// sameLabel survives an upgrade that rewords ifDescr.
func sameLabel(id identity) (identity, bool) {
	return identity{Name: cmp.Or(id.Name, id.Descr)}, id.Name+id.Descr != ""
}

// sameDescr survives one that brings or rewords ifName.
func sameDescr(id identity) (identity, bool) {
	return identity{Descr: id.Descr, MAC: id.MAC}, id.Descr != ""
}

// roster matches the ports that a device lists to the files that they had.
type roster struct {
	current []identity
	files   []*File // for each of current; nil while there is no match
	taken   map[*File]bool
	inPlace bool // a match must also have kept its index
}

// match returns the file of each current port, or nil for a new one. Where it
// cannot tell, it says new: a fresh file is better than another port's history.
func match(known []*File, current []identity) []*File {
	r := roster{current: current, files: make([]*File, len(current)), taken: map[*File]bool{}}
	present := slices.DeleteFunc(slices.Clone(known), func(f *File) bool { return f.Gone })
	gone := slices.DeleteFunc(slices.Clone(known), func(f *File) bool { return !f.Gone })
	r.pair(present, sameNames, sameMAC, sameAlias)
	r.pairTwins(present, false)
	r.pair(gone, sameNames, sameMAC, sameAlias)
	r.pairTwins(gone, true)
	r.pair(present, sameLabel)
	r.pair(gone, sameLabel)
	r.inPlace = true // many ports may have one description in turn
	r.pair(present, sameDescr)

	return r.files
}

// pair matches ports that are alike, where no other on either side is too.
func (r *roster) pair(known []*File, likenesses ...likeness) {
	const ambiguous = -1

	unique := func(like likeness, count int, id func(int) identity) map[identity]int {
		at := make(map[identity]int, count)
		for i := range count {
			if key, ok := like(id(i)); ok {
				if _, twice := at[key]; twice {
					i = ambiguous
				}
				at[key] = i
			}
		}

		return at
	}

	for _, like := range likenesses {
		if len(known) == 0 || len(r.taken) == len(r.current) {
			return
		}

		old := unique(like, len(known), func(i int) identity { return known[i].identity })
		for key, i := range unique(like, len(r.current), func(i int) identity { return r.current[i] }) {
			if j, ok := old[key]; ok && i != ambiguous && j != ambiguous {
				r.assign(i, known[j])
			}
		}
	}
}

func (r *roster) assign(i int, f *File) {
	if r.files[i] == nil && !r.taken[f] && (!r.inPlace || f.Index == r.current[i].Index) {
		r.files[i] = f
		r.taken[f] = true
	}
}

// pairTwins matches by index the ports that nothing else tells apart. That
// holds only while their numbering does: all are where they were, or some only
// came or went and no other port has moved.
func (r *roster) pairTwins(known []*File, gone bool) {
	old := map[identity]map[string]*File{}
	now := map[identity][]int{}

	for _, f := range known {
		if key, _ := sameNames(f.identity); !r.taken[f] {
			if old[key] == nil {
				old[key] = map[string]*File{}
			}
			old[key][f.Index] = f
		}
	}

	renumbered := false
	for i, id := range r.current {
		if key, _ := sameNames(id); r.files[i] == nil {
			now[key] = append(now[key], i)
		} else if r.files[i].Index != id.Index {
			renumbered = true
		}
	}

	for key, twins := range now {
		stayed := slices.DeleteFunc(slices.Clone(twins), func(i int) bool { return old[key][r.current[i].Index] == nil })
		noneCame := len(stayed) == len(twins)
		noneWent := len(stayed) == len(old[key])
		if (noneCame && noneWent && !gone) || ((noneCame || noneWent) && !renumbered) {
			for _, i := range stayed {
				r.assign(i, old[key][r.current[i].Index])
			}
		}
	}
}

// enrol brings the record up to date with what a device lists, and returns the
// file of each. It also reports whether any have gone.
func (b *base) enrol(current []identity) (files []*File, lost bool) {
	files = match(b.record.Files, current)
	listed := make(map[*File]bool, len(files))
	for i, id := range current {
		if files[i] == nil {
			files[i] = &File{identity: id}
			b.record.Files = append(b.record.Files, files[i])
			b.markDiscontinuity(files[i]) // its database may exist, from who knows which counters
		}

		f := files[i]
		if f.Index != id.Index || f.Gone {
			b.Log.Debug("a port was renumbered or came back", "port", id.Label(), "index", id.Index)
			b.markDiscontinuity(f)
		}

		set(&f.identity, id, &b.dirty)
		f.Gone = false
		listed[f] = true
	}

	for _, f := range b.record.Files {
		if !listed[f] && !f.Gone {
			f.Gone = true
			f.Up = false
			lost = true
			b.dirty = true
		}
	}

	b.record.Files = slices.DeleteFunc(b.record.Files, func(f *File) bool { return f.Gone && f.Path == "" })

	return files, lost
}
