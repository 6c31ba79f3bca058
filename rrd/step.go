package rrd

import "math"

// advance spreads the feeds' amounts over the time from the last update to
// now, and closes the steps that end on the way.
func (u *updater) advance(now int64) {
	step := u.step * microsPerSecond
	interval := now - u.last
	opened := u.last / step
	reached := now / step
	if reached-opened > 1 && u.last%step != 0 {
		// The open step holds earlier samples too, so it has a value of its own.
		rest := (opened+1)*step - u.last
		if u.compat {
			rest -= rest % microsPerSecond // RRDtool moves the fraction into the later steps
		}

		if rest > 0 {
			u.closeSteps(closing{first: opened, count: 1, length: rest, interval: interval, waited: rest})
			opened++
		}
	}

	if reached > opened {
		u.closeSteps(closing{
			first:    opened,
			count:    reached - opened,
			length:   reached*step - u.last,
			interval: interval,
			waited:   interval,
		})
	}

	u.accrue(now, interval)
}

// closing is a run of steps that end together and share one value.
type closing struct {
	first, count int64 // steps since 1970
	length       int64 // microseconds of them that the sample covers
	interval     int64 // microseconds that the sample covers in all
	waited       int64 // microseconds that RRDtool holds against the heartbeat
}

// accrue adds the time up to until, a part of the sample's interval, to the open step.
func (u *updater) accrue(until, interval int64) {
	length := until - u.last
	for i := range u.sources {
		s := &u.sources[i]
		if amount := u.feeds[i].amount; !math.IsNaN(amount) {
			s.sum = orZero(s.sum) + share(amount, length, interval)
		} else if u.compat {
			s.unknownTime += length - length%microsPerSecond
		} else {
			s.unknownTime += length
		}
	}

	u.last = until
}

func share(amount float64, length, interval int64) float64 {
	switch length {
	case 0:
		return 0 // also of an infinite amount
	case interval:
		return amount
	}

	return amount / inSeconds(interval) * inSeconds(length)
}

func (u *updater) closeSteps(c closing) {
	for i := range u.sources {
		s := &u.sources[i]

		feed := &u.feeds[i]
		if feed.computer != nil {
			u.points[i] = feed.computer.compute(u.points)
		} else {
			u.points[i] = u.point(s, feed.amount, &c)
		}

		s.sum = unknown
		s.unknownTime = 0
	}

	u.consolidate(c.first, c.count)
	u.last += c.length
}

// point returns the mean rate over the known time of the closing steps.
func (u *updater) point(s *source, amount float64, c *closing) float64 {
	total := c.count * u.step * microsPerSecond
	sum := s.sum
	unknownTime := s.unknownTime
	if math.IsNaN(amount) {
		unknownTime += c.length
	} else {
		sum = orZero(sum) + share(amount, c.length, c.interval)
	}

	if u.compat {
		// RRDtool leaves the closing stretch out of the half-step rule, and
		// drops the whole step when the sample came too late.
		if 2*s.unknownTime > u.step*microsPerSecond || inSeconds(c.waited) > float64(s.heartbeat) {
			return unknown
		}
	} else if 2*unknownTime > total {
		return unknown
	}

	return sum / inSeconds(total-unknownTime)
}
