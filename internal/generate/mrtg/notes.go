package mrtg

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/generate/luatext"
)

// place is a line of a configuration file.
type place struct {
	file string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.file, p.line) }

// notes collects what is not carried over. A remark that fits many lines, as
// most do in a file from cfgmaker, is made once with all their numbers.
type notes map[remark][]int

// remark is a note without its line numbers.
type remark struct{ file, text string }

func (n notes) add(at place, format string, args ...any) {
	key := remark{file: at.file, text: fmt.Sprintf(format, args...)}
	n[key] = append(n[key], at.line)
}

// lines returns the notes in the order of the files.
func (n notes) lines() []string {
	var remarks []remark
	for r, lines := range n {
		slices.Sort(lines)
		n[r] = slices.Compact(lines)
		remarks = append(remarks, r)
	}

	slices.SortFunc(remarks, func(a, b remark) int {
		return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(n[a][0], n[b][0]), cmp.Compare(a.text, b.text))
	})

	texts := make([]string, len(remarks))
	for i, r := range remarks {
		lines := n[r]
		first := place{file: r.file, line: lines[0]}
		texts[i] = luatext.Plain(fmt.Sprintf("%s: %s%s", first, r.text, alsoAt(lines[1:])))
	}

	return texts
}

func alsoAt(lines []int) string {
	if len(lines) == 0 {
		return ""
	}

	numbers := make([]string, len(lines))
	for i, line := range lines {
		numbers[i] = strconv.Itoa(line)
	}

	return " (also line " + strings.Join(numbers, ", ") + ")"
}
