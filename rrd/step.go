package rrd

import "math"

// Samples come at any time, but steps end at fixed times. A sample's rate holds
// for its whole interval, which is the time since the sample before. This file
// shares that out among the steps. With a step of 300 seconds, and samples at
// 200 and at 1000:
//
//	200 to 300    completes the open step, which also holds earlier samples
//	300 to 900    two whole steps, which both get the sample's rate
//	900 to 1000   begins the next open step
//
// Times and lengths are in microseconds.

// stepRun is one or more steps that are closed together and get the same value.
type stepRun struct {
	first    int64 // the number of the first step, counted from 1970
	count    int64
	covered  int64 // the part of these steps that lies in the sample's interval
	interval int64 // the sample's whole interval

	// compatWait is the time that RRDtool compares with the heartbeat.
	compatWait int64
}

// advance moves the last update to now, and closes the steps that end on the way.
func (u *updater) advance(now int64) {
	step := u.step * microsPerSecond
	interval := now - u.last
	openStep := u.last / step
	stepOfNow := now / step

	// An open step that holds earlier samples has another value than the whole
	// steps after it, so it is closed on its own.
	if stepOfNow-openStep > 1 && u.last%step != 0 {
		rest := (openStep+1)*step - u.last
		if u.compat {
			rest -= rest % microsPerSecond // RRDtool moves the fraction into the later steps
		}

		if rest > 0 {
			u.closeSteps(stepRun{first: openStep, count: 1, covered: rest, interval: interval, compatWait: rest})
			openStep++
		}
	}

	if stepOfNow > openStep {
		u.closeSteps(stepRun{
			first:      openStep,
			count:      stepOfNow - openStep,
			covered:    stepOfNow*step - u.last,
			interval:   interval,
			compatWait: interval,
		})
	}

	u.addToOpenStep(now, interval)
}

// addToOpenStep adds what is left of the sample's interval to the open step.
func (u *updater) addToOpenStep(now, interval int64) {
	length := now - u.last

	for i := range u.sources {
		s := &u.sources[i]
		amount := u.perSource[i].amount

		switch {
		case !math.IsNaN(amount):
			s.sum = orZero(s.sum) + prorate(amount, length, interval)
		case u.compat:
			s.unknownTime += length - length%microsPerSecond // RRDtool counts whole seconds
		default:
			s.unknownTime += length
		}
	}

	u.last = now
}

// prorate returns the part of an interval's amount that falls into length.
func prorate(amount float64, length, interval int64) float64 {
	switch length {
	case 0:
		return 0 // the formula below would give NaN for an infinite amount
	case interval:
		return amount // without a rounding error
	}

	return amount / inSeconds(interval) * inSeconds(length)
}

// closeSteps computes each source's primary data point, and gives them to the archives.
func (u *updater) closeSteps(run stepRun) {
	for i := range u.sources {
		s := &u.sources[i]
		update := &u.perSource[i]

		if update.formula != nil {
			// A formula uses only earlier sources, whose points are ready.
			u.points[i] = update.formula.evaluate(u.points)
		} else {
			u.points[i] = u.primaryPoint(s, update.amount, &run)
		}

		s.sum = unknown
		s.unknownTime = 0
	}

	u.consolidate(run.first, run.count)
	u.last += run.covered
}

// primaryPoint returns a source's mean rate over the known time of a run of
// steps. It is unknown if more than half of the time is.
func (u *updater) primaryPoint(s *source, amount float64, run *stepRun) float64 {
	totalTime := run.count * u.step * microsPerSecond
	sum := s.sum
	unknownTime := s.unknownTime

	if math.IsNaN(amount) {
		unknownTime += run.covered
	} else {
		sum = orZero(sum) + prorate(amount, run.covered, run.interval)
	}

	isUnknown := 2*unknownTime > totalTime
	if u.compat {
		// RRDtool counts only the unknown time from before this sample, and
		// drops the whole step when the sample came too late.
		tooLate := inSeconds(run.compatWait) > float64(s.heartbeat)
		isUnknown = tooLate || 2*s.unknownTime > u.step*microsPerSecond
	}

	if isUnknown {
		return unknown
	}

	return sum / inSeconds(totalTime-unknownTime)
}

// orZero returns 0 for an unknown sum, so that a first value can be added to it.
func orZero(sum float64) float64 {
	if math.IsNaN(sum) {
		return 0
	}

	return sum
}
