package rrd

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"
)

// Ensure makes path a database of the given schema without ever losing data.
// It creates a missing file, with start as its last update, and keeps one that
// matches. It migrates one where sources or archives were only added or
// lengthened, and takes over new heartbeats and limits, which only affect later
// samples. Any other difference is an error that says what differs.
func Ensure(path string, schema Schema, start time.Time, options Options) error {
	wanted, err := newHeader(schema, start, options.smoothingSeed(path))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	// Looking first keeps readers undisturbed in the usual case of no change.
	changes, err := migrate(path, wanted, options, false)
	if errors.Is(err, fs.ErrNotExist) {
		err = Create(path, schema, CreateOptions{Options: options, Start: start, NoOverwrite: true})
		changes = errors.Is(err, fs.ErrExist)
		if !changes {
			return err
		}
	}

	if changes {
		_, err = migrate(path, wanted, options, true)
	}

	return err
}

func migrate(path string, wanted *header, options Options, save bool) (changes bool, err error) {
	file, err := open(path, options, save)
	if err != nil {
		return false, err
	}
	defer file.Close()

	m := migration{old: file.header, h: wanted.clone()}
	m.matchSources()
	m.matchArchives()

	if len(m.conflicts) > 0 {
		return false, fmt.Errorf("%s exists, and differs from its declaration: %s; declare it as it is, change it with rondo tune, or move it away",
			path, strings.Join(m.conflicts, "; "))
	}
	if !save || !m.changes {
		return m.changes, nil
	}

	return true, m.apply(file)
}

// migration compares a file's header with a declared one.
type migration struct {
	old, h    *header
	columns   []int // as in input
	twins     []int
	changes   bool
	conflicts []string
}

func (m *migration) conflict(format string, args ...any) {
	m.conflicts = append(m.conflicts, fmt.Sprintf(format, args...))
}

func (m *migration) matchSources() {
	if m.old.step != m.h.step {
		m.conflict("its step is %d seconds, not %d", m.old.step, m.h.step)
	}

	inOld := m.old.sourceFinder()
	inNew := m.h.sourceFinder()
	for i := range m.old.sources {
		if name := m.old.sources[i].name; inNew(name) < 0 {
			m.conflict("it also has the source '%s'", name)
		}
	}

	for i := range m.h.sources {
		s := &m.h.sources[i]
		index := inOld(s.name)
		m.columns = append(m.columns, index)
		m.changes = m.changes || index != i

		if index >= 0 {
			m.compareSource(&m.old.sources[index], s)
		}
	}
}

func (m *migration) compareSource(old, s *source) {
	same := func(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }
	switch {
	case old.kind != s.kind:
		m.conflict("its source '%s' is %s, not %s", s.name, old.kind, s.kind)
	case m.old.formulaText(old.formula) != m.h.formulaText(s.formula):
		m.conflict("its source '%s' has the formula %s", s.name, m.old.formulaText(old.formula))
	case old.heartbeat != s.heartbeat || !same(old.min, s.min) || !same(old.max, s.max):
		m.changes = true
	}
}

func (m *migration) matchArchives() {
	m.twins = slices.Repeat([]int{-1}, len(m.h.archives))
	for index := range m.old.archives {
		old := &m.old.archives[index]
		name := fmt.Sprintf("%s archive of %d-second rows", old.cf, m.old.width(old))

		match := m.unmatched(old)
		if match < 0 {
			if m.old.step == m.h.step {
				m.conflict("it also has the %s", name)
			}
			continue
		}

		m.twins[match] = index

		switch a := &m.h.archives[match]; {
		case a.rows < old.rows || (a.rows > old.rows && a.cf.seasonal()):
			m.conflict("its %s has %d rows, not %d", name, old.rows, a.rows)
		case a.rows > old.rows || a.xff != old.xff || a.alpha != old.alpha || a.beta != old.beta || a.gamma != old.gamma ||
			a.window != old.window || a.threshold != old.threshold || a.deltaPos != old.deltaPos || a.deltaNeg != old.deltaNeg:
			m.changes = true
		}
	}

	m.changes = m.changes || slices.Contains(m.twins, -1)
}

// unmatched returns the first free declared archive that is like old, or -1.
func (m *migration) unmatched(old *archive) int {
	for i := range m.h.archives {
		if a := &m.h.archives[i]; m.twins[i] < 0 && a.cf == old.cf && m.h.width(a) == m.old.width(old) {
			return i
		}
	}

	return -1
}

// apply fills new rows from finer archives only: a coarse row repeated as fine
// ones would pass for samples in a percentile.
func (m *migration) apply(file *File) error {
	m.h.layout = m.old.layout
	m.h.last = m.old.last
	r := &resampler{target: m.h, inputs: []input{{file, m.columns, m.twins}}}
	if err := r.carryState(); err != nil {
		return err
	}

	return m.h.replaceFile(file.path, file, r.rows)
}
