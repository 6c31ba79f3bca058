package catalog

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Search returns the entries whose SearchText has every word of the query, in
// upper or lower case. Unless state is empty, they must also be in that state.
func (c *Catalog) Search(query string, state State) []*Entry {
	words := strings.Fields(strings.ToLower(query))

	var found []*Entry
	for _, entry := range c.Entries {
		if state != "" && entry.State != state {
			continue
		}

		if len(words) == 0 || containsAll(entry.SearchText(), words) {
			found = append(found, entry)
		}
	}

	return found
}

func containsAll(text string, words []string) bool {
	for _, word := range words {
		if !strings.Contains(text, word) {
			return false
		}
	}

	return true
}

// SearchText returns the entry's name, title, description and device, in lower
// case. It is made on demand, since keeping it would add a tenth to a catalog.
func (e *Entry) SearchText() string {
	parts := []string{e.Name, e.Title, e.Note, e.Group.Title, e.Group.Host}
	if e.owner.file != nil {
		parts = append(parts, e.owner.file.Descr, e.owner.monitor.Host)
	}

	return strings.ToLower(strings.Join(parts, " "))
}

// portLoad is a port with the figures that Busiest ranks it by.
type portLoad struct {
	entry *Entry
	share float64 // of its speed; NaN, which sorts lowest, if that is unknown
	rate  float64 // in bit/s
}

func busierFirst(a, b portLoad) int {
	return cmp.Or(
		cmp.Compare(b.share, a.share),
		cmp.Compare(b.rate, a.rate),
		cmp.Compare(a.entry.Name, b.entry.Name),
	)
}

// Busiest returns the n ports that use most of their speed. Ports of unknown
// speed come after the others, by their traffic. Idle ports are left out.
func Busiest(entries []*Entry, n int) []*Entry {
	var top []portLoad // the busiest n so far, in order

	for _, entry := range entries {
		peak := entry.Peak()
		hasTraffic := peak > 0 && !math.IsInf(peak, 0)
		if !entry.Port || !hasTraffic {
			continue
		}

		load := portLoad{entry: entry, share: entry.Share(), rate: peak * entry.FirstMain().Factor}

		position, _ := slices.BinarySearchFunc(top, load, busierFirst)
		if position < n {
			top = slices.Insert(top, position, load)
			top = top[:min(len(top), n)]
		}
	}

	busiest := make([]*Entry, len(top))
	for i, load := range top {
		busiest[i] = load.entry
	}

	return busiest
}

// compareNaturally sorts as people sort ports: it ignores case, and takes digits
// as numbers, so that Gi1/2 comes before Gi1/10.
func compareNaturally(a, b string) int {
	for a != "" && b != "" {
		digitsA := leadingDigits(a)
		digitsB := leadingDigits(b)

		if digitsA != "" && digitsB != "" {
			if order := compareNumbers(digitsA, digitsB); order != 0 {
				return order
			}

			a = a[len(digitsA):]
			b = b[len(digitsB):]

			continue
		}

		letterA, sizeA := utf8.DecodeRuneInString(a)
		letterB, sizeB := utf8.DecodeRuneInString(b)
		if order := cmp.Compare(unicode.ToLower(letterA), unicode.ToLower(letterB)); order != 0 {
			return order
		}

		a = a[sizeA:]
		b = b[sizeB:]
	}

	return cmp.Compare(len(a), len(b))
}

// compareNumbers compares two runs of digits, which may be too long for an int.
func compareNumbers(a, b string) int {
	a = strings.TrimLeft(a, "0")
	b = strings.TrimLeft(b, "0")

	return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

func leadingDigits(text string) string {
	length := 0
	for length < len(text) && text[length] >= '0' && text[length] <= '9' {
		length++
	}

	return text[:length]
}
