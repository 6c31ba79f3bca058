package monitor

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"strings"
	"unicode"
)

// FileName returns the name of a port's database, if no other port of the
// device would get the same: "Gi0/1" gives "Gi0_1.rrd".
func FileName(label string) string { return SafeName(label) + ".rrd" }

// SafeName keeps letters, digits, dots and dashes, so that the name is harmless in
// a path, a shell, a URL and a DEF.
func SafeName(label string) string {
	const maxBytes = 100

	words := strings.FieldsFunc(label, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '-'
	})

	name := strings.TrimLeft(strings.Join(words, "_"), "._-")
	for strings.Contains(name, "..") {
		name = strings.ReplaceAll(name, "..", ".")
	}

	return strings.TrimRight(truncate(name, maxBytes), "._")
}

// stem returns the name of a port's database, without folder, suffix or extension.
func (id identity) stem() string {
	return cmp.Or(SafeName(id.Name), SafeName(id.Descr), "index"+SafeName(id.Index))
}

// nameFiles gives a path to each polled port or row that has none.
func (b *base) nameFiles() { b.nameInTurn(b.record.Files) }

// namePortFiles names the main ports before their layers, so that they get the
// plain names.
func (m *Interfaces) namePortFiles(ports []*listedPort) {
	var main, layers []*File

	for _, port := range ports {
		if port.layerOf == nil {
			main = append(main, port.file)
		} else {
			layers = append(layers, port.file)
		}
	}

	m.nameInTurn(main, layers)
}

// nameInTurn gives a path to each polled file that has none, one list after the
// other. The paths differ even on a file system that ignores case. A name that is
// taken has a hash added. So has one that several files of a list would get, so
// that the names do not depend on their order.
func (b *base) nameInTurn(lists ...[]*File) {
	usedPaths := map[string]bool{}
	for _, f := range b.record.Files {
		if f.Path != "" {
			usedPaths[strings.ToLower(f.Path)] = true
		}
	}

	firstFiles := len(usedPaths) == 0
	isUsed := func(path string) bool { return usedPaths[strings.ToLower(path)] }

	for _, files := range lists {
		unnamed := filter(files, func(f *File) bool { return f.Polled && f.Path == "" })

		filesByStem := map[string]int{}
		for _, f := range unnamed {
			filesByStem[strings.ToLower(f.stem())]++
		}

		for _, f := range unnamed {
			name := b.Name + "/" + f.stem()

			shared := filesByStem[strings.ToLower(f.stem())] > 1 || isUsed(name+".rrd")
			if shared {
				name += "-" + f.shortHash()
			}

			f.Path = name + ".rrd"
			for n := 2; isUsed(f.Path); n++ {
				f.Path = fmt.Sprintf("%s-%d.rrd", name, n)
			}

			usedPaths[strings.ToLower(f.Path)] = true
			b.dirty = true

			// That a new monitor's ports get their own names is no news.
			if shared {
				b.logFileChange("shares its name with another, and gets a file with a suffix", f, "index", f.Index)
			} else if !firstFiles {
				b.logFileChange("gets a new file", f, "index", f.Index)
			}
		}
	}
}

// shortHash returns six hexadecimal digits that depend on the port's identity.
func (id identity) shortHash() string {
	hash := fnv.New32a()
	fmt.Fprintf(hash, "%q%q%q", id.Name, id.Descr, id.Index)

	sum := hash.Sum32()
	folded := (sum >> 8) ^ (sum & 0xff) // from 32 bits to 24

	return fmt.Sprintf("%06x", folded)
}
