package mrtg

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// Limits that keep the notes readable for a site of any size.
const (
	maxPlaces  = 5  // that one note lists
	maxOfAKind = 10 // notes that differ only in a name or a value
)

// place is a line of a configuration file.
type place struct {
	file string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.line) }

func (p place) compare(other place) int {
	return cmp.Or(cmp.Compare(p.file, other.file), cmp.Compare(p.line, other.line))
}

// notes collects what is not carried over. A remark that fits many lines, as
// most do in files from cfgmaker, is made once.
type notes map[remark][]place

// remark is a note without its places. Those of one kind say the same of
// different names or values.
type remark struct{ kind, text string }

// add makes a note, whose kind is its format.
func (n notes) add(at place, format string, args ...any) {
	n.addKind(format, at, fmt.Sprintf(format, args...))
}

func (n notes) addKind(kind string, at place, text string) {
	key := remark{kind: kind, text: text}
	n[key] = append(n[key], at)
}

// kindOfError returns an error's text without the host before it and the names
// and numbers in it, so that each reason is one kind of note.
func kindOfError(err error) string { return particulars.ReplaceAllString(err.Error(), "") }

var particulars = regexp.MustCompile(`^\S+: |".*"|\d+`)

// lines returns the notes in the order of the files.
func (n notes) lines() []string {
	total := map[string]int{} // by kind
	for r, places := range n {
		slices.SortFunc(places, place.compare)
		n[r] = slices.Compact(places)
		total[r.kind]++
	}

	remarks := slices.SortedFunc(maps.Keys(n), func(a, b remark) int {
		return cmp.Or(n[a][0].compare(n[b][0]), cmp.Compare(a.text, b.text))
	})

	var texts []string
	seen := map[string]int{} // by kind

	for _, r := range remarks {
		seen[r.kind]++
		if seen[r.kind] > maxOfAKind {
			continue
		}

		text := fmt.Sprintf("%s: %s%s", n[r][0], r.text, alsoAt(n[r]))
		if more := total[r.kind] - maxOfAKind; more > 0 && seen[r.kind] == maxOfAKind {
			text += fmt.Sprintf(" (and %d more notes like this one)", more)
		}

		texts = append(texts, luatext.Plain(text))
	}

	return texts
}

// alsoAt names the places after the first, as in " (also line 7, b.cfg:2 and 40 more)".
func alsoAt(places []place) string {
	listed := places[1:min(len(places), maxPlaces)]
	if len(listed) == 0 {
		return ""
	}

	names := make([]string, len(listed))
	for i, at := range listed {
		switch {
		case at.file != places[0].file:
			names[i] = at.String()
		case i == 0:
			names[i] = "line " + strconv.Itoa(at.line)
		default:
			names[i] = strconv.Itoa(at.line)
		}
	}

	text := strings.Join(names, ", ")
	if more := len(places) - maxPlaces; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}

	return " (also " + text + ")"
}
