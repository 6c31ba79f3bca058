package monitor

import (
	"math"
	"time"
)

// This file decides whether a counter's reading is true, from those that follow
// it. hold.go keeps the readings until it has decided.
//
// Take a counter that gains 10 at each poll:
//
//	readings                 decision
//	100  9000   120          9000 was false: the counter went back
//	100  9000  9010  130     so were 9000 and 9010
//	100  9000 18000          true: the traffic goes on
//	100  9000  9010 ... 9040 true: a burst, since the counter stayed up
//	100   100   120          the second 100 was stale: the counter caught up
//	100   100   110          true: a pause

const (
	// maxHeldPolls is how many later polls a doubtful reading waits for at most.
	maxHeldPolls = 4
	// minDoubtfulIncrease keeps counters of rare events, such as errors, from
	// being doubted at every event.
	minDoubtfulIncrease = 100
	// catchUpFactor is how many times its last rate a counter must gain to seem to
	// make up for readings that were too low. After one stale reading it gains twice.
	catchUpFactor = 1.5
	// negligibleShare is the part of its capacity below which a port is nearly idle.
	negligibleShare = 0.001
	// believableRate is 10 Gbit/s in octets, which a virtual port carries even if
	// it claims 10 Mbit/s.
	believableRate = 1.25e9
)

// verdict is the decision on a reading.
type verdict uint8

const (
	accepted  verdict = iota
	undecided         // it takes another poll
	// disproved and stale readings are false, as are those up to the counter's return.
	disproved
	stale
	// unconfirmed is a leap whose rate is unknown. The counter is measured on from it.
	unconfirmed
	// stuck is an unconfirmed leap after which a busy counter has not moved at all.
	stuck
)

// timedReading is a reading and the time since the counter's last accepted one.
type timedReading struct {
	reading
	elapsed time.Duration
	poll    int // its position among the polls that are held
}

// evidence is a counter's history, and the readings since that are not yet stored.
type evidence struct {
	history counter
	// readings starts with the one to decide on, and leaves out those that are unknown.
	readings []timedReading
	over     interval // up to the first reading
	// polls is how many polls have followed the first reading.
	polls int
	// final says that no later reading can tell more, as after a reboot.
	final bool
	down  bool // the port is down, so its counters may well stand still
}

// judge decides on the first reading. If that is disproved or stale, back is the
// reading with which the counter returned.
func (e evidence) judge() (v verdict, back timedReading) {
	first := e.history.changeTo(e.readings[0].reading, e.over)

	switch {
	case first.rejection() != "":
		return accepted, back // its rate is unknown whatever follows
	case first.isLeap():
		return e.judgeLeap(first)
	case first.isStandstill() && !e.down:
		return e.judgeStandstill()
	case first.isDip() && !e.down:
		return e.judgeDip()
	default:
		return accepted, back
	}
}

// isLeap reports whether the counter gained so much more than usual that the
// reading may be false.
func (c counterChange) isLeap() bool {
	history := c.before

	if c.amount < minDoubtfulIncrease && !c.isFractional() {
		return false
	}

	// With no rate to go by, the gain must be small for the counter or for the port.
	if !history.HasPeak {
		smallForCounter := c.amount <= min(smallIncrease, float64(history.Last)) && !c.exceedsCapacity()

		return !smallForCounter && c.rate > negligibleShare*c.over.capacity
	}

	// One burst keeps the peak high for hours, so the last rate counts as well.
	breaksSteadyRate := history.Lull == 0 && c.rate > surgeFactor*history.Rate

	return c.rate > peakMargin*history.Peak || breaksSteadyRate
}

// isStandstill reports whether a counter that always moves has all but stopped.
func (c counterChange) isStandstill() bool {
	return c.rate < c.before.Rate/lullFactor && c.wasBusy()
}

// isDip reports whether a counter that ran evenly at its peak has slowed down. An
// agent that stops refreshing it between two polls gives that before a standstill.
func (c counterChange) isDip() bool {
	const (
		nearPeak = 0.9
		slowed   = 0.8
	)

	return c.wasBusy() && c.before.Rate >= nearPeak*c.before.Peak && c.rate < slowed*c.before.Rate
}

// wasBusy reports whether the counter has lately moved steadily, and by too
// much for a poll without movement to be chance.
func (c counterChange) wasBusy() bool {
	usual := c.before.Rate * c.over.length.Seconds()
	enough := usual >= minDoubtfulIncrease || (usual > 0 && c.isFractional())

	return enough && c.before.Lull == 0
}

// step returns the change from reading i-1 to reading i.
func (e evidence) step(i int) counterChange {
	previous := e.readings[i-1]

	from := e.history
	from.setLast(previous.reading)

	return from.changeTo(e.readings[i].reading, interval{length: e.readings[i].elapsed - previous.elapsed})
}

func (e evidence) spansMissedPoll(step counterChange) bool {
	return step.over.length > e.over.length*3/2
}

// span returns the change from the last accepted reading to reading i.
func (e evidence) span(i int) counterChange {
	return e.history.changeTo(e.readings[i].reading, interval{length: e.readings[i].elapsed})
}

func (e evidence) judgeLeap(leap counterChange) (v verdict, back timedReading) {
	var highestLater float64

	for i := 1; i < len(e.readings); i++ {
		step := e.step(i)
		if step.fell && !step.canWrap() {
			return disproved, e.readings[i]
		}

		// While polls were missed, the true count may have overtaken a false one.
		if e.spansMissedPoll(step) && e.span(i).rate <= peakMargin*e.history.Peak {
			return disproved, e.readings[i]
		}

		// Heavy traffic can also take a 32-bit counter all the way round, to where it
		// would be anyway. But then the next interval is heavy too.
		if e.isBackInLine(i, leap) {
			isLatest := i == len(e.readings)-1
			if isLatest && e.mayWait() {
				return undecided, back
			}
			if isLatest || e.step(i+1).rate < min(leap.rate, step.rate)/peakMargin {
				return disproved, e.readings[i]
			}
		}

		// Traffic that goes on is real. The first of its intervals may be a partial one.
		previousRate := leap.rate
		if i > 1 {
			previousRate = e.step(i - 1).rate
		}

		goesOn := similar(step.rate, previousRate) && step.rate >= leap.rate/peakMargin
		if goesOn && leap.isBelievable() && !e.mayBeTwoLeaps(i, leap) {
			return accepted, back
		}

		highestLater = max(highestLater, step.rate)
	}

	hasSuccessor := len(e.readings) > 1

	switch {
	case e.mayWait() && (!leap.isModest() || !hasSuccessor):
		return undecided, back
	case leap.isModest() && !leap.before.HasPeak && !hasSuccessor:
		return accepted, back // nothing speaks against it
	case !hasSuccessor || (!e.sawWholeWait() && !leap.isModest()):
		return unconfirmed, back
	default:
		return leap.judgeBurst(highestLater), back
	}
}

// isModest reports whether a leap is of a size that is common for this counter, and
// so is not worth a long delay.
func (c counterChange) isModest() bool {
	if !c.before.HasPeak {
		return c.increase <= smallIncrease && !c.exceedsCapacity()
	}

	isUneven := c.before.Lull > 0 || c.before.Peak > peakMargin*c.before.Rate

	return isUneven && c.rate <= surgeFactor*c.before.Peak && !c.fell
}

// isBackInLine reports whether reading i of a 32-bit counter is where ordinary
// traffic would have taken it, and it has only got there by going all the way round.
func (e evidence) isBackInLine(i int, leap counterChange) bool {
	travelled := leap.amount
	for j := 1; j <= i; j++ {
		travelled += e.step(j).amount
	}

	direct := e.span(i)
	if !direct.canWrap() || travelled < direct.amount+range32/2 {
		return false
	}

	if !e.history.HasPeak {
		return direct.rate < travelled/direct.over.length.Seconds()/surgeFactor
	}

	return direct.rate <= peakMargin*e.history.Peak || direct.increase <= smallIncrease
}

// mayBeTwoLeaps reports whether two like steps of a 32-bit counter prove nothing.
// Any two false readings give such steps by chance, as the range is so small.
func (e evidence) mayBeTwoLeaps(i int, leap counterChange) bool {
	const nearlyEqual = 0.01

	isLarge := leap.canWrap() && leap.increase > range32/16
	steady := math.Abs(e.step(i).rate-leap.rate) <= nearlyEqual*leap.rate

	return isLarge && leap.isSurge() && !steady
}

// judgeBurst decides on a leap that the counter has not taken back. highestLater
// is the highest rate since.
func (c counterChange) judgeBurst(highestLater float64) verdict {
	if highestLater >= c.rate/peakMargin {
		return accepted
	}

	// The false reading may be the one before the leap: the first of a new file,
	// say, or a zero from an agent that is still starting.
	leftZero := c.before.Last == 0 && highestLater > 0 && c.rate > surgeFactor*highestLater
	fromUncheckedReading := !c.before.Measured || leftZero

	// A 32-bit counter that slips back a little seems to go nearly all the way round.
	slippedBack := c.fell && c.increase > range32-range32/16

	switch {
	case highestLater == 0 && c.wasBusy() && c.isSurge():
		return stuck
	case fromUncheckedReading || slippedBack:
		return unconfirmed
	case !c.isBelievable() && highestLater < c.rate/surgeFactor:
		return unconfirmed
	default:
		return accepted
	}
}

// isBelievable reports whether a rate is possible, given that a stated speed is
// often too low.
func (c counterChange) isBelievable() bool {
	return c.rate <= max(capacityMargin*believableRate, surgeFactor*max(c.over.capacity, c.before.Peak))
}

func (e evidence) judgeStandstill() (v verdict, back timedReading) {
	for i := 1; i < len(e.readings); i++ {
		step := e.step(i)
		if step.amount == 0 {
			continue
		}
		if step.fell && !step.isWrap() {
			return disproved, e.readings[i] // there is no telling what it counted meanwhile
		}

		caughtUp := step.rate >= catchUpFactor*e.history.Rate && e.span(i).rate <= peakMargin*e.history.Peak
		if caughtUp {
			return stale, e.readings[i]
		}

		// Spread over several intervals, catching up would not stand out.
		if e.spansMissedPoll(step) {
			return disproved, e.readings[i]
		}

		return accepted, back
	}

	switch {
	case e.sawWholeWait():
		return accepted, back
	case !e.mayWait():
		return disproved, timedReading{poll: e.readings[len(e.readings)-1].poll + 1}
	default:
		return undecided, back
	}
}

// judgeDip takes more to call a reading stale than judgeStandstill does, since real
// traffic dips all the time: the counter must stop next, or make up exactly what it lacked.
func (e evidence) judgeDip() (v verdict, back timedReading) {
	const tolerance = 0.02

	if len(e.readings) == 1 {
		if e.mayWait() {
			return undecided, back
		}

		return accepted, back
	}

	if e.step(1).amount == 0 {
		v, back = e.judgeStandstill()
		if v == disproved {
			return accepted, back // the standstill will be judged by itself
		}

		return v, back
	}

	if math.Abs(e.span(1).rate-e.history.Rate) <= tolerance*e.history.Rate {
		return stale, e.readings[1]
	}

	return accepted, back
}

func (e evidence) mayWait() bool { return !e.final && e.polls < maxHeldPolls }

// sawWholeWait reports whether the counter was read at the end of the longest wait.
// A poll in which it was a bad object confirms nothing.
func (e evidence) sawWholeWait() bool { return e.readings[len(e.readings)-1].poll >= maxHeldPolls }

// similar reports whether neither of two rates is far above the other.
func similar(a, b float64) bool {
	return a <= peakMargin*b && b <= peakMargin*a
}
