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
	clock atomic.Pointer[time.Time]
	queue []plannedRun // the next run of each job, the soonest last

	devices map[string]bool // the names of the jobs that came from inventories
}

type plannedRun struct {
	job scheduler.Job
	due time.Time
}

func (s *simulation) now() time.Time { return *s.clock.Load() }

func (s *simulation) setClock(to time.Time) { s.clock.Store(&to) }

// add plans the first run of each job.
func (s *simulation) add(jobs []scheduler.Job) {
	for _, job := range jobs {
		due := job.Schedule.Next(s.now())

		// As in the daemon, a moment passes between the top of a script and a run at
		// its start. A job that is due about then anyway runs only once.
		atStart := s.now().Add(time.Second)
		if job.AtStart && due.Sub(atStart) > time.Second {
			due = atStart
		}

		s.plan(job, due)
	}
}

// setDevices replaces the jobs that came from inventories. As in the daemon, a job
// whose name was there before has no run at its start.
func (s *simulation) setDevices(jobs []scheduler.Job) {
	planned := map[string]plannedRun{}

	s.queue = slices.DeleteFunc(s.queue, func(run plannedRun) bool {
		planned[run.job.Name] = run
		return s.devices[run.job.Name]
	})
	s.devices = map[string]bool{}

	for _, job := range jobs {
		s.devices[job.Name] = true

		switch old, known := planned[job.Name]; {
		case !known:
			s.add([]scheduler.Job{job})
		case old.job.Schedule.String() == job.Schedule.String():
			s.plan(job, old.due)
		default:
			s.plan(job, job.Schedule.Next(s.now()))
		}
	}
}

// plan keeps jobs that are due together in the order that they were planned.
func (s *simulation) plan(job scheduler.Job, due time.Time) {
	if due.IsZero() {
		return
	}

	at := sort.Search(len(s.queue), func(i int) bool { return !s.queue[i].due.After(due) })
	s.queue = slices.Insert(s.queue, at, plannedRun{job: job, due: due})
}

// takeDue removes and returns the soonest run, unless that is due after end.
func (s *simulation) takeDue(end time.Time) (plannedRun, bool) {
	last := len(s.queue) - 1
	if last < 0 || s.queue[last].due.After(end) {
		return plannedRun{}, false
	}

	next := s.queue[last]
	s.queue = s.queue[:last]

	return next, true
}

// advance runs what is due up to and including end. It tells onFailure of each
// run that fails, and stops if that returns an error.
func (s *simulation) advance(ctx context.Context, end time.Time, onFailure func(plannedRun, error) error) error {
	for {
		next, ok := s.takeDue(end)
		if !ok {
			break
		}

		s.plan(next.job, next.job.Schedule.Next(next.due))
		s.setClock(next.due)

		if err := next.job.Once(ctx, next.due); err != nil {
			if err := onFailure(next, err); err != nil {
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
