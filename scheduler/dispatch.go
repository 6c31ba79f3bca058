package scheduler

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	// hangGrace is how long after its timeout a run is given up for hung.
	hangGrace = 10 * time.Second
	// A run that is tried again waits as long as it is late, within these bounds.
	firstRetry, laterRetries = 5 * time.Minute, time.Hour
)

// lane is a queue of runs that wait for room, and a count of those that have it.
type lane struct {
	queue  []*entry
	active int
}

// Jobs that failed last time have a lane of their own, so that dead hosts, each
// waiting out its timeout, cannot take all the room.
const healthy, failing = 0, 1

func (s *Scheduler) enqueue(e *entry, due time.Time) {
	e.state = waiting
	e.due = due
	e.extra = false
	l := &s.lanes[healthy]
	if e.failing {
		l = &s.lanes[failing]
	}

	l.queue = append(l.queue, e)
}

// dispatch starts waiting runs while there is room.
func (s *Scheduler) dispatch() {
	good := &s.lanes[healthy]
	bad := &s.lanes[failing]
	for s.ctx != nil && good.active+bad.active < s.options.Limit {
		switch {
		// One place is the failing jobs' own, or they might never get to recover.
		case len(bad.queue) > 0 && bad.active == 0 && good.active > 0:
			s.start(bad)
		case len(good.queue) > 0:
			s.start(good)
		case len(bad.queue) > 0 && bad.active < max(1, s.options.Limit/2):
			s.start(bad)
		default:
			return
		}
	}
}

func (s *Scheduler) start(l *lane) {
	e := l.queue[0]
	l.queue[0], l.queue = nil, l.queue[1:]

	if e.removed {
		delete(s.entries, e.job.Name)
		return
	}

	e.state = running
	l.active++
	r := &run{entry: e, lane: l, job: e.job, extra: e.extra, due: e.due, start: s.now(), began: time.Now()}
	ctx := s.ctx
	s.runs.active.Go(func() { s.execute(ctx, r) })
}

// run is one run of a job, in the version that it had at the start.
type run struct {
	entry      *entry
	lane       *lane
	job        Job
	extra      bool
	due, start time.Time
	began      time.Time // by the monotonic clock
	settled    bool
}

func (s *Scheduler) execute(ctx context.Context, r *run) {
	limit := r.job.timeout(r.due)
	watchdog := time.AfterFunc(limit+hangGrace, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.settle(r, fmt.Errorf("%w and does not stop; the job cannot run again until it does", timeoutError(limit)))
	})

	err := r.job.Once(ctx, r.due)
	watchdog.Stop()

	// A run that the stop cut short is still owed at the next start.
	interrupted := err != nil && ctx.Err() != nil
	owed := r.job.CatchUp && !r.extra
	again := owed && IsRetryable(err)
	if owed && !interrupted && !again {
		s.save(r.job.Name, r.due)
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	s.settle(r, err)
	r.entry.state = idle

	if r.entry.removed {
		delete(s.entries, r.job.Name)
	} else if again {
		s.retryLater(r.entry, r.due)
	}
}

// retryLater makes a failed run again, unless a later one has come by then, or
// might have to be skipped for it.
func (s *Scheduler) retryLater(e *entry, due time.Time) {
	runs := e.runs
	time.AfterFunc(min(max(s.now().Sub(due), firstRetry), laterRetries), func() {
		s.mu.Lock()
		defer s.mu.Unlock()

		inTheWay := !e.next.IsZero() && e.next.Sub(s.now()) <= e.job.timeout(due)
		if s.ctx == nil || e.removed || !e.job.CatchUp || e.state != idle || e.runs != runs || inTheWay {
			return
		}

		s.options.Log.Info("trying a failed run again", "job", e.job.Name, "due", due)
		s.enqueue(e, due)
		s.dispatch()
	})
}

// settle records the outcome of a run, once, and gives its room to another.
func (s *Scheduler) settle(r *run, err error) {
	if r.settled {
		return
	}

	r.settled = true
	r.lane.active--
	s.record(r.entry, Result{Due: r.due, Start: r.start, Duration: time.Since(r.began), Err: err})
	s.dispatch()
}

// generation is the runs that started between two calls of Set.
type generation struct {
	active  sync.WaitGroup
	earlier <-chan struct{} // closed when those before it have returned
}

// retire returns a channel that is closed when all runs so far have returned.
func (s *Scheduler) retire() <-chan struct{} {
	old := s.runs
	done := make(chan struct{})
	s.runs = &generation{earlier: done}

	go func() {
		old.active.Wait()

		if old.earlier != nil {
			<-old.earlier
		}

		close(done)
	}()

	return done
}
