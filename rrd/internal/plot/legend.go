package plot

import (
	"math"
	"slices"
	"strings"
)

// legend places entries like words in a text: they fill lines, until one of them
// ends its line. The entries up to there are called a group.
type legend struct {
	face     typeface
	room     float64 // the width to align within
	overhang float64 // how far a line that was ended by hand may run past that
	keepRows bool    // squeeze such a line before wrapping it; see legend_rows.go

	// The results.
	entries       []Entry
	width, height float64

	// The state while arranging.
	y     float64
	align Ending // zero until an entry sets it
}

// gap returns the room between two entries on a line.
func (l *legend) gap() float64 { return math.Round(2 * l.face.Size) }

func (l *legend) indent(e Entry) float64 {
	if e.Mark == nil {
		return 0
	}

	return MarkerCells * l.face.Advance()
}

// measure returns the width of an entry with its colour.
func (l *legend) measure(e Entry) float64 { return l.face.eachPiece(e.Text, l.indent(e), nil) }

// measureInk is measure without the blanks at the end.
func (l *legend) measureInk(e Entry) float64 {
	e.Text = e.Text.slice(0, len(strings.TrimRight(e.Text.String(), " \t")))
	return l.measure(e)
}

func (l *legend) arrange(entries []Entry, order Order) {
	var group []Entry
	for _, e := range entries {
		if e.Align != 0 {
			l.align = e.Align
			continue
		}

		for _, part := range l.split(e) {
			if part.width > 0 {
				group = append(group, part)
			}

			if part.endsLine() {
				l.addGroup(group, part.Ending)
				group = nil
			}
		}
	}

	l.addGroup(group, runOn)

	if order != TopDown {
		l.reverse(order == BottomUpInside)
	}
}

// split measures an entry, and wraps one that no line could hold.
func (l *legend) split(e Entry) []Entry {
	e.width = l.measure(e)

	fits := l.measureInk(e) <= l.room+l.overhang
	if fits && !strings.Contains(e.Text.String(), "\n") {
		return []Entry{e}
	}

	cells := int((l.room - l.indent(e)) / l.face.Advance())
	lines := e.Text.withoutTabs().wrap(cells)

	parts := make([]Entry, len(lines))
	for i, line := range lines {
		part := Entry{Text: line, Ending: AlignLeft, Comment: e.Comment}
		if i == 0 {
			part.Mark = e.Mark
		}
		if i == len(lines)-1 || e.Ending == AlignRight || e.Ending == AlignCentre {
			part.Ending = e.Ending
		}

		part.width = l.measure(part)
		parts[i] = part
	}

	return parts
}

// addGroup places some entries on as many lines as they need. The ending is that
// of the last one.
func (l *legend) addGroup(entries []Entry, ending Ending) {
	lines := l.breakLines(entries)
	if l.keepRows && ending != runOn && len(lines) > 1 && l.fitsAsRow(entries) {
		lines = [][]Entry{entries}
	}

	align := l.align

	if table := l.inColumns(entries, len(lines)); table != nil {
		lines = table
		align = AlignLeft
	}

	for i, line := range lines {
		isLast := i == len(lines)-1

		switch {
		case isLast && ending != runOn:
			l.placeLine(line, ending)
		case !isLast && align == 0 && l.nearlyFull(line):
			l.placeLine(line, Justify)
		default:
			l.placeLine(line, align)
		}

		l.y += l.face.Height()
	}

	switch {
	case ending == smallSkip && len(lines) == 0:
		l.y += l.face.Height() - math.Round(l.face.Size)
	case ending == backUp:
		l.y = max(0, l.y-l.face.Height())
	}

	l.height = max(l.height, l.y)
}

// nearlyFull reports whether a line would look well justified.
func (l *legend) nearlyFull(line []Entry) bool {
	used := 0.0
	for _, e := range line {
		used += e.width + l.gap()
	}

	return used > l.room*2/3
}

func (l *legend) breakLines(entries []Entry) [][]Entry {
	var lines [][]Entry

	// Of the line being filled: its first entry, their widths and their gaps.
	start := 0
	used := 0.0
	gaps := 0.0

	for i, e := range entries {
		if i > start && entries[i-1].Ending != glue {
			gaps++
		}

		fits := used+gaps*l.gap()+e.width <= l.room
		if e.endsLine() {
			// The writer meant it for this line, so the gaps may shrink to one character.
			fits = used+gaps*l.face.Advance()+l.measureInk(e) <= l.room+l.overhang
		}

		if i > start && !fits {
			lines = append(lines, entries[start:i])
			start = i
			used = 0
			gaps = 0
		}

		used += e.width
	}

	if start < len(entries) {
		lines = append(lines, entries[start:])
	}

	return lines
}

// inColumns lines up a long list of bare names by giving them all one width. It
// returns nil if they are something else, or would need many more lines than they have.
func (l *legend) inColumns(entries []Entry, lines int) [][]Entry {
	if lines < 2 || l.align != 0 {
		return nil
	}

	widest := 0.0
	for _, e := range entries {
		if e.Mark == nil || e.Ending == glue {
			return nil
		}

		widest = max(widest, e.width)
	}

	columns := int((l.room + l.gap()) / (widest + l.gap()))
	if columns < 2 {
		return nil
	}

	linesNeeded := (len(entries) + columns - 1) / columns
	if linesNeeded > lines+max(1, lines/3) {
		return nil
	}

	for i := range entries {
		entries[i].width = widest
	}

	return slices.Collect(slices.Chunk(entries, columns))
}

func (l *legend) placeLine(line []Entry, align Ending) {
	used := 0.0
	gaps := 0.0
	for i, e := range line {
		used += e.width
		if i < len(line)-1 && e.Ending != glue {
			gaps++
		}
	}

	last := line[len(line)-1]
	trailingBlanks := last.width - l.measureInk(last)
	spare := l.room - used - gaps*l.gap()
	overflow := -spare - l.overhang - trailingBlanks

	x := 0.0
	gap := l.gap()

	switch {
	case overflow > 0 && gaps > 0:
		gap -= math.Ceil(overflow / gaps)
	case spare <= 0:
	case align == AlignRight:
		x = spare
	case align == AlignCentre:
		x = spare / 2
	case align == Justify && gaps > 0:
		gap += spare / gaps
	}

	for _, e := range line {
		e.x = math.Floor(x)
		e.y = l.y
		l.entries = append(l.entries, e)
		l.width = max(l.width, e.x+e.width)

		x += e.width
		if e.Ending != glue {
			x += gap
		}
	}
}

// reverse puts the last line first. With keepComments, the comments above and
// below all other entries stay where they are.
func (l *legend) reverse(keepComments bool) {
	top := math.Inf(1)
	bottom := math.Inf(-1)
	for _, e := range l.entries {
		if !keepComments || !e.Comment {
			top = min(top, e.y)
			bottom = max(bottom, e.y)
		}
	}

	for i, e := range l.entries {
		if e.y >= top && e.y <= bottom {
			l.entries[i].y = top + bottom - e.y
		}
	}
}

// arrangeBeside lays out a legend for the west or east: as narrow as its lines
// allow, with a line for each colour unless the writer has ended the lines.
func (l *legend) arrangeBeside(entries []Entry, order Order) {
	if !slices.ContainsFunc(entries, Entry.endsLine) {
		entries = slices.Clone(entries)
		for i := 1; i < len(entries); i++ {
			if entries[i].Mark != nil {
				entries[i-1].Ending = AlignLeft
			}
		}
	}

	// A trial with every line on the left finds the width that they need.
	leftAligned := slices.Clone(entries)
	for i, e := range leftAligned {
		if e.Ending == AlignRight || e.Ending == AlignCentre || e.Ending == Justify {
			leftAligned[i].Ending = AlignLeft
		}
		if e.Align != 0 {
			leftAligned[i].Align = AlignLeft
		}
	}

	trial := *l
	trial.align = AlignLeft
	trial.arrange(leftAligned, TopDown)

	l.room = trial.width
	l.arrange(entries, order)
}
