package scheduler

import (
	"container/heap"
	"time"
)

const (
	// smallStep is the largest step of the clock that is simply ridden out: a
	// run may be this late, and a step back this long is waited for.
	smallStep = time.Minute
	// maxLate bounds how late a job without CatchUp runs after a step or a sleep.
	maxLate = 3 * time.Hour
	// frequent is the longest period of a job that may repeat a due time after
	// the clock has been set back. A poll must go on; a report must not go twice.
	frequent = time.Hour
)

// followClock plans anew when the clock has been set back.
func (s *Scheduler) followClock(now time.Time) {
	switch step := now.Sub(s.reached); {
	case step < -smallStep:
		s.options.Log.Warn("the clock was set back; databases refuse samples older than their last", "by", (-step).Round(time.Second))

		for _, e := range s.agenda {
			e.next = e.job.Schedule.Next(now)
			e.starting = false
		}

		heap.Init(&s.agenda)
	case step < 0:
		return
	case step > smallStep && len(s.agenda) > 0 && now.Sub(s.agenda[0].next) > smallStep:
		s.options.Log.Warn("the clock jumped ahead, or the machine was asleep", "by", step.Round(time.Second))
	}

	s.reached = now
}

// fire deals with the due times of e up to now. Only the latest can run.
func (s *Scheduler) fire(e *entry, now time.Time) {
	if e.starting {
		e.starting = false
		s.enqueue(e, now)
		e.extra = true
		return
	}

	due := latest(e.job.Schedule, e.next, now)
	e.skipped += countBetween(e.job.Schedule, e.next, due)
	late := now.Sub(due)

	switch {
	case late > smallStep && !e.job.CatchUp && late > min(e.job.period(now)/2, maxLate):
		s.skip(e, "its time passed while the clock jumped or the machine slept")
	case e.hasRun(due) && (e.job.CatchUp || e.job.period(now) > frequent):
	case e.state == running:
		s.skip(e, "the previous run has not finished")
	case e.state == waiting:
		s.skip(e, "too many jobs are running at once")
		e.due = due
		e.extra = false
	default:
		s.enqueue(e, due)
	}
}

// latest returns the last due time from first, which is one, up to now. It
// looks back from now, since a clock may jump by decades.
func latest(schedule Schedule, first, now time.Time) time.Time {
	due := first
	for back := time.Second; back > 0 && now.Add(-back).After(first); back *= 2 {
		if next := schedule.Next(now.Add(-back)); !next.IsZero() && !next.After(now) {
			due = next
			break
		}
	}

	for {
		next := schedule.Next(due)
		if !next.After(due) || next.After(now) {
			return due
		}

		due = next
	}
}

// countBetween counts the due times from first to just before last. It gives up
// on a cron line at a thousand.
func countBetween(schedule Schedule, first, last time.Time) (count int64) {
	if interval, ok := schedule.(Interval); ok {
		return int64(last.Sub(first) / interval.Every)
	}

	for due := first; due.Before(last) && count < 1000; due = schedule.Next(due) {
		count++
	}

	return count
}

// missedWhileDown returns the due time that a new entry must catch up on, if any.
func (s *Scheduler) missedWhileDown(e *entry, now time.Time) (missed time.Time) {
	if !e.job.CatchUp || s.options.Ledger == nil {
		return missed
	}

	var err error
	e.saved, err = s.options.Ledger.Load(e.job.Name)
	if err != nil {
		s.options.Log.Error("cannot tell whether a run was missed", "job", e.job.Name, "error", err)
		return missed
	}

	if e.saved.IsZero() {
		s.save(e.job.Name, now) // a new job owes nothing for the past
		return missed
	}

	if first := e.job.Schedule.Next(e.saved); !first.IsZero() && !first.After(now) {
		missed = latest(e.job.Schedule, first, now)
		e.skipped += countBetween(e.job.Schedule, first, missed)
	}

	return missed
}

func (s *Scheduler) save(job string, due time.Time) {
	if s.options.Ledger == nil {
		return
	}

	if err := s.options.Ledger.Save(job, due); err != nil {
		s.options.Log.Error("cannot record a run, so a restart may repeat it", "job", job, "error", err)
	}
}
