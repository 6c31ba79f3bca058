package plot

import "strings"

// Side is where the legend goes.
type Side uint8

// The sides.
const (
	South Side = iota
	North
	West
	East
)

// Order is the order of the legend's lines.
type Order uint8

// The orders.
const (
	TopDown Order = iota
	BottomUp
	BottomUpInside // comment lines at the top and bottom stay there
)

// LegendOptions shape the legend.
type LegendOptions struct {
	Hidden   bool
	AllRules bool // also list the rules that miss the canvas
	Shapes   bool // show a line as a line, and not as a square of its colour
	Side     Side
	Order    Order
}

// Ending says what follows an entry. Its value is the letter of RRDtool's escape:
// the text `In\l` ends its line, which is aligned to the left.
type Ending byte

// The endings. The first four also serve as alignments.
const (
	AlignLeft   Ending = 'l'
	AlignRight  Ending = 'r'
	AlignCentre Ending = 'c'
	Justify     Ending = 'j'

	runOn     Ending = 0   // a gap, and then the next entry
	glue      Ending = 'g' // the next entry, with no gap
	smallSkip Ending = 's' // ends the line; alone, it leaves less than a line blank
	backUp    Ending = 'u' // the next entry starts the same line again
)

// MarkerCells is the room for a mark's colour before its text, in characters.
const MarkerCells = 2

// Entry is one text of the legend, or a change of alignment.
type Entry struct {
	Text    RichText
	Mark    *Mark // whose colour goes before the text, or nil
	Ending  Ending
	Comment bool // matters for the order BottomUpInside

	// Align is the alignment of the lines from here on that have none of their
	// own. An entry that sets it has nothing else.
	Align Ending

	x, y, width float64 // from the legend's top left corner
}

// ParseEntry reads a legend text with RRDtool's escapes.
func (s *Settings) ParseEntry(text string, mark *Mark) Entry {
	text, ending := cutEnding(strings.ReplaceAll(text, `\t`, "\t"))
	if ending == glue {
		text = strings.TrimRight(text, " ")
	}

	return Entry{Text: s.rich(text), Mark: mark, Ending: ending}
}

func cutEnding(text string) (string, Ending) {
	// A script often writes a real line break where it meant a backslash and an n.
	if line, ok := strings.CutSuffix(text, "\n"); ok {
		return line, AlignLeft
	}

	at := len(text) - 2
	if at < 0 || text[at] != '\\' {
		return text, runOn
	}

	switch ending := Ending(text[at+1]); ending {
	case AlignLeft, AlignRight, AlignCentre, Justify, glue, smallSkip, backUp:
		return text[:at], ending
	case 'n':
		return text[:at], AlignLeft
	case '.': // protects a text that itself ends like an escape
		return text[:at], runOn
	}

	return text, runOn
}

func (e Entry) endsLine() bool { return e.Ending != runOn && e.Ending != glue }

// indented returns the text with blanks where the mark's colour goes.
func (e Entry) indented() RichText {
	if e.Mark == nil {
		return e.Text
	}

	return append(PlainText(strings.Repeat(" ", MarkerCells)), e.Text...)
}
