package scheduler

import (
	"container/heap"
	"time"
)

// A step is a sudden change of the wall clock: it was set, or the machine slept.
const (
	// smallStep is the largest step that needs no special care. A run may be this
	// late, and after a step back this long the scheduler waits for the clock.
	smallStep = time.Minute

	// maxLateness is the most that a job without CatchUp runs late after a step.
	maxLateness = 3 * time.Hour

	// maxRepeatablePeriod is the longest period of a job that runs again for the
	// same due time after the clock was set back. A poll every five minutes must go
	// on, but a daily report must not be sent twice.
	maxRepeatablePeriod = time.Hour
)

// followClock moves handledUpTo to now, and deals with a step of the clock.
func (s *Scheduler) followClock(now time.Time) {
	step := now.Sub(s.handledUpTo)
	jobIsOverdue := len(s.upcoming) > 0 && now.Sub(s.upcoming[0].next) > smallStep

	switch {
	case step < -smallStep:
		s.options.Log.Warn("the clock was set back; databases refuse samples older than their last",
			"by", step.Abs().Round(time.Second))

		for _, e := range s.upcoming {
			e.next = e.job.Schedule.Next(now)
			e.nextIsStartRun = false
		}
		heap.Init(&s.upcoming)

	case step < 0:
		return // handledUpTo stays, so that no due time is handled twice

	case step > smallStep && jobIsOverdue:
		s.options.Log.Warn("the clock jumped ahead, or the machine was asleep", "by", step.Round(time.Second))
	}

	s.handledUpTo = now
}

// handleDue queues or skips the run of an entry whose time has come. If several
// of its due times have passed, only the latest can run.
func (s *Scheduler) handleDue(e *entry, now time.Time) {
	if e.nextIsStartRun {
		e.nextIsStartRun = false
		s.enqueue(e, plannedRun{due: now, atStart: true})
		return
	}

	due := latestDue(e.job.Schedule, e.next, now)
	e.skipped += countDue(e.job.Schedule, e.next, due)

	switch {
	case isTooLate(e.job, due, now):
		s.skip(e, "its time passed while the clock jumped or the machine slept")
	case e.hasRun(due) && !mayRepeat(e.job, now):
		// The clock was set back. The due time has had its run, so it is not skipped.
	case e.state == running:
		s.skip(e, "the previous run has not finished")
	case e.state == queued:
		// The new run takes the place of the old one in the queue.
		s.skip(e, "too many jobs are running at once")
		e.queuedRun = plannedRun{due: due}
	default:
		s.enqueue(e, plannedRun{due: due})
	}
}

// isTooLate reports whether a run is no longer worth making. An hourly job that
// is 40 minutes late, for example, waits for its next due time.
func isTooLate(job Job, due, now time.Time) bool {
	lateness := now.Sub(due)
	if job.CatchUp || lateness <= smallStep {
		return false
	}

	return lateness > min(job.period(now)/2, maxLateness)
}

// mayRepeat reports whether a job may run twice for one due time.
func mayRepeat(job Job, now time.Time) bool {
	return !job.CatchUp && job.period(now) <= maxRepeatablePeriod
}

// latestDue returns the last due time that is not after now. first is a due time
// that is not after now either.
func latestDue(schedule Schedule, first, now time.Time) time.Time {
	// A clock may jump by decades, which is too far to walk from first. So look
	// for a recent due time 1, 2, 4... seconds back. On overflow, back is negative.
	due := first
	for back := time.Second; back > 0 && now.Add(-back).After(first); back *= 2 {
		recent := schedule.Next(now.Add(-back))
		if !recent.IsZero() && !recent.After(now) {
			due = recent
			break
		}
	}

	for {
		next := schedule.Next(due)
		scheduleEnded := !next.After(due)
		if scheduleEnded || next.After(now) {
			return due
		}

		due = next
	}
}

// countDue counts the due times from first to just before last. Those of a cron
// line have to be found one by one, so there it stops at a thousand.
func countDue(schedule Schedule, first, last time.Time) int64 {
	const maxCount = 1000

	if interval, ok := schedule.(Interval); ok {
		return int64(last.Sub(first) / interval.Every)
	}

	var count int64
	for due := first; due.Before(last) && count < maxCount; due = schedule.Next(due) {
		count++
	}

	return count
}
