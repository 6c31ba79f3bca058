package rrd

import (
	"fmt"
	"io/fs"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// updater stores samples in one file. It changes the header in memory and
// collects new rows in buffers; commit then writes both. Its slices are reused,
// so that a sample allocates nothing.
type updater struct {
	*header
	file    *File
	compat  bool          // Options.Compat
	onWrite func(Written) // Batch.OnWrite

	perSource []sourceUpdate
	points    []float64   // for each source, its value in the steps that are being closed
	buffers   []rowBuffer // one for each archive

	columns []int  // for each value of a sample, the index of its source
	named   []bool // for each source, whether Batch.Sources names it

	holtWinters  []int // the indexes of the Holt-Winters archives
	smoothingDue bool

	season  []float64 // scratch space for smoothing
	rawRows []byte    // scratch space for rows on their way to or from the file

	// failed is the first read or write that went wrong. After it, the header in
	// memory no longer describes the file, so every later update fails too.
	failed error
}

// sourceUpdate is one source's part of the sample that is being stored.
type sourceUpdate struct {
	value    Value   // the reading as the header will keep it
	current  reading // the same as a number
	previous reading // that of the sample before
	amount   float64 // rate × seconds since the last update, or NaN

	formula *compiledFormula // only for a Compute source
}

// Update stores the samples in order. It stops at the first one that it
// refuses: that one changes nothing, and those before it are stored.
func (f *File) Update(batch Batch) error {
	u, err := f.prepareUpdater()
	if err != nil {
		return err
	}

	if err := u.mapColumns(batch.Sources); err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}

	u.onWrite = batch.OnWrite
	lastBefore := u.last
	refusal := u.eachValidSample(batch, u.store)

	if u.last != lastBefore {
		u.commit()
	}

	if u.failed != nil {
		return u.failed
	}
	if refusal != nil {
		return fmt.Errorf("%s: %w", f.path, refusal)
	}

	return nil
}

// prepareUpdater returns the file's updater, which it makes on the first call.
func (f *File) prepareUpdater() (*updater, error) {
	if !f.writing {
		return nil, fmt.Errorf("%s: the file is open for reading only; use OpenForUpdate", f.path)
	}
	if f.disk == closed {
		return nil, rawfile.Explain("writing", f.path, fs.ErrClosed)
	}
	if f.updater != nil {
		return f.updater, f.updater.failed
	}

	u := f.work.newUpdater(f.header, f.options.Compat)
	u.file = f

	if err := u.loadState(); err != nil {
		return nil, corrupt(f.path, fmt.Errorf("cannot be updated: %w", err))
	}

	f.updater = u

	return u, nil
}

// loadState parses the last readings and the formulas in the header, and checks
// the links between Holt-Winters archives. Reading a file needs none of these.
func (u *updater) loadState() error {
	for i := range u.sources {
		s := &u.sources[i]

		// The type may have been tuned since the last reading. One that does not
		// fit the type counts as unknown.
		lastValue := s.lastValue
		u.perSource[i].previous, _ = parseReading(&lastValue, s.kind)

		if s.kind == Compute {
			formula, err := u.formulaOf(i)
			if err != nil {
				return err
			}

			u.perSource[i].formula = formula
		}
	}

	for i := range u.archives {
		a := &u.archives[i]
		if a.cf.plain() {
			continue
		}

		if err := u.checkLink(a); err != nil {
			return err
		}

		u.holtWinters = append(u.holtWinters, i)
	}

	return nil
}

// mapColumns works out which source each value of a sample belongs to, from Batch.Sources.
func (u *updater) mapColumns(names []string) error {
	u.columns = u.columns[:0]

	if names == nil {
		for i := range u.sources {
			if u.sources[i].kind != Compute {
				u.columns = append(u.columns, i)
			}
		}

		return nil
	}

	u.named = zeroed(u.named, len(u.sources))
	var find func(name string) int // made only if the names are not in the file's order

	for position, name := range names {
		index := position

		inFileOrder := position < len(u.sources) && u.sources[position].name == name
		if !inFileOrder {
			if find == nil {
				find = u.sourceFinder()
			}
			index = find(name)
		}

		if index < 0 {
			return fmt.Errorf("unknown DS name '%s'%s", name, suggest.Hint(name, u.sourceNames()))
		}
		if u.named[index] && !u.compat {
			return fmt.Errorf("the data source '%s' is named twice", name)
		}

		u.columns = append(u.columns, index)
		u.named[index] = true
	}

	return nil
}

// eachValidSample reads one sample after another into u.perSource, and calls
// accept with its time in microseconds. Accept must move u.last to that time.
// The first sample that is refused ends the batch with a SampleError.
func (u *updater) eachValidSample(batch Batch, accept func(now int64)) error {
	for i := 0; i < len(batch.Samples) && u.failed == nil; i++ {
		sample := &batch.Samples[i]
		now, err := u.timeOf(sample)
		if err != nil {
			return SampleError{Err: err, Index: i}
		}

		if now <= u.last && batch.SkipPast {
			continue
		}

		if err := u.readSample(sample, now); err != nil {
			return SampleError{Err: err, Index: i}
		}

		accept(now)
	}

	return nil
}

// timeOf returns a sample's time in microseconds, as finely as the file stores it.
func (u *updater) timeOf(sample *Sample) (int64, error) {
	second := sample.Time.Unix()

	switch {
	case second < 0 || second > maxTime:
		return 0, fmt.Errorf("the time %d is out of range; give seconds since 1970", second)
	case second > u.layout.lastTime():
		return 0, fmt.Errorf("the time %d does not fit this file's 32-bit clock; run rondo convert on it", second)
	case u.version < microsVersion:
		return second * microsPerSecond, nil
	}

	return sample.Time.UnixMicro(), nil
}

// readSample checks a sample and puts its readings into u.perSource. It does
// not touch the header, so a sample that is refused changes nothing.
//
// Other programs match parts of these messages; see docs/differences.md.
func (u *updater) readSample(sample *Sample, now int64) error {
	got := len(sample.Values)
	want := len(u.columns)

	switch {
	case got < want:
		return fmt.Errorf("expected %d data source readings (got %d) from %d; give U for one that is missing",
			want, got, sample.Time.Unix())
	case got > want:
		return fmt.Errorf("found extra data on update argument: %s; expected %d readings", sample.Values[want], want)
	case now <= u.last:
		return fmt.Errorf("%w %d when last update time is %d (minimum one second step); "+
			"send later times, skip old ones with --skip-past-updates, or undo a wrong clock with rondo repair --rewind",
			ErrPast, sample.Time.Unix(), u.lastSecond())
	}

	// A source that the sample leaves out is unknown.
	for i := range u.perSource {
		u.perSource[i].value = Value{}
		u.perSource[i].current = reading{}
	}

	for position, index := range u.columns {
		s := &u.sources[index]
		if s.kind == Compute {
			continue
		}

		update := &u.perSource[index]
		update.value = sample.Values[position]

		var err error
		update.current, err = parseReading(&update.value, s.kind)
		if err != nil {
			return fmt.Errorf("%w (data source '%s' at time %d)", err, s.name, sample.Time.Unix())
		}
	}

	return nil
}

// store applies the sample that readSample has accepted. It cannot be refused any more.
func (u *updater) store(now int64) {
	elapsed := inSeconds(now - u.last)

	for i := range u.perSource {
		update := &u.perSource[i]
		s := &u.sources[i]

		update.amount = s.amount(&update.previous, &update.current, elapsed, u.compat)
		update.previous = update.current
		s.lastValue = update.value
	}

	u.advance(now)

	if u.smoothingDue {
		u.smoothSeasons()
	}
}

// commit writes the rows and then the header, so that a reader that takes no
// lock never follows the header to a row that is not there yet.
func (u *updater) commit() {
	for i := range u.buffers {
		u.flush(&u.archives[i], &u.buffers[i])
	}

	if u.failed != nil {
		return
	}

	// Only the live part of the header changes; the definitions before it do not.
	offset := u.layout.liveOffset(int64(len(u.sources)), int64(len(u.archives)))
	raw := u.file.work.raw[offset:]
	u.encodeLive(raw)
	u.failed = u.file.writeAt(raw, offset)
}

func inSeconds(micros int64) float64 { return float64(micros) / microsPerSecond }
