package rrd

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// RepairOptions say what is wrong in a database. A value is bad if it meets all
// the conditions that are set: a source, a time and a bound.
type RepairOptions struct {
	Options
	Sources      []string  // nil means all
	From, To     time.Time // rows that overlap (From, To]; a zero time leaves that end open
	Above, Below Limit     // values greater than Above or less than Below

	// Rewind, if set and before the last update, becomes the last update. Rows
	// after it are dropped.
	Rewind time.Time
	// Apply writes the result. Without it, Repair only tells what it would do.
	Apply bool
}

// Repairs is what a repair changed, or would change.
type Repairs struct {
	// RewoundFrom is the former last update, if it was moved.
	RewoundFrom time.Time
	Rows        []RepairedRows
	// OpenRows is set if bad values had gone into rows that are not complete yet.
	OpenRows bool
}

// RepairedRows counts the changes to one source in one archive.
type RepairedRows struct {
	Archive    int // index from 0
	CF         CF
	Resolution time.Duration
	Source     string
	Blanked    int       // values that became unknown
	Rebuilt    int       // values that were computed again from finer rows
	From, To   time.Time // the changes lie in (From, To]
	Largest    float64   // of the old values
}

// Repair blanks bad values. A coarser row that includes one is computed again
// where finer rows still cover it, and is blanked otherwise. Holt-Winters
// archives keep what they have learnt; see [Editor.ResetForecast].
func Repair(path string, options RepairOptions) (*Repairs, error) {
	file, err := open(path, options.Options, options.Apply)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	scratch, err := file.inMemory()
	if err != nil {
		return nil, err
	}

	r := &repairer{options: options, scratch: scratch}
	if err := r.run(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	changed := len(r.Rows) > 0 || r.OpenRows || !r.RewoundFrom.IsZero()
	if options.Apply && changed {
		err = scratch.header.replaceFile(path, file, scratch.sameRows)
	}

	return &r.Repairs, err
}

// maxInMemory is the largest database that is repaired.
const maxInMemory = 1 << 30

// inMemory returns a copy to try changes on.
func (f *File) inMemory() (*File, error) {
	size := f.header.assignOffsets()
	if size > maxInMemory {
		return nil, fmt.Errorf("%s: it has %d bytes, and the limit for this is %d", f.path, size, maxInMemory)
	}

	content := make(memory, size)
	if err := f.readAt(content, 0); err != nil {
		return nil, err
	}

	return &File{
		path:    f.path,
		options: f.options,
		disk:    content,
		size:    size,
		header:  f.header.clone(),
	}, nil
}

// repairer repairs a copy in memory, so that a trial and a real repair are the same work.
type repairer struct {
	Repairs
	options RepairOptions
	scratch *File // the copy

	period   interval    // From and To of the options
	selected []bool      // for each source, whether the options include it
	badTimes []intervals // for each source, when it had bad values
}

func (r *repairer) run() error {
	o := &r.options
	blanking := !o.From.IsZero() || !o.To.IsZero() || r.hasBounds()
	switch {
	case !blanking && o.Rewind.IsZero():
		return errors.New("nothing to repair: give a time range, a bound or a time to rewind to")
	case !o.From.IsZero() && !o.To.IsZero() && !o.From.Before(o.To):
		return errors.New("the range must start before it ends")
	case !o.Rewind.IsZero() && o.Rewind.Unix() < 0:
		return errors.New("the time to rewind to is before 1970")
	}

	if !o.Rewind.IsZero() && o.Rewind.UnixMicro() < r.scratch.header.last {
		if err := r.rewind(o.Rewind.Unix()); err != nil {
			return err
		}
	}
	if !blanking {
		return nil
	}

	if err := r.selectValues(); err != nil {
		return err
	}

	return r.blank()
}

// rewind turns every ring back, which keeps older rows and the seasons' phase in place.
func (r *repairer) rewind(second int64) error {
	h := r.scratch.header
	before := h.lastSecond()
	r.RewoundFrom = time.Unix(before, 0)
	h.last = second * microsPerSecond

	for i := range h.sources {
		h.sources[i].lastValue = Value{}
		h.emptyStep(&h.sources[i])
	}

	for i := range h.archives {
		a := &h.archives[i]
		droppedRows := before/h.width(a) - second/h.width(a)
		if err := r.rewindArchive(a, droppedRows); err != nil {
			return err
		}
	}

	for _, a := range h.finestFirst() {
		for source := range a.cells {
			if err := r.recomputeOpenRow(a, source); err != nil {
				return err
			}
		}
	}

	return nil
}

// rewindArchive drops the newest rows. In the ring they become the oldest, and
// are made unknown. A season keeps them, since they are what it has learnt.
func (r *repairer) rewindArchive(a *archive, rows int64) error {
	a.newest = (a.newest - rows%a.rows + a.rows) % a.rows

	if a.cf.seasonal() {
		coming := make([]float64, len(a.cells))
		if err := r.scratch.readRows(a, 0, coming); err != nil {
			return err
		}

		for i := range a.cells {
			a.cells[i].seasonal = coming[i]
		}

		return nil
	}

	for i := range a.cells {
		c := &a.cells[i]
		c.gap = max(1, c.gap-rows)
		c.lastGap = max(1, c.lastGap-rows)
		c.violations = 0

		for row := range min(rows, a.rows) {
			r.scratch.setValue(a, row, i, unknown)
		}
	}

	return nil
}

// setValue changes a copy in memory, at a row counted from the oldest.
func (f *File) setValue(a *archive, row int64, source int, value float64) {
	at := a.offset + a.indexOf(row)*f.header.rowSize() + valueSize*int64(source)
	f.header.layout.putDouble(f.disk.(memory)[at:], value)
}

// note counts the change of a row that ends at a time.
func (rows *RepairedRows) note(old, value float64, end int64) {
	if rows.Blanked+rows.Rebuilt == 0 {
		rows.From = time.Unix(end, 0).Add(-rows.Resolution)
		rows.Largest = old
	}

	rows.To = time.Unix(end, 0)

	if old > rows.Largest {
		rows.Largest = old
	}

	if math.IsNaN(value) {
		rows.Blanked++
	} else {
		rows.Rebuilt++
	}
}
