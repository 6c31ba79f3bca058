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

	return strings.TrimRight(strings.ToValidUTF8(name[:min(len(name), maxBytes)], ""), "._")
}

func (id identity) stem() string {
	return cmp.Or(SafeName(id.Name), SafeName(id.Descr), "index"+SafeName(id.Index))
}

// nameFiles gives a path to each polled port that has none. Names differ also
// to a file system that ignores case. A name that several ports would get goes
// to none of them, so that it does not depend on their order.
func (b *base) nameFiles() {
	used := map[string]bool{}
	claims := map[string]int{}
	for _, f := range b.record.Files {
		used[strings.ToLower(f.Path)] = true
		claims[strings.ToLower(f.stem())]++
	}

	for _, f := range b.record.Files {
		if !f.Polled || f.Path != "" {
			continue
		}

		name := f.stem()
		if claims[strings.ToLower(name)] > 1 {
			name += "-" + f.digest()
		}

		f.Path = b.Name + "/" + name + ".rrd"
		b.dirty = true

		for n := 2; used[strings.ToLower(f.Path)]; n++ {
			f.Path = fmt.Sprintf("%s/%s-%d.rrd", b.Name, name, n)
		}

		used[strings.ToLower(f.Path)] = true
	}
}

func (id identity) digest() string {
	hash := fnv.New32a()
	fmt.Fprintf(hash, "%q%q%q", id.Name, id.Descr, id.Index)
	return fmt.Sprintf("%06x", hash.Sum32()>>8^hash.Sum32()&0xff)
}
