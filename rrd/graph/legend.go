package graph

import (
	"math"
	"slices"
	"strings"
)

type side uint8

const (
	south side = iota
	north
	west
	east
)

type order uint8

const (
	topDown order = iota
	bottomUp
	bottomUpInside // comment lines at the top and bottom stay there
)

type legendOptions struct {
	hidden, allRules, shapes bool
	side                     side
	order                    order
}

// entry is one text of the legend, or a change of alignment.
type entry struct {
	text    richText
	mark    *mark // whose colour goes before the text
	control byte  // the letter after a closing backslash, or 0
	align   byte  // of TEXTALIGN
	comment bool

	x, y, width float64
}

// markerCells is the room for a colour spot, in characters.
const markerCells = 2

// entry reads a legend text with its escapes.
func (s *settings) entry(text string, m *mark) entry {
	e := entry{mark: m}
	text = strings.ReplaceAll(text, `\t`, "\t")
	if n := len(text); n >= 2 && text[n-2] == '\\' && strings.IndexByte("lrcjngsu.", text[n-1]) >= 0 {
		text, e.control = text[:n-2], text[n-1]
	} else if line, ok := strings.CutSuffix(text, "\n"); ok { // a script wrote \n where it meant \\n
		text = line
		e.control = 'l'
	}

	switch e.control {
	case 'n':
		e.control = 'l'
	case '.':
		e.control = 0
	case 'g':
		text = strings.TrimRight(text, " ")
	}

	e.text = s.rich(text)

	return e
}

func (e *entry) endsLine() bool { return e.control != 0 && e.control != 'g' }

// legend is the entries in their places, from its own top left corner.
type legend struct {
	face          typeface
	room          float64 // the width to align within
	overhang      float64 // how far a line that was ended by hand may run past that
	entries       []entry
	width, height float64

	y     float64
	align byte // zero until a TEXTALIGN
}

func (l *legend) gap() float64 { return math.Round(2 * l.face.Size) }

func (l *legend) indent(e *entry) float64 {
	if e.mark == nil {
		return 0
	}
	return markerCells * l.face.Advance()
}

func (l *legend) arrange(entries []entry, order order) {
	var paragraph []entry
	for _, e := range entries {
		if e.align != 0 {
			l.align = e.align
			continue
		}

		for _, part := range l.split(e) {
			if part.width > 0 {
				paragraph = append(paragraph, part)
			}

			if part.endsLine() {
				l.addParagraph(paragraph, part.control)
				paragraph = paragraph[:0]
			}
		}
	}

	l.addParagraph(paragraph, 0)

	if order != topDown {
		l.reverse(order == bottomUpInside)
	}
}

// split measures an entry, and wraps one that no line could hold.
func (l *legend) split(e entry) []entry {
	e.width = l.face.set(e.text, l.indent(&e), nil)

	if l.inkWidth(&e) <= l.room+l.overhang && !strings.Contains(e.text.String(), "\n") {
		return []entry{e}
	}

	for i, s := range e.text {
		e.text = slices.Replace(slices.Clone(e.text), i, i+1, span{style: s.style, text: strings.ReplaceAll(s.text, "\t", " ")})
	}

	lines := e.text.wrap(int((l.room - l.indent(&e)) / l.face.Advance()))
	parts := make([]entry, len(lines))
	for i, line := range lines {
		parts[i] = entry{text: line, control: 'l', comment: e.comment}
		if i == 0 {
			parts[i].mark = e.mark
		}
		if i == len(lines)-1 || strings.IndexByte("rc", e.control) >= 0 {
			parts[i].control = e.control
		}

		parts[i].width = l.face.set(line, l.indent(&parts[i]), nil)
	}

	return parts
}

// inkWidth leaves out the blanks at the end.
func (l *legend) inkWidth(e *entry) float64 {
	return l.face.set(e.text.slice(0, len(strings.TrimRight(e.text.String(), " \t"))), l.indent(e), nil)
}

// addParagraph places the entries up to a closing control, or up to the end.
func (l *legend) addParagraph(entries []entry, control byte) {
	lines := l.breakLines(entries)
	wrapped := l.align
	if columns := l.inColumns(entries, len(lines)); columns != nil {
		lines = columns
		wrapped = 'l'
	}

	for i, line := range lines {
		switch {
		case i < len(lines)-1 && wrapped == 0 && l.nearlyFull(line):
			l.place(line, 'j')
		case i < len(lines)-1 || control == 0:
			l.place(line, wrapped)
		default:
			l.place(line, control)
		}

		l.y += l.face.Height()
	}

	switch {
	case control == 's' && len(lines) == 0:
		l.y += l.face.Height() - math.Round(l.face.Size)
	case control == 'u':
		l.y = max(0, l.y-l.face.Height())
	}

	l.height = max(l.height, l.y)
}

// nearlyFull says whether a line would look well justified.
func (l *legend) nearlyFull(line []entry) bool {
	used := 0.0
	for _, e := range line {
		used += e.width + l.gap()
	}

	return used > l.room*2/3
}

func (l *legend) breakLines(entries []entry) (lines [][]entry) {
	start := 0
	used := 0.0
	gaps := 0.0

	for i := range entries {
		e := &entries[i]

		if i > start && entries[i-1].control != 'g' {
			gaps++
		}

		fits := used+gaps*l.gap()+e.width <= l.room
		if e.endsLine() { // the writer meant it for this line: close up if need be
			fits = used+gaps*l.face.Advance()+l.inkWidth(e) <= l.room+l.overhang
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

// inColumns lines up a long list of bare names, if that costs few more lines.
func (l *legend) inColumns(entries []entry, lines int) [][]entry {
	widest := 0.0
	for _, e := range entries {
		if e.mark == nil || e.control == 'g' {
			return nil
		}
		widest = max(widest, e.width)
	}

	columns := int((l.room + l.gap()) / (widest + l.gap()))
	if lines < 2 || l.align != 0 || columns < 2 || (len(entries)+columns-1)/columns > lines+max(1, lines/3) {
		return nil
	}

	for i := range entries {
		entries[i].width = widest
	}

	return slices.Collect(slices.Chunk(entries, columns))
}

func (l *legend) place(line []entry, align byte) {
	last := &line[len(line)-1]
	used := 0.0
	gaps := 0.0
	gap := l.gap()
	x := 0.0

	for i, e := range line {
		used += e.width
		if i < len(line)-1 && e.control != 'g' {
			gaps++
		}
	}

	spare := l.room - used - gaps*gap
	switch overflow := -spare - l.overhang - (last.width - l.inkWidth(last)); {
	case overflow > 0 && gaps > 0:
		gap -= math.Ceil(overflow / gaps)
	case spare <= 0:
	case align == 'r':
		x = spare
	case align == 'c':
		x = spare / 2
	case align == 'j' && gaps > 0:
		gap += spare / gaps
	}

	for _, e := range line {
		e.x = math.Floor(x)
		e.y = l.y
		l.entries = append(l.entries, e)
		l.width = max(l.width, e.x+e.width)
		x += e.width
		if e.control != 'g' {
			x += gap
		}
	}
}

// reverse turns the lines upside down.
func (l *legend) reverse(keepComments bool) {
	top := math.Inf(1)
	bottom := math.Inf(-1)
	for _, e := range l.entries {
		if !keepComments || !e.comment {
			top = min(top, e.y)
			bottom = max(bottom, e.y)
		}
	}

	for i := range l.entries {
		if e := &l.entries[i]; e.y >= top && e.y <= bottom {
			e.y = top + bottom - e.y
		}
	}
}

// arrangeBeside lays out a legend for the west or east: as narrow as its lines
// allow, with a line for each colour unless the writer has ended them.
func (l *legend) arrangeBeside(entries []entry, order order) {
	if !slices.ContainsFunc(entries, func(e entry) bool { return e.endsLine() }) {
		entries = slices.Clone(entries)
		for i := 1; i < len(entries); i++ {
			if entries[i].mark != nil {
				entries[i-1].control = 'l'
			}
		}
	}

	flush := slices.Clone(entries)
	for i, e := range flush {
		if strings.IndexByte("rcj", e.control) >= 0 {
			flush[i].control = 'l'
		}
		if e.align != 0 {
			flush[i].align = 'l'
		}
	}

	trial := *l
	trial.align = 'l'
	trial.arrange(flush, topDown)
	l.room = trial.width
	l.arrange(entries, order)
}
