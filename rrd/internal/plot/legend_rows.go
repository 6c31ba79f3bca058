package plot

import (
	"slices"
	"strings"
)

// Scripts build tables from legend lines that they end by hand. RRDtool lets
// such a row run off the image or over itself. To wrap it would move its numbers
// from under their heads, so we narrow its gaps, and then the legend's font.

// fitsAsRow reports whether a group can stay on one line, with gaps of one character.
func (l *legend) fitsAsRow(group []Entry) bool {
	last := len(group) - 1
	width := l.measureInk(group[last])

	for _, e := range group[:last] {
		width += l.measure(e)
		if e.Ending != glue {
			width += l.face.Advance()
		}
	}

	return width <= l.room+l.overhang
}

// shrinkToFit makes the font up to a quarter smaller, if that keeps rows whole.
func (l *legend) shrinkToFit(entries []Entry) {
	const smallestReadable = 6 // points

	rows := l.rowsOf(entries)
	smallest := max(smallestReadable, l.face.Size*0.75)

	for trial := *l; trial.face.Size >= smallest; trial.face.Size -= 0.5 {
		if trial.countTooWide(rows) < l.countTooWide(rows) {
			l.face = trial.face
		}
	}
}

func (l *legend) countTooWide(rows [][]Entry) int {
	count := 0
	for _, row := range rows {
		if !l.fitsAsRow(row) {
			count++
		}
	}

	return count
}

// rowsOf returns the groups that are ended by hand and that RRDtool would not wrap.
func (l *legend) rowsOf(entries []Entry) [][]Entry {
	var rows [][]Entry
	var group []Entry

	for _, e := range entries {
		if l.measure(e) > 0 {
			group = append(group, e)
		}

		if e.endsLine() {
			if len(group) > 0 && !l.wrapsAnyway(group) {
				rows = append(rows, group)
			}

			group = nil
		}
	}

	return rows
}

// wrapsAnyway reports whether a group is running text: it has a line break, or an
// entry with no ending of its own reaches past the room.
func (l *legend) wrapsAnyway(group []Entry) bool {
	hasBreak := func(e Entry) bool { return strings.Contains(e.Text.String(), "\n") }
	if slices.ContainsFunc(group, hasBreak) {
		return true
	}

	x := 0.0
	for _, e := range group {
		x += l.measure(e)
		if e.Ending != runOn {
			continue
		}
		if x > l.room {
			return true
		}

		x += l.gap()
	}

	return false
}
