package scheduler

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
)

const (
	keptResults = 20
	// remindAfter is how long the same trouble goes unmentioned in the log.
	remindAfter = 12 * time.Hour
)

// Result is the outcome of one run.
type Result struct {
	Due, Start time.Time
	Duration   time.Duration
	Err        error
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

// health is the record of a job's runs.
type health struct {
	recent                   []Result
	lastSuccess, lastFailure Result
	runs, failures, skipped  int64
	failing                  bool
	saved                    time.Time // what the ledger had at the start
	failureNote, skipNote    note
}

func (h *health) hasRun(due time.Time) bool {
	return due.Equal(h.saved) || slices.ContainsFunc(h.recent, func(r Result) bool { return r.Due.Equal(due) })
}

func (s *Scheduler) record(e *entry, result Result) {
	if len(e.recent) == keptResults {
		e.recent = slices.Delete(e.recent, 0, 1)
	}

	e.recent = append(e.recent, result)
	e.runs++
	log := s.options.Log
	name := e.job.Name
	if result.Err == nil {
		if e.failing {
			log.Info("job works again", "job", name)
		}

		log.Debug("job ran", "job", name, "took", result.Duration)
		e.failing = false
		e.lastSuccess = result
		e.failureNote = note{}

		return
	}

	e.failing = true
	e.lastFailure = result
	e.failures++

	if errors.Is(result.Err, errStopped) {
		log.Warn("job cut short by the stop", "job", name)
	} else if e.failureNote.isNews(result.Err.Error(), result.Start) {
		log.Error("job failed", "job", name, "error", result.Err)
	}
}

func (s *Scheduler) skip(e *entry, why string) {
	e.skipped++
	if e.skipNote.isNews(why, s.reached) {
		s.options.Log.Warn("run skipped", "job", e.job.Name, "why", why)
	}
}

// note is what the log last heard about a job.
type note struct {
	text string
	at   time.Time
}

// isNews ignores digits, since ports, times and readings differ each time that
// the same thing goes wrong.
func (n *note) isNews(text string, now time.Time) bool {
	text = strings.Join(strings.FieldsFunc(text, unicode.IsDigit), "")
	if text == n.text && now.Sub(n.at).Abs() < remindAfter {
		return false
	}

	*n = note{text: text, at: now}

	return true
}
