package monitor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// A database cannot take back what it was given. So a poll with a doubtful reading
// is held, along with those after it, until doubt.go has decided on the reading.
// The polls are then stored with the times at which they were read.

// maxSavedReadings keeps the record within its limit of size when thousands of
// ports are in doubt at once. Further polls are held in memory only.
const maxSavedReadings = 8000

// heldPolls are the polls of one file that are not yet stored, oldest first.
type heldPolls struct {
	Names []string   `json:"names"` // of each poll's readings
	Polls []heldPoll `json:"polls"`

	// latest is the sample that was added last. It says where the polls go.
	latest sample
}

type heldPoll struct {
	At       int64     `json:"at"`              // microseconds since 1970
	Since    int64     `json:"since,omitempty"` // File.Since at that time
	Readings []reading `json:"readings"`
}

// continues reports whether the readings of the poll before can be subtracted from p's.
func (p heldPoll) continues(before heldPoll) bool {
	return p.Since <= before.At && p.At > before.At
}

// converter is for samples whose readings are not simply those of the database's
// sources. They are held as they were read, and converted when they are stored.
type converter interface {
	readingNames() []string
	// historyOf returns what to check reading i against, or nil if it is no counter.
	historyOf(next sample, i int) *counter
	sourceReadings(ctx context.Context, next sample) ([]reading, error)
}

func (s sample) readingNames() []string {
	if s.converter != nil {
		return s.converter.readingNames()
	}

	return s.series.names
}

func (s sample) historyOf(i int) *counter {
	if s.converter != nil {
		return s.converter.historyOf(s, i)
	}

	return s.sourceHistory(i)
}

// sourceHistory returns the history of source i, or nil if it is no counter.
func (s sample) sourceHistory(i int) *counter {
	if !countsUp(s.series.schema.Sources[i]) {
		return nil
	}

	history := &s.series.sources[i].counter
	history.FellFrom = s.file.FellFrom[s.series.names[i]]
	history.FellAt = s.file.FellAt

	return history
}

// store takes the samples of one poll, which must be for different databases, and
// writes all that is not in doubt. It carries on past a failure, and returns the first.
func (b *base) store(ctx context.Context, samples ...sample) error {
	var failure error

	files := make([]*File, 0, len(samples))

	for _, next := range samples {
		if next.converter == nil && next.series.canSkip(next.readings) {
			continue
		}

		// What has been read is stored even if the poll has run out of time.
		if err := b.open(context.WithoutCancel(ctx), next.series, next.at); err != nil {
			failure = firstError(failure, err)
			continue
		}

		b.hold(context.WithoutCancel(ctx), next)
		files = append(files, next.file)
	}

	return firstError(failure, b.release(ctx, files, false))
}

// hold adds a sample to its file's polls.
func (b *base) hold(ctx context.Context, next sample) {
	f := next.file
	names := next.readingNames()

	if f.held == nil {
		f.held = f.Held.arrangedAs(names)
	}

	for i, r := range next.readings {
		if next.historyOf(i) == nil {
			continue
		}

		if next.converter == nil {
			b.loadPeakRate(ctx, next.series, i)
		}

		if r.isAllOnes() {
			next.readings[i] = reading{}

			b.warnOnce(fmt.Sprintf("%s: the counter %s reads all ones, which is taken for no reading", f.Path, names[i]))
		}
	}

	f.held.latest = next
	f.held.latest.readings = nil
	f.held.Polls = append(f.held.Polls, heldPoll{At: next.at.UnixMicro(), Since: f.Since, Readings: next.readings})
}

// arrangedAs returns saved polls, which may be nil, with the readings that the
// script now names. It may have been edited since they were read.
func (h *heldPolls) arrangedAs(names []string) *heldPolls {
	arranged := &heldPolls{Names: names}
	if h == nil {
		return arranged
	}

	for _, poll := range h.Polls {
		saved := poll.Readings
		poll.Readings = make([]reading, len(names))

		for i, name := range names {
			if position := slices.Index(h.Names, name); position >= 0 && position < len(saved) {
				poll.Readings[i] = saved[position]
			}
		}

		arranged.Polls = append(arranged.Polls, poll)
	}

	return arranged
}

// resumeHeld takes up the polls that an earlier process held, for the files that
// have had no sample since. Their port may be gone, or their device down, and the
// polls would then never be stored. sampleFor returns a file's sample without readings.
func (b *base) resumeHeld(ctx context.Context, sampleFor func(*File) sample) (failure error) {
	ctx = context.WithoutCancel(ctx)

	for _, f := range b.record.Files {
		if f.held != nil || f.Held == nil || len(f.Held.Polls) == 0 {
			continue
		}

		latest := sampleFor(f)
		latest.at = time.UnixMicro(f.Held.Polls[len(f.Held.Polls)-1].At)

		if err := b.open(ctx, latest.series, time.UnixMicro(f.Held.Polls[0].At)); err != nil {
			failure = firstError(failure, err)
			continue
		}

		for i, source := range latest.series.schema.Sources {
			if countsUp(source) {
				b.loadPeakRate(ctx, latest.series, i)
			}
		}

		f.held = f.Held.arrangedAs(latest.readingNames())
		f.held.latest = latest
	}

	return failure
}

// releaseAbandoned stores what is held for files that get no more readings, such
// as that of a port which is gone.
func (b *base) releaseAbandoned(ctx context.Context) error {
	var files []*File

	cutoff := b.now().Add(-maxHeldPolls * b.Every)

	for _, f := range b.record.Files {
		if f.held != nil && f.held.latest.at.Before(cutoff) {
			files = append(files, f)
		}
	}

	return b.release(ctx, files, true)
}

// release writes the files' polls, in order, up to the first of each that is still
// in doubt. With final, none is left in doubt.
func (b *base) release(ctx context.Context, files []*File, final bool) (failure error) {
	for len(files) > 0 {
		due := make([]sample, 0, len(files))

		var unfinished []*File

		for _, f := range files {
			next, ok, err := b.takeOldest(ctx, f, final)
			failure = firstError(failure, err)

			if ok {
				due = append(due, next)
			}
			if ok && f.held != nil {
				unfinished = append(unfinished, f)
			}
		}

		b.recordHeld(files)
		failure = firstError(failure, b.writeOrRecreate(ctx, due))
		files = unfinished
	}

	return failure
}

// takeOldest removes a file's oldest poll and returns it as a sample for the
// database, unless it has to wait. There may be a sample beside an error.
func (b *base) takeOldest(ctx context.Context, f *File, final bool) (next sample, ok bool, err error) {
	held := f.held
	oldest := held.Polls[0]

	next = held.latest
	next.at = time.UnixMicro(oldest.At)
	next.since = oldest.Since
	next.readings = oldest.Readings

	// The write of the poll before may have failed.
	if err := b.open(context.WithoutCancel(ctx), next.series, next.at); err != nil {
		f.held = nil
		return next, false, err
	}

	if !b.judgeOldest(next, final) {
		return next, false, nil
	}

	held.Polls = held.Polls[1:]
	if len(held.Polls) == 0 {
		f.held = nil
	}

	if next.converter != nil {
		next.readings, err = next.converter.sourceReadings(ctx, next)
	}

	return next, next.readings != nil, err
}

// judgeOldest decides on each counter of a file's oldest poll, and corrects the
// readings that are false. It reports false if any has to wait for another poll.
func (b *base) judgeOldest(oldest sample, final bool) (decided bool) {
	last := oldest.series.last
	if last.UnixMicro() < oldest.since || !oldest.at.After(last) {
		return true // no rate is taken up to this poll
	}

	decided = true
	held := oldest.file.held

	for i, r := range oldest.readings {
		history := oldest.historyOf(i)
		if history == nil || !history.Known || !r.isInteger() {
			continue
		}

		var buffer [maxHeldPolls + 1]timedReading

		e := evidence{
			history: *history,
			over:    b.interval(last, oldest.at, oldest.capacity),
			down:    !oldest.file.Up,
		}
		e.over.allFell = oldest.converter == nil && oldest.series.allCountersFall(oldest.readings)
		e.readings, e.polls = held.readingsOf(i, last, buffer[:0])
		e.final = final || e.polls < len(held.Polls)-1

		v, back := e.judge()
		oldest.readings[i].verdict = v

		switch v {
		case undecided:
			decided = false
		case disproved, stale:
			b.correct(oldest, i, e, back)
		}
	}

	return decided
}

// readingsOf appends the known readings at position i to list, up to the first
// discontinuity. It also returns how many polls that covers after the oldest.
func (h *heldPolls) readingsOf(i int, last time.Time, list []timedReading) (readings []timedReading, polls int) {
	for n, poll := range h.Polls {
		if n > 0 && !poll.continues(h.Polls[n-1]) {
			break
		}

		polls = n

		if r := poll.Readings[i]; r.isInteger() {
			list = append(list, timedReading{reading: r, elapsed: time.UnixMicro(poll.At).Sub(last), poll: n})
		}
	}

	return list, polls
}

// correct replaces the false readings at position i, which end before back.
//
// They become unknown, but for stale ones at a short interval. Many agents
// refresh their counters only every few seconds, so that would leave gaps all the
// time. There the increase is spread evenly, as it is over a missed poll.
func (b *base) correct(oldest sample, i int, e evidence, back timedReading) {
	held := oldest.file.held
	spread := oldest.readings[i].verdict == stale && b.Every < time.Minute

	for _, poll := range held.Polls[:back.poll] {
		poll.Readings[i] = reading{}

		if spread {
			share := float64(time.UnixMicro(poll.At).Sub(oldest.series.last)) / float64(back.elapsed)
			poll.Readings[i] = e.history.readingOnTheWayTo(back.reading, share)
		}
	}

	if !spread {
		b.Log.Info("later readings do not bear out the counter; its doubtful ones are left out",
			"file", oldest.series.name, "source", held.Names[i], "readings", back.poll)
	}
}

// readingOnTheWayTo returns where the counter stood after a share of its way to r.
func (c *counter) readingOnTheWayTo(r reading, share float64) reading {
	change := c.changeTo(r, interval{})
	gain := share * change.amount

	if change.isFractional() {
		return reading{value: rrd.Float(float64(c.Last) + c.Fraction + gain)}.asCounter()
	}

	count := c.Last + uint64(gain)
	if change.fell {
		count %= range32
	}

	return integerReading(count, r.width)
}

// recordHeld puts the files' held polls in the record. Without that, a monitor
// that is started anew for each poll could never confirm a rise in traffic.
func (b *base) recordHeld(files []*File) {
	inDoubt := func(f *File) bool { return f.held != nil || f.Held != nil }
	if !slices.ContainsFunc(files, inDoubt) {
		return
	}

	b.dirty = true

	for _, f := range files {
		f.Held = f.held
	}

	saved := 0

	for _, f := range b.record.Files {
		if f.Held == nil {
			continue
		}

		saved += len(f.Held.Polls) * len(f.Held.Names)
		if saved > maxSavedReadings {
			f.Held = nil
		}
	}
}
