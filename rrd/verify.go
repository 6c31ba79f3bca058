package rrd

import (
	"fmt"
	"math"
	"time"
)

// Finding is something that [File.Verify] noticed.
type Finding struct {
	// Fault is set when the database is wrong or cannot be updated. Other
	// findings are only worth knowing.
	Fault bool
	Text  string
}

// clockSlack is how far two machines' clocks may honestly differ.
const clockSlack = 10 * time.Minute

type findings []Finding

func (list *findings) fault(format string, args ...any) {
	*list = append(*list, Finding{Fault: true, Text: fmt.Sprintf(format, args...)})
}

func (list *findings) remark(format string, args ...any) {
	*list = append(*list, Finding{Text: fmt.Sprintf(format, args...)})
}

// Verify reads the whole database and says what is wrong with it. Damage that
// makes a file unreadable is already an error of [Open].
func (f *File) Verify(now time.Time) ([]Finding, error) {
	var list findings
	h := f.header
	if last := time.Unix(h.lastSecond(), 0); last.After(now.Add(clockSlack)) {
		list.fault("its last update is in the future (%s), so it refuses samples; run rondo repair --rewind",
			last.In(now.Location()).Format(time.DateTime))
	}

	if !h.native() {
		list.remark("it has another machine's layout (%s); rondo can use it, RRDtool here only after rondo convert",
			h.layout)
	}

	if spare := f.size - h.assignOffsets(); spare > 8 {
		list.remark("it has %d bytes after its last row, which nothing reads", spare)
	}

	names := nameSet{}
	for i := range h.sources {
		if name := h.sources[i].name; names.claim(name) {
			list.fault("two data sources are named '%s'; rename one with rondo tune -r", name)
		}
		h.verifySource(&list, i)
	}

	for i := range h.archives {
		h.verifyArchive(&list, i)
	}

	err := f.verifyRows(&list, now.Location())

	return list, err
}

func (h *header) verifySource(list *findings, index int) {
	s := &h.sources[index]
	if s.unknownTime > h.step*microsPerSecond {
		list.fault("'%s' has %d unknown seconds in a step of %d", s.name, s.unknownTime/microsPerSecond, h.step)
	}

	switch {
	case s.kind == Compute:
		if _, err := h.formulaOf(index); err != nil {
			list.fault("%v", err)
		}
	case s.heartbeat == 0:
		list.fault("'%s' has a heartbeat of 0, so nothing is known; set one with rondo tune -h", s.name)
	case s.min >= s.max:
		list.fault("'%s' has the minimum %v and the maximum %v; mend them with rondo tune -i and -a",
			s.name, s.min, s.max)
	}
}

func (h *header) verifyArchive(list *findings, index int) {
	a := &h.archives[index]
	if err := h.checkLink(a); err != nil {
		list.fault("archive %d: %v", index, err)
	}

	if err := a.checkParameters(); err != nil {
		if a.xff == 1 { // refused at creation, but harmless
			list.remark("archive %d: %v", index, err)
		} else {
			list.fault("archive %d: %v", index, err)
		}
	}

	for i, c := range a.cells {
		if a.cf.plain() && a.steps > 1 && c.unknownSteps > a.steps {
			list.fault("archive %d has %d unknown steps of '%s' in a row of %d",
				index, c.unknownSteps, h.sources[i].name, a.steps)
		}
	}
}

// outliers are the stored values of one source that it could not have taken.
type outliers struct {
	count int
	value float64 // the first of them
	time  int64
}

func (f *File) verifyRows(list *findings, zone *time.Location) error {
	h := f.header
	found := make([]outliers, len(h.sources))
	for i := range h.archives {
		a := &h.archives[i]
		err := f.eachChunk(a, 0, a.rows, func(first int64, values []float64) error {
			if a.cf.plain() {
				h.noteOutliers(found, a, first, values)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}

	for i, o := range found {
		if o.count > 0 {
			list.remark("'%s' has %d values that are infinite or outside its limits, such as %g at %s; "+
				"rondo repair can blank them",
				h.sources[i].name, o.count, o.value, time.Unix(o.time, 0).In(zone).Format(time.DateTime))
		}
	}

	return nil
}

func (h *header) noteOutliers(found []outliers, a *archive, first int64, values []float64) {
	const rounding = 1e-9 // an average of values at a limit can be just past it

	oldest, _ := h.span(a)
	for i, value := range values {
		s := &h.sources[i%len(found)]
		o := &found[i%len(found)]

		slack := rounding * math.Abs(value)
		outsideLimits := s.kind != Compute && (value+slack < s.min || value-slack > s.max)

		if outsideLimits || math.IsInf(value, 0) {
			o.count++
			if o.count == 1 {
				row := first + int64(i/len(found))
				o.value = value
				o.time = oldest + (row+1)*h.width(a)
			}
		}
	}
}
