package scheduler

import (
	"cmp"
	"slices"
	"time"
)

// Result is the outcome of one run.
type Result struct {
	Due      time.Time // the time that the run was for
	Start    time.Time // when it began
	Duration time.Duration
	Err      error
}

// Status is what is known of a job. Counts start with the Scheduler.
type Status struct {
	Name, Schedule, Source string

	Next    time.Time
	Running bool
	// Runs counts all that have ended, failures included. Skipped counts due
	// times that had no run.
	Runs, Failures, Skipped int64
	// Recent has the last twenty runs, oldest first.
	Recent []Result
	// LastSuccess and LastFailure are zero until there has been one.
	LastSuccess, LastFailure Result
}

// Err returns the error of the last run, or nil.
func (s Status) Err() error {
	if len(s.Recent) == 0 {
		return nil
	}
	return s.Recent[len(s.Recent)-1].Err
}

// Status returns a snapshot of the jobs, sorted by name.
func (s *Scheduler) Status() []Status {
	s.mu.Lock()
	all := make([]Status, 0, len(s.entries))
	for _, e := range s.entries {
		if !e.removed {
			all = append(all, e.status())
		}
	}
	s.mu.Unlock()

	slices.SortFunc(all, func(a, b Status) int { return cmp.Compare(a.Name, b.Name) })

	return all
}

func (e *entry) status() Status {
	return Status{
		Name:        e.job.Name,
		Schedule:    e.job.Schedule.String(),
		Source:      e.job.Source,
		Next:        e.next,
		Running:     e.state == running,
		Runs:        e.runs,
		Failures:    e.failures,
		Skipped:     e.skipped,
		Recent:      slices.Clone(e.recent),
		LastSuccess: e.lastSuccess,
		LastFailure: e.lastFailure,
	}
}
