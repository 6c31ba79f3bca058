package scheduler

import "time"

// Ledger keeps, for each job with CatchUp, the time up to which its runs have
// been made. It must be safe for concurrent use.
type Ledger interface {
	// Load returns the time last saved for a job, or the zero time.
	Load(job string) (time.Time, error)
	// Save replaces the time of a job.
	Save(job string, due time.Time) error
}

// missedWhileDown returns the due time that a new entry must catch up on, or the
// zero time. If several were missed it is the latest, and the others count as
// skipped.
func (s *Scheduler) missedWhileDown(e *entry, now time.Time) time.Time {
	if !e.job.CatchUp || s.options.Ledger == nil {
		return time.Time{}
	}

	saved, err := s.options.Ledger.Load(e.job.Name)
	if err != nil {
		s.options.Log.Error("cannot tell whether a run was missed", "job", e.job.Name, "error", err)
		return time.Time{}
	}

	if saved.IsZero() {
		// The job has never been scheduled, so it has missed nothing. From now on it can.
		s.saveInLedger(e.job.Name, now)
		return time.Time{}
	}

	e.ledgerAtStart = saved

	firstMissed := e.job.Schedule.Next(saved)
	if firstMissed.IsZero() || firstMissed.After(now) {
		return time.Time{}
	}

	lastMissed := latestDue(e.job.Schedule, firstMissed, now)
	e.skipped += countDue(e.job.Schedule, firstMissed, lastMissed)

	return lastMissed
}

// saveInLedger notes that a job needs no run for any due time up to the given
// one. It does not need s.mu.
func (s *Scheduler) saveInLedger(job string, upTo time.Time) {
	if s.options.Ledger == nil {
		return
	}

	if err := s.options.Ledger.Save(job, upTo); err != nil {
		s.options.Log.Error("cannot record a run, so a restart may repeat it", "job", job, "error", err)
	}
}
