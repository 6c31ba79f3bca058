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

// sample is a reading of each of a series' sources.
type sample struct {
	series   *series
	at       time.Time
	readings []reading
	file     *File
	capacity float64 // of a port, in octets a second

	judged []rrd.Sample // what to store for it
	err    error
}

// store writes the samples of a poll, each to another series. What was read is
// stored even if the poll's time is up.
func (b *base) store(ctx context.Context, samples ...sample) (failure error) {
	if ctx.Done() != nil {
		ctx = context.WithoutCancel(ctx)
	}

	removed, failure := b.write(ctx, samples)
	if len(removed) > 0 { // those start again
		again, err := b.write(ctx, removed)
		failure = firstOf(failure, err)
		if len(again) > 0 {
			failure = firstOf(failure, again[0].err)
		}
	}

	return failure
}

// write judges all samples before it stores any, so that the falls among them
// are saved first, and in one go. It returns those whose database is missing.
func (b *base) write(ctx context.Context, samples []sample) (removed []sample, failure error) {
	for i := range samples {
		samples[i].err = b.weigh(ctx, &samples[i])
	}

	unsaved := b.save()
	for _, next := range samples {
		if next.judged != nil {
			next.err = b.update(ctx, next, unsaved)
		}

		if errors.Is(next.err, fs.ErrNotExist) {
			removed = append(removed, next)
		} else {
			failure = firstOf(failure, next.err)
		}
	}

	return removed, failure
}

// weigh leaves with a sample what to store for it, if anything.
func (b *base) weigh(ctx context.Context, next *sample) error {
	s := next.series
	next.at = next.at.Truncate(time.Microsecond)
	next.judged = nil

	if s.canBridge(*next) {
		return nil
	}

	if err := b.open(ctx, s, next.at); err != nil {
		return err
	}

	if behind := s.last.Sub(next.at); behind >= -time.Microsecond {
		last := s.last
		s.last = (time.Time{})

		if behind <= time.Second {
			return nil
		}

		return fmt.Errorf("%s was last updated at %s, which is ahead of the clock", s.name, last.UTC().Format(time.RFC3339))
	}

	for i, r := range next.readings {
		if s.sources[i].falls(r) {
			b.recallRate(ctx, s, i)
		}
	}

	next.judged = b.judge(s, *next)

	return nil
}

// update stores a judged sample, unless it has a fall that could not be saved.
func (b *base) update(ctx context.Context, next sample, unsaved error) error {
	s := next.series

	err := unsaved
	if err == nil || len(next.file.FellFrom) == 0 {
		err = b.Store.Update(ctx, s.name, rrd.Batch{Sources: s.names, Samples: next.judged})
	}

	if err != nil {
		s.last = time.Time{}
		return err
	}

	s.last = next.at

	for i, name := range s.names { // a fall is only over once the database has the reading after it
		b.noteFall(next.file, name, s.sources[i].FellFrom)
	}

	return nil
}

// recallRate takes a counter's recent peak from the database, if this process
// has not seen it run.
func (b *base) recallRate(ctx context.Context, s *series, i int) {
	const recent = 12 // intervals

	source := &s.sources[i]
	if source.Rated {
		return
	}

	rows, err := b.Store.Fetch(ctx, s.name, rrd.Query{
		CF:   rrd.Average,
		From: s.last.Add(-recent * b.Every),
		To:   s.last,
	})
	if err != nil {
		return // the reading is judged without it
	}

	for _, rate := range rows.Column(s.names[i]) {
		if rate >= source.Peak {
			source.Peak = rate
			source.Rated = true
		}
	}
}

// canBridge reports whether a sample without readings is better left out. The
// next reading of a counter still gives the true average, within the heartbeat;
// that of a gauge would be passed off as the value all through the gap.
func (s *series) canBridge(next sample) bool {
	for i, r := range next.readings {
		if !r.value.IsUnknown() || s.schema.Sources[i].Type == rrd.Gauge {
			return false
		}
	}

	return true
}

// judge returns what to write for a sample. Where a counter broke, that is an
// unknown to close the interval and, an instant later, the reading to go on from.
func (b *base) judge(s *series, next sample) []rrd.Sample {
	over := b.interval(s.last, next.at, next.capacity)
	over.allFell = s.allFall(next.readings)
	var room [len(noBasis)]rrd.Value
	values := make([]rrd.Value, len(next.readings))
	before := room[:0]
	anyBroken := false

	for i, r := range next.readings {
		kind := s.schema.Sources[i].Type
		source := &s.sources[i]
		r.broken = kind != rrd.Gauge && (r.broken || s.last.UnixMicro() < next.file.Since)
		if kind == rrd.Absolute && source.value.IsUnknown() {
			r.broken = true // the amount has piled up since nobody knows when
		}

		if kind == rrd.Counter {
			source.FellFrom = next.file.FellFrom[s.names[i]]
			_, doubt := source.take(r, over)

			if source.FellFrom > 0 {
				b.noteFall(next.file, s.names[i], source.FellFrom)
			}

			if doubt != "" {
				b.Log.Info(doubt+"; this interval is unknown", "file", s.name, "source", s.names[i])
				r.broken = true
			}
		}

		source.value, values[i], before = r.value, r.value, append(before, r.value)
		if r.broken {
			before[i] = rrd.Value{}
			anyBroken = true
		}
	}

	if !anyBroken {
		return []rrd.Sample{{Time: next.at, Values: values}}
	}

	for i, source := range s.schema.Sources {
		if source.Type == rrd.Absolute && !values[i].IsUnknown() {
			values[i] = rrd.Uint(0) // it must count once
		}
	}

	return []rrd.Sample{{Time: next.at.Add(-time.Microsecond), Values: slices.Clone(before)}, {Time: next.at, Values: values}}
}

func (b *base) interval(from, to time.Time, capacity float64) interval {
	length := to.Sub(from)
	return interval{length: length, late: length > b.Every*3/2, capacity: capacity}
}

// allFall reports whether two or more counters fell, and none that had counted did not.
func (s *series) allFall(readings []reading) bool {
	fell := 0
	for i, r := range readings {
		if source := &s.sources[i]; source.falls(r) {
			fell++
		} else if source.Known && source.Last > 0 && s.schema.Sources[i].Type == rrd.Counter {
			return false
		}
	}

	return fell >= 2
}
