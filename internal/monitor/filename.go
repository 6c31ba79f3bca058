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

// nameFiles gives a path to each polled port that has none. The paths differ even
// on a file system that ignores case. If several ports would get the same name,
// each has a hash added, so that the names do not depend on the ports' order.
func (b *base) nameFiles() {
	usedPaths := map[string]bool{}
	portsByStem := map[string]int{}
	for _, f := range b.record.Files {
		usedPaths[strings.ToLower(f.Path)] = true
		portsByStem[strings.ToLower(f.stem())]++
	}

	for _, f := range b.record.Files {
		if !f.Polled || f.Path != "" {
			continue
		}

		name := f.stem()
		if portsByStem[strings.ToLower(name)] > 1 {
			name += "-" + f.shortHash()
		}

		f.Path = b.Name + "/" + name + ".rrd"
		b.dirty = true

		for n := 2; usedPaths[strings.ToLower(f.Path)]; n++ {
			f.Path = fmt.Sprintf("%s/%s-%d.rrd", b.Name, name, n)
		}

		usedPaths[strings.ToLower(f.Path)] = true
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
