package script

import (
	"context"
	"slices"
	"sort"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// simulation runs jobs on a clock that jumps from one due time to the next. Runs
// take no time on it and come one after the other, so a test is repeatable.
type simulation struct {
	clock  atomic.Pointer[time.Time]
	agenda []appointment // the soonest last
}

type appointment struct {
	job scheduler.Job
	due time.Time
}

func (s *simulation) now() time.Time { return *s.clock.Load() }

func (s *simulation) setClock(to time.Time) { s.clock.Store(&to) }

func (s *simulation) add(jobs []scheduler.Job) {
	for _, job := range jobs {
		due := job.Schedule.Next(s.now())

		// In earnest, too, a moment passes between the top of a script and a run.
		if first := s.now().Add(time.Second); job.AtStart && due.Sub(first) > time.Second {
			due = first
		}

		s.plan(job, due)
	}
}

// plan keeps jobs that are due together in the order that they were planned.
func (s *simulation) plan(job scheduler.Job, due time.Time) {
	if due.IsZero() {
		return
	}

	at := sort.Search(len(s.agenda), func(i int) bool { return !s.agenda[i].due.After(due) })
	s.agenda = slices.Insert(s.agenda, at, appointment{job: job, due: due})
}

// advance runs what is due up to and including end. It stops at a failure if
// failed returns an error.
func (s *simulation) advance(ctx context.Context, end time.Time, failed func(appointment, error) error) error {
	for len(s.agenda) > 0 && !s.agenda[len(s.agenda)-1].due.After(end) {
		next := s.agenda[len(s.agenda)-1]
		s.agenda = s.agenda[:len(s.agenda)-1]
		s.plan(next.job, next.job.Schedule.Next(next.due))
		s.setClock(next.due)

		if err := next.job.Once(ctx, next.due); err != nil {
			if err := failed(next, err); err != nil {
				return err
			}
		}

		if err := context.Cause(ctx); err != nil {
			return err
		}
	}

	s.setClock(end)

	return nil
}
