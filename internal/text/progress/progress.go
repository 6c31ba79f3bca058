// Package progress shows how far a long command has come, on a terminal only.
package progress

import (
	"fmt"
	"io"
	"os"
	"time"
)

const refresh = 100 * time.Millisecond

// Meter is one line that is redrawn in place.
type Meter struct {
	out   io.Writer // nil unless it is a terminal
	verb  string
	now   func() time.Time
	drawn time.Time
	shown bool
}

// New returns a meter on standard error. It stays hidden during a short command.
func New(verb string) *Meter {
	m := &Meter{verb: verb, now: time.Now, drawn: time.Now()}
	if status, err := os.Stderr.Stat(); err == nil && status.Mode()&os.ModeCharDevice != 0 && os.Getenv("TERM") != "dumb" {
		m.out = os.Stderr
	}

	return m
}

// Step says that done of total items are finished.
func (m *Meter) Step(done, total int) {
	if m.out == nil || m.now().Sub(m.drawn) < refresh {
		return
	}

	m.drawn = m.now()
	m.shown = true
	fmt.Fprintf(m.out, "\r%s %d of %d (%d%%)\x1b[K", m.verb, done, total, 100*done/max(total, 1))
}

// Clear removes the line, before other output and at the end.
func (m *Meter) Clear() {
	if m.shown {
		m.shown = false
		fmt.Fprint(m.out, "\r\x1b[K")
	}
}
