package scheduler

import (
	"errors"
	"time"
)

// A failed run waits for its retry as long as it is late already, so the delays
// double, but within these bounds.
const (
	minRetryDelay = 5 * time.Minute
	maxRetryDelay = time.Hour
)

// Retryable marks the error of a run that has done nothing that must not happen
// twice, such as sending mail. If the job has CatchUp, the run is made again.
func Retryable(err error) error {
	if err == nil {
		return nil
	}

	return retryable{error: err}
}

// IsRetryable reports whether err was marked by [Retryable].
func IsRetryable(err error) bool { return errors.As(err, new(retryable)) }

type retryable struct{ error }

func (r retryable) Unwrap() error { return r.error }

// retryLater sets a timer to make a failed run again.
func (s *Scheduler) retryLater(e *entry, due time.Time) {
	lateness := s.now().Sub(due)
	delay := min(max(lateness, minRetryDelay), maxRetryDelay)
	runsAtFailure := e.runs

	time.AfterFunc(delay, func() {
		s.mu.Lock()
		defer s.mu.Unlock()

		stillWanted := s.runContext != nil && !e.removed && e.job.CatchUp
		laterRunCame := e.state != idle || e.runs != runsAtFailure
		// If the retry lasted into the next due time, that run would be skipped.
		laterRunIsNear := !e.next.IsZero() && e.next.Sub(s.now()) <= e.job.timeout(due)

		if !stillWanted || laterRunCame || laterRunIsNear {
			return
		}

		s.options.Log.Info("trying a failed run again", "job", e.job.Name, "due", due)
		s.enqueue(e, plannedRun{due: due})
		s.dispatch()
	})
}
