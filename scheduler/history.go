package scheduler

import (
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	keptResults = 20

	// logAgainAfter is how long a repeated failure or skip stays out of the log.
	logAgainAfter = 12 * time.Hour
)

// history is the record of a job's runs.
type history struct {
	recent        []Result // at most keptResults, oldest first
	lastSuccess   Result
	lastFailure   Result
	lastRunFailed bool

	runs     int64
	failures int64
	skipped  int64

	ledgerAtStart time.Time // what the ledger had when the job was added

	failureLog repeatFilter
	skipLog    repeatFilter
}

// hasRun reports whether the job is known to have run for a due time, either
// recently or just before the restart.
func (h *history) hasRun(due time.Time) bool {
	if due.Equal(h.ledgerAtStart) {
		return true
	}

	return slices.ContainsFunc(h.recent, func(result Result) bool { return result.Due.Equal(due) })
}

// record adds a result to the history of an entry, and logs it.
func (s *Scheduler) record(e *entry, result Result) {
	log := s.options.Log
	name := e.job.Name

	if len(e.recent) == keptResults {
		e.recent = slices.Delete(e.recent, 0, 1)
	}
	e.recent = append(e.recent, result)
	e.runs++

	if result.Err == nil {
		if e.lastRunFailed {
			log.Info("job works again", "job", name)
		}
		log.Debug("job ran", "job", name, "took", result.Duration)

		e.lastRunFailed = false
		e.lastSuccess = result
		e.failureLog = repeatFilter{}

		return
	}

	e.lastRunFailed = true
	e.lastFailure = result
	e.failures++

	switch {
	case errors.Is(result.Err, errStopped):
		log.Warn("job cut short by the stop", "job", name)
	case e.failureLog.allow(result.Err.Error(), result.Start):
		log.Error("job failed", "job", name, "error", result.Err)
	}
}

// skip counts a due time that gets no run, and logs why.
func (s *Scheduler) skip(e *entry, why string) {
	e.skipped++

	if e.skipLog.allow(why, s.handledUpTo) {
		s.options.Log.Warn("run skipped", "job", e.job.Name, "why", why)
	}
}

// repeatFilter keeps a job that has the same trouble every minute from filling
// the log. It remembers the last message that it allowed.
type repeatFilter struct {
	message  string // without its digits
	loggedAt time.Time
}

// allow reports whether to log a message. It ignores digits, since ports, times
// and readings differ each time that the same thing goes wrong.
func (f *repeatFilter) allow(message string, now time.Time) bool {
	message = strings.Join(strings.FieldsFunc(message, unicode.IsDigit), "")
	if message == f.message && now.Sub(f.loggedAt).Abs() < logAgainAfter {
		return false
	}

	f.message = message
	f.loggedAt = now

	return true
}
