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
	// FellFrom is the reading before a fall that was not a wrap. It is kept until
	// the next reading above zero, in case the fall was a false reading.
	FellFrom uint64 `json:"fell_from,omitempty"`
}

// interval is what is known about the time between two readings.
type interval struct {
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

	c.remember(r, rate)

	return rate, rejection
}

// fallsTo reports whether r is below the last reading.
func (c *counter) fallsTo(r reading) bool {
	return c.Known && r.isInteger() && r.count < c.Last
}

// remember adds a reading to the history. rate is NaN if it is unknown.
func (c *counter) remember(r reading, rate float64) {
	rateKnown := !math.IsNaN(rate)

	switch {
	case r.discontinuous:
		c.FellFrom = 0
	case c.fallsTo(r) && !rateKnown:
		c.FellFrom = c.Last
	case r.count > 0:
		c.FellFrom = 0
	}

	if rateKnown {
		c.Peak = max(rate, peakDecay*c.Peak)
		c.HasPeak = true
	}

	c.Last = r.count
	c.Width = r.width
	c.Known = r.isInteger()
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
	rate     float64
}

func (c *counter) changeTo(r reading, over interval) counterChange {
	fell := c.fallsTo(r)

	increase := r.count - c.Last
	if fell {
		increase %= range32
	}

	return counterChange{
		before:   *c,
		after:    r,
		over:     over,
		fell:     fell,
		increase: increase,
		rate:     float64(increase) / over.length.Seconds(),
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
	case c.rate > maxRate:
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
	if c.after.width == bits64 || c.before.Last >= range32 {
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

// restartedFromZero reports whether a wrap would need unusual traffic, while the
// counter stands just where a reset would leave it. A real burst could leave it
// anywhere between zero and the size of the burst, and so seldom that low.
func (c counterChange) restartedFromZero() bool {
	const oddsAgainst = 1000 // one burst in this many ends as near to zero by chance

	increase := float64(c.increase)
	usualIncrease := c.before.Peak * c.over.length.Seconds()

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
	return c.before.Width != notInteger && c.before.Width != c.after.width && c.before.Last != 0
}

// endsFalseReading reports whether the counter has leapt back to where it was
// before a fall. Some agents answer zero for a while: in 9,000,000, 0, 9,000,600
// the last step is not nine million octets of traffic.
func (c counterChange) endsFalseReading() bool {
	isBack := c.before.FellFrom > 0 && c.after.count >= c.before.FellFrom
	if !isBack {
		return false
	}

	// After a real reset, ordinary traffic may also carry it past a low FellFrom.
	leapsFromZero := c.before.Last == 0 && c.rate > peakMargin*c.before.Peak

	return !c.before.HasPeak || c.isSurge() || leapsFromZero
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
