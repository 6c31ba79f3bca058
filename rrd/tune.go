package rrd

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Editor changes the definitions of a database, inside [Tune].
type Editor struct {
	file     *File
	h        *header // a copy of the file's, with the changes so far
	columns  []int   // for each source, its index in the file or -1
	archives []int   // for each archive, its index in the file or -1
	rebuild  bool    // rows change, and not only the header

	resets    []string // sources whose forecast starts afresh
	newWindow bool     // the window or the threshold of FAILURES changed, so violations are forgotten
}

// Tune changes a database as edit says: wholly, or not at all. History is kept,
// and new rows are filled from the other archives, coarser ones included.
func Tune(path string, options Options, edit func(*Editor) error) error {
	file, err := OpenForUpdate(path, options)
	if err != nil {
		return err
	}
	defer file.Close()

	e := newEditor(file)
	if err := edit(e); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	return e.save()
}

func newEditor(file *File) *Editor {
	h := file.header.clone()
	return &Editor{file: file, h: h, columns: indexes(len(h.sources)), archives: indexes(len(h.archives))}
}

// indexes returns 0 to n-1.
func indexes(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}

	return list
}

// Schema returns the definitions with the changes so far.
func (e *Editor) Schema() Schema { return e.h.schema() }

// changeSource applies change to a source that takes readings.
func (e *Editor) changeSource(name string, change func(*source) error) error {
	index, err := e.h.findSource(name)
	if err != nil {
		return err
	}
	if e.h.sources[index].kind == Compute {
		return fmt.Errorf("'%s' is a COMPUTE source, which has no heartbeat, min or max", name)
	}

	return change(&e.h.sources[index])
}

// SetHeartbeat sets the longest time between two samples of a source.
func (e *Editor) SetHeartbeat(name string, heartbeat time.Duration) error {
	return e.changeSource(name, func(s *source) (err error) {
		s.heartbeat, err = wholeSeconds("heartbeat", heartbeat)
		return err
	})
}

// SetMin sets the lowest rate that a source takes from now on.
func (e *Editor) SetMin(name string, limit Limit) error {
	return e.changeSource(name, func(s *source) error {
		s.min = limit.Float()
		return nil
	})
}

// SetMax sets the highest rate that a source takes from now on.
func (e *Editor) SetMax(name string, limit Limit) error {
	return e.changeSource(name, func(s *source) error {
		s.max = limit.Float()
		return nil
	})
}

// SetType changes how a source's readings become rates from now on.
func (e *Editor) SetType(name string, kind SourceType) error {
	index, err := e.h.findSource(name)
	if err != nil || e.h.sources[index].kind == kind {
		return err
	}

	s := &e.h.sources[index]

	if kind == Compute {
		return fmt.Errorf("'%s' cannot become a COMPUTE source; delete it, and add one with a formula", name)
	}

	if s.kind == Compute {
		s.formula = nil
		s.heartbeat = 2 * e.h.step
		s.min = unknown
		s.max = unknown
	}

	// The last reading means nothing to the new type. This is how RRDtool marks that.
	s.lastValue = Text("UNKN")

	return e.h.setType(s, kind)
}

// Rename gives a source another name.
func (e *Editor) Rename(name, newName string) error {
	index, err := e.h.findSource(name)
	if err != nil || name == newName {
		return err
	}

	if err := checkName(newName, e.h.sourceIndex(newName) >= 0); err != nil {
		return err
	}

	e.h.sources[index].name = newName

	return nil
}

// AddSource appends a source, whose past is unknown. That of a Compute source
// is worked out as far back as an archive has one step to a row.
func (e *Editor) AddSource(source Source) error {
	if err := e.h.addSource(source, e.h.sourceIndex(source.Name) >= 0); err != nil {
		return err
	}

	e.columns = append(e.columns, -1)
	e.rebuild = true

	return nil
}

// DeleteSource removes a source and its history.
func (e *Editor) DeleteSource(name string) error {
	index, err := e.h.findSource(name)
	if err != nil {
		return err
	}

	reference := token{code: sourceCode, operand: int16(index)}
	for _, s := range e.h.sources {
		if slices.Contains(s.formula, reference) {
			return fmt.Errorf("the formula of '%s' uses '%s'; delete that first", s.name, name)
		}
	}

	e.h.sources = slices.Delete(e.h.sources, index, index+1)
	e.columns = slices.Delete(e.columns, index, index+1)

	for i := range e.h.sources {
		e.h.sources[i].formula = withoutSource(e.h.sources[i].formula, index)
	}

	for i := range e.h.archives {
		e.h.archives[i].cells = slices.Delete(e.h.archives[i].cells, index, index+1)
	}

	e.rebuild = true

	return nil
}

// withoutSource renumbers the sources in a formula after one has been deleted.
func withoutSource(formula []token, deleted int) []token {
	formula = slices.Clone(formula)
	for i, t := range formula {
		if t.code == sourceCode && int(t.operand) > deleted {
			formula[i].operand--
		}
	}

	return formula
}

// AddArchives appends archives.
func (e *Editor) AddArchives(archives ...Archive) error {
	if err := e.h.addArchives(archives, e.file.options.smoothingSeed(e.file.path)); err != nil {
		return err
	}

	for len(e.archives) < len(e.h.archives) {
		e.archives = append(e.archives, -1)
		e.rebuild = true
	}

	return nil
}

func (e *Editor) archive(index int) (*archive, error) {
	if index < 0 || index >= len(e.h.archives) {
		return nil, fmt.Errorf("there is no archive %d; they are numbered 0 to %d", index, len(e.h.archives)-1)
	}
	return &e.h.archives[index], nil
}

// DeleteArchive removes the archive at an index from 0. Later ones move up.
func (e *Editor) DeleteArchive(index int) error {
	if _, err := e.archive(index); err != nil {
		return err
	}

	e.h.archives = slices.Delete(e.h.archives, index, index+1)
	e.archives = slices.Delete(e.archives, index, index+1)

	for i := range e.h.archives {
		a := &e.h.archives[i]

		switch {
		case a.link > index:
			a.link--
		case a.link == index && !a.cf.plain():
			a.link = -1 // refused on saving, unless this archive goes too
		}
	}

	e.rebuild = true

	return nil
}

// SetRows makes the archive at an index from 0 longer or shorter, at its old end.
func (e *Editor) SetRows(index, rows int) error {
	a, err := e.archive(index)
	switch {
	case err != nil || int64(rows) == a.rows:
		return err
	case a.cf.seasonal():
		return fmt.Errorf("the rows of %s are the steps of a season, and cannot change; "+
			"delete the forecast and add a new one", a.cf)
	case rows < 1:
		return fmt.Errorf("archive %d has %d rows, and must keep at least one", index, a.rows)
	}

	a.rows = int64(rows)
	a.newest %= a.rows
	e.rebuild = true

	if err := e.h.checkRing(a); err != nil {
		return fmt.Errorf("archive %d %w", index, err)
	}

	return nil
}

// SetStep changes the step. Every archive keeps its resolution and its rows.
func (e *Editor) SetStep(step time.Duration) error {
	length, err := wholeSeconds("step", step)
	if err != nil || length == e.h.step {
		return err
	}

	for i := range e.h.archives {
		a := &e.h.archives[i]
		width := e.h.width(a)
		if width%length != 0 || !a.cf.plain() || width/length > maxRows {
			return fmt.Errorf("archive %d (%s, %d seconds a row) cannot work with a step of %d; "+
				"use create --source for a new shape",
				i, a.cf, width, length)
		}
	}

	for i := range e.h.archives {
		e.h.archives[i].steps = e.h.width(&e.h.archives[i]) / length
	}

	e.h.step = length
	e.rebuild = true

	return nil
}

// check refuses what can only be judged once all changes are made.
func (e *Editor) check() error {
	for i := range e.h.sources {
		s := &e.h.sources[i]
		crossed := s.min >= s.max
		if !crossed || e.columns[i] < 0 || s.kind == Compute {
			continue
		}

		// Limits that were wrong before do not stand in the way of other changes.
		old := &e.file.header.sources[e.columns[i]]
		if old.min != s.min || old.max != s.max {
			return fmt.Errorf("data source '%s': %w", s.name, errMinMax)
		}
	}

	for i := range e.h.archives {
		if a := &e.h.archives[i]; a.cf == Failures && e.newWindow {
			if err := a.checkParameters(); err != nil {
				return err
			}
		}
	}

	if !e.rebuild {
		return nil
	}

	return e.h.checkDesign()
}

func (e *Editor) save() error {
	e.rebuild = e.rebuild || e.h.size() != e.file.header.size()

	if err := e.check(); err != nil {
		return fmt.Errorf("%s: %w", e.file.path, err)
	}

	if !e.rebuild {
		e.applyResets()
		return e.saveHeader()
	}

	old := input{file: e.file, columns: e.columns, archives: e.archives}
	r := &resampler{target: e.h, inputs: []input{old}, useCoarser: true}
	if err := r.carryState(); err != nil {
		return err
	}

	e.applyResets()

	return e.h.replaceFile(e.file.path, e.file, func(index int, first int64, values []float64) error {
		if err := r.rows(index, first, values); err != nil {
			return err
		}

		e.blankSeasons(index, values)

		return nil
	})
}

// saveHeader needs one small write, so the file stays where it is, with its links.
func (e *Editor) saveHeader() error {
	raw := e.h.encode()
	if bytes.Equal(raw, e.file.header.encode()) {
		return nil
	}

	// With new definitions a journal takes the file for another program's, and
	// no longer mends rows that a power cut kept from the disk.
	if disk, ok := e.file.disk.(rawfile.File); ok {
		if err := disk.Sync(); err != nil {
			return rawfile.Explain("writing", e.file.path, err)
		}
	}

	return e.file.writeAt(raw, 0)
}
