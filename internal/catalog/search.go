package catalog

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Search returns the entries that have every word of the query in their name,
// title, description or device, and that are in the state, if one is given.
func (c *Catalog) Search(query string, state State) (found []*Entry) {
	words := strings.Fields(strings.ToLower(query))
	for _, e := range c.Entries {
		if (state == "" || e.State == state) && (len(words) == 0 || hasAll(e.Words(), words)) {
			found = append(found, e)
		}
	}

	return found
}

func hasAll(text string, words []string) bool {
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}

// Words returns what Search looks through, in lower case. They are not kept, as
// that would be a tenth of a catalog.
func (e *Entry) Words() string {
	words := append(make([]string, 0, 7), e.Name, e.Title, e.Note, e.Group.Title, e.Group.Host)
	if e.file != nil {
		words = append(words, e.file.Descr, e.monitor.Host)
	}

	return strings.ToLower(strings.Join(words, " "))
}

// Busiest returns the n ports that use most of their speed, and after them
// those of unknown speed by their traffic. Idle ports are left out.
func Busiest(entries []*Entry, n int) []*Entry {
	type scored struct {
		*Entry
		share, rate float64
	}

	order := func(a, b scored) int {
		return cmp.Or(cmp.Compare(b.share, a.share), cmp.Compare(b.rate, a.rate), cmp.Compare(a.Name, b.Name))
	}

	var ports []scored // the best so far, in order
	for _, e := range entries {
		if peak := e.Peak(); e.Port && peak > 0 && !math.IsInf(peak, 0) {
			port := scored{Entry: e, share: e.Share(), rate: peak * e.Sources[e.Main[0]].Factor}
			if at, _ := slices.BinarySearchFunc(ports, port, order); at < n {
				ports = slices.Insert(ports[:min(len(ports), n-1)], at, port)
			}
		}
	}

	busiest := make([]*Entry, len(ports))
	for i := range busiest {
		busiest[i] = ports[i].Entry
	}

	return busiest
}

// natural compares as people sort ports: Gi1/2 before Gi1/10, whatever the case.
func natural(a, b string) int {
	for a != "" && b != "" {
		if x, y := leadingDigits(a), leadingDigits(b); x != "" && y != "" {
			a = a[len(x):]
			b = b[len(y):]
			x = strings.TrimLeft(x, "0")
			y = strings.TrimLeft(y, "0")
			if order := cmp.Or(len(x)-len(y), cmp.Compare(x, y)); order != 0 {
				return order
			}

			continue
		}

		x, xSize := utf8.DecodeRuneInString(a)
		y, ySize := utf8.DecodeRuneInString(b)
		if order := cmp.Compare(unicode.ToLower(x), unicode.ToLower(y)); order != 0 {
			return order
		}

		a = a[xSize:]
		b = b[ySize:]
	}

	return len(a) - len(b)
}

func leadingDigits(text string) string {
	n := 0
	for n < len(text) && text[n] >= '0' && text[n] <= '9' {
		n++
	}

	return text[:n]
}
