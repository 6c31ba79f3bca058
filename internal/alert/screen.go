package alert

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// Reading a file costs about as much as polling it, so a look must read few. The
// screen hears of each sample as it is stored. A row is an average of the rates
// between samples, so while those rates are within the limits, the rows are too.
//
// The screen only chooses which files to read. What fires is decided by their rows.

// screen follows the samples of the series that an alert watches.
type screen struct {
	stop func() // nil if the store does not tell of its samples

	mu      sync.Mutex // guards the map, and what its watches have heard
	watches map[string]*watch
}

// watch is one series of a selection. Its times are seconds since 1970. Only a look
// changes the fields above "heard", and holds the screen's lock if hear reads them.
type watch struct {
	entry   *catalog.Entry
	rule    Rule
	columns []int
	unfit   error   // why the series cannot be judged
	record  *record // nil while there is nothing to remember

	seen       int64 // State.Seen, for as long as there is no record
	readAt     int64 // zero if the file has to be read
	rowSeconds int64
	types      []rrd.SourceType // of the columns; nil if samples cannot be screened

	heard
}

// heard is what the samples have shown.
type heard struct {
	shape    string    // as store.Observer has it
	sampleAt time.Time // of the last sample
	readings []float64 // of the columns, in that sample
	knownAt  int64     // the last sample with a known value
	// doubtUntil is the end of the last interval that may be beyond a limit.
	doubtUntil int64
}

func newScreen(files store.Store) *screen {
	s := &screen{watches: map[string]*watch{}}
	if observable, ok := files.(store.Observable); ok {
		s.stop = observable.Observe(s.observe)
	}

	return s
}

func (s *screen) close() {
	if s.stop != nil {
		s.stop()
	}
}

// observe is a store.Observer.
func (s *screen) observe(name, shape string, samples []rrd.Sample) {
	s.mu.Lock()
	defer s.mu.Unlock()

	w := s.watches[name]
	if w == nil {
		return
	}

	if w.shape != shape {
		if w.shape != "" {
			w.types = nil // the file has been tuned or replaced
		}

		w.shape = shape
	}

	for _, sample := range samples {
		w.hear(sample)
	}
}

func (w *watch) hear(sample rrd.Sample) {
	elapsed := sample.Time.Sub(w.sampleAt).Seconds()
	w.sampleAt = sample.Time

	// After a gap, another program may have stored samples that were not heard.
	doubtful := w.types == nil || elapsed <= 0 || elapsed > float64(2*w.rowSeconds)

	for i, sourceType := range w.types {
		if w.columns[i] >= len(sample.Values) {
			doubtful = true
			break
		}

		reading := sample.Values[w.columns[i]].Float()
		if !math.IsNaN(reading) {
			w.knownAt = sample.Time.Unix()
		}

		rate, slack := rateOf(sourceType, w.readings[i], reading, elapsed)
		w.readings[i] = reading

		// An unknown rate and a limit that is not set are NaN, and compare as false.
		if rate+slack > w.rule.Above.Float() || rate-slack < w.rule.Below.Float() {
			doubtful = true
		}
	}

	if doubtful {
		w.doubtUntil = sample.Time.Unix() + 1
	}
}

// rateOf returns what a database makes of two readings, and by how much that may be
// off. An infinite last reading is one that was not heard, so the rate could be any.
func rateOf(sourceType rrd.SourceType, last, reading, elapsed float64) (rate, slack float64) {
	const (
		wrap       = 1 << 32
		roundoff   = 1e-15 // of a large counter as a float
		timeJitter = 0.01  // the database counts parts of a second in its own way
	)

	if sourceType == rrd.Gauge {
		return reading, 0
	}

	amount := reading
	if sourceType != rrd.Absolute {
		amount = reading - last
	}

	if sourceType == rrd.Counter && amount < 0 {
		amount += wrap
	}

	onlyRises := sourceType != rrd.Derive && sourceType != rrd.Absolute
	if math.IsInf(last, 0) || (onlyRises && amount < 0) {
		return 0, math.Inf(1)
	}

	rate = amount / elapsed
	if amount == 0 && math.Abs(reading) < 1<<53 {
		return rate, 0
	}

	return rate, math.Abs(rate)*timeJitter + math.Abs(reading)*roundoff/elapsed
}

// learn takes from a file what screening its samples needs. The caller holds the
// screen's lock.
func (w *watch) learn(info *rrd.Info, rowSeconds int64) {
	w.rowSeconds = rowSeconds

	// Samples have no value for a computed source, which shifts the others.
	isComputed := func(s rrd.Source) bool { return s.Type == rrd.Compute }
	if w.rule.Failures || slices.ContainsFunc(info.Sources[:slices.Max(w.columns)+1], isComputed) {
		w.types = nil
		return
	}

	types := make([]rrd.SourceType, len(w.columns))
	for i, column := range w.columns {
		types[i] = info.Sources[column].Type
	}

	if !slices.Equal(types, w.types) {
		w.types = types
		w.readings = slices.Repeat([]float64{math.Inf(1)}, len(types))
		w.doubtUntil = max(w.doubtUntil, info.LastUpdate.Unix()+1)
	}
}

// state returns how the series is doing.
func (w *watch) state() State {
	if w.record != nil {
		return w.record.State
	}

	return State{File: w.entry.Name, Seen: w.seen}
}

func (w *watch) setSeen(seen int64) {
	w.seen = seen
	if w.record != nil {
		w.record.Seen = seen
	}
}

// needsReading reports whether the file may hold news. If the samples show that it
// does not, its rows count as judged. The caller holds the screen's lock.
func (w *watch) needsReading(now int64) bool {
	if w.readAt == 0 || now < w.readAt {
		return true
	}

	inTrouble := w.record != nil && (w.record.Firing || w.record.Held > 0)
	sampleAt := w.sampleAt.Unix()
	followed := now-sampleAt <= 2*w.rowSeconds

	if w.rule.Stale > 0 {
		if inTrouble {
			// A file whose samples are heard is read once one of them has a value. If they
			// have stopped, another program may have taken over, so it is tried now and then.
			if w.sampleAt.IsZero() || w.types == nil {
				return true
			}

			return w.knownAt > w.seen || (!followed && now >= w.readAt+w.rowSeconds)
		}

		w.setSeen(max(w.seen, min(w.knownAt, now)))

		return now-w.seen > seconds(w.rule.Stale)
	}

	nextRow := w.seen + w.rowSeconds

	if !followed {
		// A file that has long had no new row is tried only once in the time of a row.
		abandoned := w.readAt > nextRow+2*w.rowSeconds
		return now >= nextRow && (!abandoned || now >= w.readAt+w.rowSeconds)
	}

	if sampleAt < nextRow {
		return false
	}

	if inTrouble || w.doubtUntil > w.seen {
		return true
	}

	w.setSeen(sampleAt - sampleAt%w.rowSeconds)

	return false
}
