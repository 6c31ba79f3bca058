package rrd

import (
	"fmt"
	"io/fs"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/text/suggest"
)

// updater holds what updating needs besides the header, so that a sample
// allocates nothing.
type updater struct {
	*header
	file   *File
	compat bool

	feeds   []feed    // one for each source
	points  []float64 // the primary data point of each source
	rings   []ring    // one for each archive
	columns []int     // the source behind each value of a sample
	named   []bool    // by source, whether it is among the columns
	season  []float64 // room for smoothing
	rows    []byte    // on their way to or from the file
	onWrite func(Written)

	modelled     []int // the Holt-Winters archives
	smoothingDue bool
	// failed is the first read or write that went wrong. After it, the header in
	// memory no longer describes the file.
	failed error
}

// feed is one source's part of the sample in hand.
type feed struct {
	value             Value
	previous, current reading
	amount            float64 // rate × seconds since the last update
	computer          *computer
}

// Update stores the samples in order. It stops at the first one that it
// refuses: that one changes nothing, and those before it are stored.
func (f *File) Update(batch Batch) error {
	u, err := f.prepare()
	if err != nil {
		return err
	}

	if err := u.mapColumns(batch.Sources); err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}

	u.onWrite = batch.OnWrite
	before := u.last
	refused := u.checkAll(batch, u.apply)

	if u.last != before {
		u.commit()
	}
	if u.failed != nil {
		return u.failed
	}
	if refused != nil {
		return fmt.Errorf("%s: %w", f.path, refused)
	}

	return nil
}

func (f *File) prepare() (*updater, error) {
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

	if err := u.load(); err != nil {
		return nil, corrupt(f.path, fmt.Errorf("cannot be updated: %w", err))
	}

	f.updater = u

	return u, nil
}

func (u *updater) load() (err error) {
	for i := range u.sources {
		s := &u.sources[i]

		// A last reading that does not fit the type, which may have been
		// tuned since, counts as none.
		last := s.lastValue
		u.feeds[i].previous, _ = read(&last, s.kind)

		if s.kind == Compute {
			u.feeds[i].computer, err = u.computerFor(i)
			if err != nil {
				return err
			}
		}
	}

	for i := range u.archives {
		if a := &u.archives[i]; !a.cf.plain() {
			u.modelled = append(u.modelled, i)
			if err := u.checkLink(a); err != nil {
				return err
			}
		}
	}

	return nil
}

func (u *updater) mapColumns(names []string) error {
	u.columns = u.columns[:0]
	if names == nil {
		for i := range u.sources {
			if u.sources[i].kind != Compute {
				u.columns = append(u.columns, i)
			}
		}
	}

	var find func(string) int
	u.named = zeroed(u.named, len(u.sources))
	for position, name := range names {
		index := position
		if index >= len(u.sources) || u.sources[index].name != name {
			if find == nil {
				find = u.sourceFinder()
			}
			index = find(name)
		}

		if index < 0 {
			return fmt.Errorf("unknown DS name '%s'%s", name, suggest.Hint(name, u.sourceNames()))
		}
		if !u.compat && u.named[index] {
			return fmt.Errorf("the data source '%s' is named twice", name)
		}

		u.columns = append(u.columns, index)
		u.named[index] = true
	}

	return nil
}

// checkAll calls take for each sample that passes, with its values in the feeds.
func (u *updater) checkAll(batch Batch, take func(now int64)) error {
	for i := 0; i < len(batch.Samples) && u.failed == nil; i++ {
		sample := &batch.Samples[i]
		now, err := u.timeOf(sample)
		if err != nil {
			return SampleError{Err: err, Index: i}
		}
		if now <= u.last && batch.SkipPast {
			continue
		}

		if err := u.check(sample, now); err != nil {
			return SampleError{Err: err, Index: i}
		}

		take(now)
	}

	return nil
}

// timeOf returns a sample's time in microseconds, as finely as the file stores it.
func (u *updater) timeOf(sample *Sample) (int64, error) {
	switch second := sample.Time.Unix(); {
	case second < 0 || second > maxTime:
		return 0, fmt.Errorf("the time %d is out of range; give seconds since 1970", second)
	case second > u.layout.lastTime():
		return 0, fmt.Errorf("the time %d does not fit this file's 32-bit clock; run rondo convert on it", second)
	case u.version < microsVersion:
		return second * microsPerSecond, nil
	}

	return sample.Time.UnixMicro(), nil
}

// check reads a sample into the feeds, without touching the header.
func (u *updater) check(sample *Sample, now int64) (err error) {
	switch got, want := len(sample.Values), len(u.columns); {
	case got < want:
		return fmt.Errorf("expected %d data source readings (got %d) from %d; give U for one that is missing", want, got, sample.Time.Unix())
	case got > want:
		return fmt.Errorf("found extra data on update argument: %s; expected %d readings", sample.Values[want], want)
	case now <= u.last:
		return fmt.Errorf("%w %d when last update time is %d (minimum one second step); "+
			"send later times, skip old ones with --skip-past-updates, or undo a wrong clock with rondo repair --rewind",
			ErrPast, sample.Time.Unix(), u.lastSecond())
	}

	for i := range u.feeds {
		u.feeds[i].value = Value{}
		u.feeds[i].current = reading{}
	}

	for i, column := range u.columns {
		feed := &u.feeds[column]

		s := &u.sources[column]
		if s.kind == Compute {
			continue
		}

		feed.value = sample.Values[i]
		feed.current, err = read(&feed.value, s.kind)
		if err != nil {
			return fmt.Errorf("%w (data source '%s' at time %d)", err, s.name, sample.Time.Unix())
		}
	}

	return nil
}

func (u *updater) apply(now int64) {
	elapsed := inSeconds(now - u.last)
	for i := range u.feeds {
		feed := &u.feeds[i]
		s := &u.sources[i]
		feed.amount = s.amount(&feed.previous, &feed.current, elapsed, u.compat)
		feed.previous = feed.current
		s.lastValue = feed.value
	}

	u.advance(now)

	if u.smoothingDue {
		u.smoothSeasons()
	}
}

// commit writes the rows and then the header, so that a reader that takes no
// lock never follows the header to a row that is not there yet.
func (u *updater) commit() {
	for i := range u.rings {
		u.flush(&u.archives[i], &u.rings[i])
	}

	if u.failed == nil {
		live := u.layout.liveOffset(int64(len(u.sources)), int64(len(u.archives)))
		raw := u.file.work.raw[live:]
		u.encodeLive(raw)
		u.failed = u.file.writeAt(raw, live)
	}
}

func inSeconds(micros int64) float64 { return float64(micros) / microsPerSecond }
