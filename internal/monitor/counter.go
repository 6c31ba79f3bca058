package monitor

import (
	"math"
	"time"
)

const (
	// range32 is how much a 32-bit counter counts between two wraps.
	range32 = 1 << 32
	// smallIncrease is 1/256 of that range. A reset passes for a wrap with so small
	// an increase only if the counter happened to be that near to its maximum.
	smallIncrease = 1 << 24
	// maxRate is beyond any real counter. In octets, it would be 35 Tbit/s.
	maxRate = 1 << 42
	// surgeFactor is how many times the recent peak a rate must be to be suspect.
	surgeFactor = 10
	// peakMargin is how many times the recent peak still counts as ordinary traffic.
	peakMargin = 2
	// capacityMargin allows for an agent whose counters lag behind its replies.
	capacityMargin = 1.1
	// peakDecay shrinks the peak at each poll, which halves it in 34 polls.
	peakDecay = 0.98
	// lullFactor is how many times lower than the one before a rate must be to be a lull.
	lullFactor = 4
	// lullMemory is for how many polls after a lull a counter counts as uneven.
	lullMemory = 12
	// fallMemory is for how long a counter that fell may yet come back.
	fallMemory = 24 * time.Hour
)

// counter is the recent history of one counter, against which its next reading
// is checked. It is saved as part of an input, so the JSON names are fixed.
type counter struct {
	Last  uint64 `json:"last"`
	Known bool   `json:"known,omitempty"` // Last holds a reading
	// Width is that of Last. It is notInteger if Last was read back from a
	// database, which does not keep widths.
	Width   width   `json:"width,omitempty"`
	Peak    float64 `json:"peak,omitempty"` // the highest recent rate, per second
	HasPeak bool    `json:"rated,omitempty"`
	// Fraction is what a counter of real numbers has on top of Last.
	Fraction float64 `json:"fraction,omitempty"`
	// Rate is the last that was known. Measured says that it is the one up to Last,
	// which shows that Last agrees with the reading before it.
	Rate     float64 `json:"rate,omitempty"`
	Measured bool    `json:"measured,omitempty"`
	// Lull counts down from lullMemory after each poll with little or no movement.
	Lull int `json:"lull,omitempty"`
	// FellFrom is the reading before a fall that was not a wrap. It is kept until
	// the counter is back there, in case the fall was a false reading.
	FellFrom uint64 `json:"fell_from,omitempty"`
	FellAt   int64  `json:"fell_at,omitempty"` // microseconds since 1970
}

// interval is what is known about the time between two readings.
type interval struct {
	end        int64 // microseconds since 1970
	length     time.Duration
	missedPoll bool
	capacity   float64 // the port's stated speed, in counts a second; zero is unknown
	allFell    bool    // every active counter of the database fell, and there are several
}

// observe makes r the counter's last reading, and returns the rate since the one
// before. The rate is NaN if it is unknown. If that is because the numbers were
// not plausible, rejection gives the reason for the log.
func (c *counter) observe(r reading, over interval) (rate float64, rejection string) {
	rate = math.NaN()

	if c.Known && r.isInteger() && !r.discontinuous {
		change := c.changeTo(r, over)

		rejection = change.rejection()
		if rejection == "" {
			rate = change.rate
		}
	}

	// A rate across an outage, from a reading that may have been false, must not
	// become the peak. Later false readings would look ordinary beside it.
	peak := c.Peak
	keepsPeak := over.missedPoll && c.HasPeak && !c.Measured

	c.rememberFall(r, rate, over)
	c.rememberRate(rate)

	if keepsPeak {
		c.Peak = peak
	}

	if r.isInteger() {
		c.setLast(r)
	} else {
		c.Known = false // Last stays, to show a fall across the gap
	}

	return rate, rejection
}

// fallsTo reports whether r is below the last reading.
func (c *counter) fallsTo(r reading) bool {
	isLower := r.count < c.Last || (r.count == c.Last && r.fraction < c.Fraction)

	return c.Known && r.isInteger() && isLower
}

func (c *counter) setLast(r reading) {
	c.Last = r.count
	c.Fraction = r.fraction
	c.Width = r.width
	c.Known = r.isInteger()
}

// rememberRate adds a rate to the history. It is NaN if it is unknown.
func (c *counter) rememberRate(rate float64) {
	c.Measured = !math.IsNaN(rate)
	if !c.Measured {
		return
	}

	c.Lull = max(0, c.Lull-1)
	if rate <= c.Rate/lullFactor {
		c.Lull = lullMemory
	}

	c.Rate = rate
	c.Peak = max(rate, peakDecay*c.Peak)
	c.HasPeak = true
}

// rememberFall sets or clears FellFrom for a new reading. rate is NaN if it is unknown.
func (c *counter) rememberFall(r reading, rate float64, over interval) {
	rateKnown := !math.IsNaN(rate)
	sinceFall := time.Duration(over.end-c.FellAt) * time.Microsecond

	// Across a gap, a 32-bit counter has more likely wrapped.
	fellAcrossGap := !c.Known && r.count < c.Last && (r.width != bits32 || r.count == 0)
	fell := (c.fallsTo(r) && !rateKnown) || fellAcrossGap || r.verdict == stuck

	// A counter that reads only a little too low passes FellFrom by itself, and
	// leaps back afterwards.
	mayStillLeap := rateKnown && sinceFall <= maxHeldPolls*over.length
	isBack := r.count >= c.FellFrom && r.count != c.Last && !mayStillLeap

	switch {
	case r.discontinuous:
		c.FellFrom = 0
	case !r.isInteger():
	case fell && c.FellFrom > 0 && !c.Measured:
		// It fell from a reading that was itself in doubt.
	case fell:
		c.FellFrom = max(c.Last, 1) // a meter may fall from 0.5
		c.FellAt = over.end
	case isBack || (c.FellAt != 0 && sinceFall > fallMemory):
		c.FellFrom = 0
	}

	if c.FellFrom == 0 {
		c.FellAt = 0
	}
}

// counterChange is the step from a counter's last reading to a new one, when the
// device has reported no discontinuity between them.
type counterChange struct {
	before counter
	after  reading
	over   interval

	fell bool
	// increase and rate are what the database would make of the step. After a
	// fall, they assume one wrap at 2^32.
	increase uint64
	amount   float64 // the increase with its fraction
	rate     float64
}

func (c *counter) changeTo(r reading, over interval) counterChange {
	fell := c.fallsTo(r)

	increase := r.count - c.Last
	if fell {
		increase %= range32
	}

	amount := float64(increase) + (r.fraction - c.Fraction)

	return counterChange{
		before:   *c,
		after:    r,
		over:     over,
		fell:     fell,
		increase: increase,
		amount:   amount,
		rate:     amount / over.length.Seconds(),
	}
}

// rejection returns why the rate cannot be trusted, or "" if it can.
func (c counterChange) rejection() string {
	switch {
	case c.widthChanged():
		return "the counter changed its width"
	case c.fell && !c.isWrap():
		return "the counter fell"
	case c.endsFalseReading():
		return "the counter came back from a false reading"
	case c.staysFallen():
		return "the counter has not moved since a reading that may be false"
	case c.rate > maxRate || c.after.verdict == unconfirmed || c.after.verdict == stuck:
		return "the counter jumped"
	case c.mayHideWrap():
		return "the 32-bit counter may have wrapped unseen while polls were missed"
	default:
		return ""
	}
}

// isWrap decides whether a counter that fell has wrapped (true) or was reset
// (false). It supposes a wrap, and asks whether the traffic that this implies is
// believable. The first rule that applies decides.
//
// For example, take a 32-bit counter on a 100 Mbit/s port (12.5 MB/s) that is
// polled every 300 seconds and has lately peaked at 1 kB/s:
//
//	before         after          if a wrap  decision
//	4,294,867,296        200,000     1 kB/s  wrap: the usual rate (rule 4)
//	1,000,000,000        200,000    11 MB/s  reset: it stands just above zero (rule 2)
//	4,000,000,000  1,000,000,000   4.3 MB/s  wrap: a surge, but the port can carry it (rule 4)
//	the same, and tx fell as well  4.3 MB/s  reset: a surge, and all counters fell (rule 4)
//	1,000,000,000    900,000,000    14 MB/s  reset: a surge, and too fast for the port (rule 4)
func (c counterChange) isWrap() bool {
	// Rule 1. A 64-bit counter does not wrap: at 100 Gbit/s that takes 46 years.
	if !c.canWrap() {
		return false
	}

	// Rule 2. A counter that seems to have started again from zero was reset.
	if c.restartedFromZero() {
		return false
	}

	// Rule 3. A counter of unknown width may not wrap at 2^32 at all, so a wrap is
	// accepted only if everything fits. With no peak to compare the rate with, it
	// must have gone from the top sixteenth of the range to the bottom sixteenth.
	if c.after.width == unknownWidth {
		const sixteenth = range32 / 16

		if c.exceedsCapacity() {
			return false
		}
		if c.before.HasPeak {
			return !c.isSurge()
		}

		return c.before.Last > range32-sixteenth && c.after.count < sixteenth
	}

	// Rule 4. A 32-bit counter wraps all the time, so it takes two symptoms to call
	// a reset. Each alone also comes with real traffic: a backup is a surge, a
	// stated speed is often too low, and rx and tx can wrap in the same interval.
	switch {
	case c.isSurge():
		return !c.exceedsCapacity() && !c.over.allFell
	case c.before.HasPeak:
		return true // the rate is in line with the past, whatever else is odd
	default:
		return !c.exceedsCapacity() || !c.over.allFell
	}
}

func (c counterChange) canWrap() bool {
	return c.after.width != bits64 && c.before.Last < range32 && c.after.count < range32
}

func (c counterChange) isFractional() bool {
	return c.before.Fraction != 0 || c.after.fraction != 0
}

// restartedFromZero reports whether a wrap would need unusual traffic, while the
// counter stands just where a reset would leave it. A real burst could leave it
// anywhere between zero and the size of the burst, and so seldom that low.
func (c counterChange) restartedFromZero() bool {
	const oddsAgainst = 1000 // one burst in this many ends as near to zero by chance

	increase := float64(c.increase)
	usualIncrease := c.before.Peak * c.over.length.Seconds()

	// Hardly any wrap ends exactly on zero, so that takes exactly the usual rate.
	if c.after.count == 0 && c.increase > smallIncrease {
		return math.Abs(c.rate-c.before.Rate) > c.before.Rate/oddsAgainst
	}

	if c.increase <= smallIncrease || increase <= peakMargin*usualIncrease {
		return false // a wrap needs no unusual traffic
	}
	if c.after.count < c.increase/oddsAgainst {
		return true
	}

	// A busy counter is well above zero by the next poll, but by no more than it
	// ordinarily counts in an interval.
	holdsOneInterval := float64(c.after.count) <= peakMargin*usualIncrease

	return holdsOneInterval && increase > surgeFactor*usualIncrease
}

// isSurge reports whether the rate is far above the recent peak. A small step
// across 2^32 is not counted, since on an idle port any traffic is far above it.
func (c counterChange) isSurge() bool {
	smallWrap := c.fell && c.after.width == bits32 && c.increase <= smallIncrease

	return c.before.HasPeak && c.rate > surgeFactor*c.before.Peak && !smallWrap
}

// exceedsCapacity reports whether the rate is more than the port is said to carry.
func (c counterChange) exceedsCapacity() bool {
	return c.over.capacity > 0 && c.rate > capacityMargin*c.over.capacity
}

// widthChanged reports whether the readings are of different counters, such as a
// 32-bit and a 64-bit one. From zero, either can follow.
func (c counterChange) widthChanged() bool {
	differ := c.before.Width != notInteger && c.before.Width != c.after.width

	return differ && c.before.Last != 0 && !c.isFractional()
}

// endsFalseReading reports whether the counter has leapt back to where it was
// before a fall. Some agents answer zero for a while: in 9,000,000, 0, 9,000,600
// the last step is not nine million octets of traffic.
func (c counterChange) endsFalseReading() bool {
	if c.before.FellFrom == 0 || c.amount == 0 {
		return false
	}

	// A 32-bit counter may have wrapped meanwhile, and so come back lower.
	if c.before.Last == 0 && c.before.Fraction == 0 && c.wasBusy() {
		return true
	}

	// After a real reset, ordinary traffic may also carry it past a low FellFrom.
	isBack := c.after.count >= c.before.FellFrom

	return isBack && c.rate > catchUpFactor*c.before.Rate
}

// staysFallen reports whether a counter that used to move has stood still since it
// fell. In 9,000,000, 0, 0, 9,000,900 the port was not idle between the zeros.
func (c counterChange) staysFallen() bool {
	usedToMove := c.before.Rate > 0 || !c.before.HasPeak
	neverMoved := c.before.Last == 0 || !c.before.Measured

	return c.before.FellFrom > 0 && c.amount == 0 && usedToMove && neverMoved
}

// mayHideWrap reports whether polls were missed for so long that a 32-bit counter
// could have gone all the way round. At 100 Mbit/s that takes 344 seconds.
func (c counterChange) mayHideWrap() bool {
	if c.after.width != bits32 || !c.over.missedPoll {
		return false
	}

	highestRate := max(c.over.capacity, peakMargin*c.before.Peak)

	return highestRate*c.over.length.Seconds() >= range32
}
