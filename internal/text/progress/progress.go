// Package progress shows how far a long command has come, on a terminal only.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

// refresh is the shortest time between two drawings of the line.
const refresh = 100 * time.Millisecond

const barWidth = 30 // characters

// eraseToEnd has a terminal clear the line from the cursor on.
const eraseToEnd = "\x1b[K"

// Meter is one line that is redrawn in place.
type Meter struct {
	out   io.Writer // nil unless it is a terminal
	verb  string
	now   func() time.Time
	drawn time.Time
	shown bool
	bar   bool // a bar comes before the numbers
}

// New returns a meter on standard error. It stays hidden during a short command.
func New(verb string) *Meter {
	m := &Meter{verb: verb, now: time.Now, drawn: time.Now()}
	if isTerminal(os.Stderr) {
		m.out = os.Stderr
	}

	return m
}

// NewBar is New for a meter with a bar.
func NewBar(verb string) *Meter {
	m := New(verb)
	m.bar = true

	return m
}

// isTerminal reports whether a line can be redrawn on file.
func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	if err != nil {
		return false
	}

	return info.Mode()&os.ModeCharDevice != 0 && os.Getenv("TERM") != "dumb"
}

// Step says that done of total items are finished.
func (m *Meter) Step(done, total int) {
	if m.out == nil || m.now().Sub(m.drawn) < refresh {
		return
	}

	m.drawn = m.now()
	m.shown = true

	percent := 100 * done / max(total, 1)

	bar := ""
	if m.bar {
		bar = fmt.Sprintf("[%-*s] ", barWidth, strings.Repeat("=", barWidth*percent/100))
	}

	fmt.Fprintf(m.out, "\r%s%s %d of %d (%d%%)%s", bar, m.verb, done, total, percent, eraseToEnd)
}

// Clear removes the line, before other output and at the end.
func (m *Meter) Clear() {
	if m.shown {
		m.shown = false
		fmt.Fprint(m.out, "\r"+eraseToEnd)
	}
}
