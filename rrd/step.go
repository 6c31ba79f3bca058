package rrd

import "math"

// advance spreads the feeds' amounts over the time from the last update to
// now, and closes the steps that end on the way.
func (u *updater) advance(now int64) {
	step, interval := u.step*microsPerSecond, now-u.last
	opened, reached := u.last/step, now/step
	if reached-opened > 1 && u.last%step != 0 {
		// The open step holds earlier samples too, so it has a value of its own.
		u.closeSteps(1, (opened+1)*step, interval)
		opened++
	}
	if reached > opened {
		u.closeSteps(reached-opened, reached*step, interval)
	}
	u.accrue(now, interval)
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

// closeSteps ends count steps that share one value at the time end.
func (u *updater) closeSteps(count, end, interval int64) {
	length := end - u.last
	for i := range u.sources {
		s, feed := &u.sources[i], &u.feeds[i]
		if feed.computer != nil {
			u.points[i] = feed.computer.compute(u.points)
		} else {
			u.points[i] = u.point(s, feed.amount, count, length, interval)
		}
		s.sum, s.unknownTime = unknown, 0
	}
	u.consolidate(end/(u.step*microsPerSecond)-count, count)
	u.last = end
}

// point returns the mean rate over the known time of the closing steps, of
// which the sample covers the last length microseconds.
func (u *updater) point(s *source, amount float64, count, length, interval int64) float64 {
	total, sum, unknownTime := count*u.step*microsPerSecond, s.sum, s.unknownTime
	if math.IsNaN(amount) {
		unknownTime += length
	} else {
		sum = orZero(sum) + share(amount, length, interval)
	}
	if u.compat {
		// RRDtool leaves the closing stretch out of the half-step rule, and
		// drops the whole step when the sample came too late.
		if 2*s.unknownTime > u.step*microsPerSecond || inSeconds(interval) > float64(s.heartbeat) {
			return unknown
		}
	} else if 2*unknownTime > total {
		return unknown
	}
	return sum / inSeconds(total-unknownTime)
}
