package monitor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// sample is what one poll read for one database.
type sample struct {
	series   *series
	file     *File
	at       time.Time
	readings []reading // one for each source of the series, in order
	capacity float64   // the port's stated speed, in octets a second; zero is unknown

	// converter, if set, says what the readings are instead, and makes the sources' from them.
	converter converter
	// since is File.Since as it was when the sample was read. store fills it in.
	since int64

	// These are filled in by write.
	updates []rrd.Sample // what to give the database; nil for nothing
	err     error
}

// writeOrRecreate writes samples, which must be for different databases. It
// carries on past a failure, and returns the first.
func (b *base) writeOrRecreate(ctx context.Context, samples []sample) error {
	// What has been read is stored even if the poll has run out of time.
	ctx = context.WithoutCancel(ctx)

	missing, failure := b.write(ctx, samples)
	if len(missing) == 0 {
		return failure
	}

	// These databases were deleted while in use. A second try creates them again.
	stillMissing, err := b.write(ctx, missing)
	failure = firstError(failure, err)

	if len(stillMissing) > 0 {
		failure = firstError(failure, stillMissing[0].err)
	}

	return failure
}

// write checks all samples, saves the record, and only then updates the
// databases. That way every fall is on disk before the reading that shows it, at
// the cost of one save. It returns the samples whose database does not exist.
func (b *base) write(ctx context.Context, samples []sample) (missing []sample, failure error) {
	for i := range samples {
		next := &samples[i]
		next.at = next.at.Truncate(time.Microsecond) // the precision of a database
		next.updates, next.err = b.prepareUpdates(ctx, *next)
	}

	saveErr := b.save()

	for _, next := range samples {
		if next.updates != nil {
			next.err = b.update(ctx, next, saveErr)
		}

		if errors.Is(next.err, fs.ErrNotExist) {
			missing = append(missing, next)
		} else {
			failure = firstError(failure, next.err)
		}
	}

	return missing, failure
}

// prepareUpdates returns what to write for a sample, or nil if it is left out.
func (b *base) prepareUpdates(ctx context.Context, next sample) ([]rrd.Sample, error) {
	s := next.series
	if s.canSkip(next.readings) {
		return nil, nil
	}

	if err := b.open(ctx, s, next.at); err != nil {
		return nil, err
	}

	// A database only moves forward, and a discontinuity needs a spare microsecond.
	last := s.last
	if next.at.Sub(last) <= time.Microsecond {
		s.forgetLastUpdate()

		if last.Sub(next.at) <= time.Second {
			return nil, nil // two polls at nearly the same moment are no fault
		}

		return nil, fmt.Errorf("%s was last updated at %s, which is ahead of the clock",
			s.name, last.UTC().Format(time.RFC3339))
	}

	discontinuous := b.findDiscontinuities(next)

	return next.asUpdates(discontinuous), nil
}

// findDiscontinuities returns the positions of the sources whose last reading
// must not be subtracted from the new one. It also makes the new readings the last.
func (b *base) findDiscontinuities(next sample) (positions []int) {
	s := next.series

	over := b.interval(s.last, next.at, next.capacity)
	over.allFell = s.allCountersFall(next.readings)

	// This is the direct evidence: a restart, a cleared port, another index.
	markedSinceLastUpdate := s.last.UnixMicro() < next.since

	for i, r := range next.readings {
		source := &s.sources[i]
		r.discontinuous = r.discontinuous || markedSinceLastUpdate

		switch definition := s.schema.Sources[i]; {
		case definition.Type == rrd.Gauge:
			r.discontinuous = false // it does not depend on the reading before
		case definition.Type == rrd.Absolute:
			// After an unknown, nobody knows for how long the amount has built up.
			r.discontinuous = r.discontinuous || source.value.IsUnknown()
		case countsUp(definition) && !r.computed:
			rejected := b.checkCounter(next, i, r, over)
			r.discontinuous = r.discontinuous || rejected
		}

		source.value = r.value

		if r.discontinuous {
			positions = append(positions, i)
		}
	}

	return positions
}

// checkCounter checks the reading of source i against the counter's history, and
// reports whether the rate between them was rejected.
func (b *base) checkCounter(next sample, i int, r reading, over interval) (rejected bool) {
	history := next.sourceHistory(i)
	name := next.series.names[i]

	_, rejection := history.observe(r, over)

	// A new fall is recorded now. One that has ended is cleared only by update.
	if history.FellFrom > 0 {
		b.setFellFrom(next.file, name, history)
	}

	b.logRejection(next.series, name, rejection)

	return rejection != ""
}

// logRejection says why a counter's rate is unknown, if it is. A reason that holds
// for poll after poll is logged once.
func (b *base) logRejection(s *series, name, rejection string) {
	if s.rejections[name] == rejection {
		return
	}
	if s.rejections == nil {
		s.rejections = map[string]string{}
	}

	s.rejections[name] = rejection

	if rejection != "" {
		b.Log.Info(rejection+"; this interval is unknown", "file", s.name, "source", name)
	}
}

// asUpdates returns the sample as the database takes it. That is one update, or
// two if the sources at some positions are discontinuous. If rx alone was reset:
//
//	time             rx       tx
//	12:04:59.999999  unknown  7000  ends the interval, which is a gap for rx
//	12:05:00         200      7000  rx is measured from 200 at the next poll
func (s sample) asUpdates(discontinuous []int) []rrd.Sample {
	values := make([]rrd.Value, len(s.readings))
	for i, r := range s.readings {
		values[i] = r.value
	}

	if len(discontinuous) == 0 {
		return []rrd.Sample{{Time: s.at, Values: values}}
	}

	withUnknowns := slices.Clone(values)
	for _, i := range discontinuous {
		withUnknowns[i] = rrd.Value{}
	}

	// An ABSOLUTE amount would count twice if it were in both updates.
	for i, source := range s.series.schema.Sources {
		if source.Type == rrd.Absolute && !values[i].IsUnknown() {
			values[i] = rrd.Uint(0)
		}
	}

	return []rrd.Sample{
		{Time: s.at.Add(-time.Microsecond), Values: withUnknowns},
		{Time: s.at, Values: values},
	}
}

// update writes a sample's updates to its database. If the record could not be
// saved (saveErr), it refuses a sample whose file has a fall to remember.
func (b *base) update(ctx context.Context, next sample, saveErr error) error {
	s := next.series

	if saveErr != nil && len(next.file.FellFrom) > 0 {
		s.forgetLastUpdate()
		return saveErr
	}

	if err := b.Store.Update(ctx, s.name, rrd.Batch{Sources: s.names, Samples: next.updates}); err != nil {
		s.forgetLastUpdate()
		return err
	}

	s.last = next.at

	// A fall may be forgotten only now that the database has the reading after it.
	for i, name := range s.names {
		b.setFellFrom(next.file, name, &s.sources[i].counter)
	}

	return nil
}

// loadPeakRate takes the recent rates of source i from the database, if this
// process has not yet measured one. One read serves all the sources.
func (b *base) loadPeakRate(ctx context.Context, s *series, i int) {
	const recentIntervals = 12

	if s.ratesLoaded || s.sources[i].HasPeak || !s.sources[i].Known {
		return
	}

	s.ratesLoaded = true

	// The row that the last update falls in is not complete.
	step := int64(b.Every / time.Second)
	end := time.Unix(s.last.Unix()/step*step, 0)

	rows, err := b.Store.Fetch(ctx, s.name, rrd.Query{
		CF:   rrd.Average,
		From: end.Add(-recentIntervals * b.Every),
		To:   end,
	})
	if err != nil {
		return // the rules for a counter without a peak apply
	}

	for position, name := range s.names {
		for _, rate := range rows.Column(name) {
			s.sources[position].rememberRate(rate)
		}
	}
}

func (b *base) interval(from, to time.Time, capacity float64) interval {
	length := to.Sub(from)

	return interval{end: to.UnixMicro(), length: length, missedPoll: length > b.Every*3/2, capacity: capacity}
}

// canSkip reports whether all readings are unknown and are better not stored. A
// counter's next reading still gives the true average over the gap, within the
// heartbeat. A gauge's would be passed off as its value all through the gap.
func (s *series) canSkip(readings []reading) bool {
	for i, r := range readings {
		if !r.value.IsUnknown() || s.schema.Sources[i].Type == rrd.Gauge {
			return false
		}
	}

	return true
}

// allCountersFall reports whether at least two counters fell and no other kept
// its count, as when a port is cleared. Counters that stood at zero cannot fall,
// and are left out.
func (s *series) allCountersFall(readings []reading) bool {
	fallen := 0

	for i, r := range readings {
		source := &s.sources[i]
		isActiveCounter := countsUp(s.schema.Sources[i]) && source.Known && source.Last > 0

		if source.fallsTo(r) {
			fallen++
		} else if isActiveCounter {
			return false
		}
	}

	return fallen >= 2
}
