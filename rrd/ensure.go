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
// It creates a missing file, with start as its last update (now, if zero), and keeps one that
// matches. It migrates one where sources or archives were only added or
// lengthened, and takes over new heartbeats and limits, which only affect later
// samples. Any other difference is an error that says what differs.
func Ensure(path string, schema Schema, start time.Time, options Options) error {
	start = nowIfZero(start)

	wanted, err := newHeader(schema, start, options.smoothingSeed(path))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	// Looking first, without the lock for writing, keeps readers undisturbed in
	// the usual case of no change.
	differs, err := needsMigration(path, wanted, options)
	if errors.Is(err, fs.ErrNotExist) {
		err = Create(path, schema, CreateOptions{Options: options, Start: start, NoOverwrite: true})
		differs = errors.Is(err, fs.ErrExist) // someone else made it meanwhile, perhaps differently
	}

	if !differs {
		return err
	}

	return migrate(path, wanted, options)
}

func needsMigration(path string, wanted *header, options Options) (bool, error) {
	file, err := Open(path, options)
	if err != nil {
		return false, err
	}
	defer file.Close()

	m, err := planMigration(file, wanted)
	if err != nil {
		return false, err
	}

	return m.changes, nil
}

// migrate compares again, since the file may have changed while it was not locked.
func migrate(path string, wanted *header, options Options) error {
	file, err := OpenForUpdate(path, options)
	if err != nil {
		return err
	}
	defer file.Close()

	m, err := planMigration(file, wanted)
	if err != nil || !m.changes {
		return err
	}

	return m.apply(file)
}

// migration is the comparison of a file's header with a declared one.
type migration struct {
	old, wanted *header
	columns     []int    // for each wanted source, its index in old, or -1
	archives    []int    // for each wanted archive, its index in old, or -1
	changes     bool     // the file has to be rewritten
	conflicts   []string // the differences that would lose data
}

func planMigration(file *File, wanted *header) (*migration, error) {
	m := &migration{old: file.header, wanted: wanted.clone()}
	m.matchSources()
	m.matchArchives()

	if len(m.conflicts) > 0 {
		return nil, fmt.Errorf("%s exists, and differs from its declaration: %s; "+
			"declare it as it is, change it with rondo tune, or move it away",
			file.path, strings.Join(m.conflicts, "; "))
	}

	return m, nil
}

func (m *migration) conflict(format string, args ...any) {
	m.conflicts = append(m.conflicts, fmt.Sprintf(format, args...))
}

func (m *migration) matchSources() {
	if m.old.step != m.wanted.step {
		m.conflict("its step is %d seconds, not %d", m.old.step, m.wanted.step)
	}

	inOld := m.old.sourceFinder()
	inNew := m.wanted.sourceFinder()
	for i := range m.old.sources {
		if name := m.old.sources[i].name; inNew(name) < 0 {
			m.conflict("it also has the source '%s'", name)
		}
	}

	for i := range m.wanted.sources {
		s := &m.wanted.sources[i]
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
	case m.old.formulaText(old.formula) != m.wanted.formulaText(s.formula):
		m.conflict("its source '%s' has the formula %s", s.name, m.old.formulaText(old.formula))
	case old.heartbeat != s.heartbeat || !same(old.min, s.min) || !same(old.max, s.max):
		m.changes = true
	}
}

func (m *migration) matchArchives() {
	m.archives = slices.Repeat([]int{-1}, len(m.wanted.archives))
	for index := range m.old.archives {
		old := &m.old.archives[index]
		name := fmt.Sprintf("%s archive of %d-second rows", old.cf, m.old.width(old))

		match := m.unmatched(old)
		if match < 0 {
			if m.old.step == m.wanted.step {
				m.conflict("it also has the %s", name)
			}
			continue
		}

		m.archives[match] = index

		a := &m.wanted.archives[match]
		shorter := a.rows < old.rows
		longer := a.rows > old.rows

		switch {
		case shorter, longer && a.cf.seasonal():
			m.conflict("its %s has %d rows, not %d", name, old.rows, a.rows)
		case longer, !a.sameSettings(old):
			m.changes = true
		}
	}

	m.changes = m.changes || slices.Contains(m.archives, -1)
}

func (a *archive) sameSettings(b *archive) bool {
	sameLearning := a.alpha == b.alpha && a.beta == b.beta && a.gamma == b.gamma
	sameBand := a.deltaPos == b.deltaPos && a.deltaNeg == b.deltaNeg
	sameWindow := a.window == b.window && a.threshold == b.threshold

	return a.xff == b.xff && sameLearning && sameBand && sameWindow
}

// unmatched returns the first free declared archive that is like old, or -1.
func (m *migration) unmatched(old *archive) int {
	for i := range m.wanted.archives {
		a := &m.wanted.archives[i]
		if m.archives[i] < 0 && a.cf == old.cf && m.wanted.width(a) == m.old.width(old) {
			return i
		}
	}

	return -1
}

// apply fills new rows from finer archives only: a coarse row repeated as fine
// ones would pass for samples in a percentile.
func (m *migration) apply(file *File) error {
	m.wanted.layout = m.old.layout
	m.wanted.last = m.old.last
	r := &resampler{target: m.wanted, inputs: []input{{file: file, columns: m.columns, archives: m.archives}}}
	if err := r.carryState(); err != nil {
		return err
	}

	return m.wanted.replaceFile(file.path, file, r.rows)
}
