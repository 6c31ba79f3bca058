package scheduler

import (
	"container/heap"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"
)

const (
	defaultLimit = 4096

	// maxSleep is the longest time between two looks at the wall clock. Timers do
	// not notice when the clock is set, so this is how soon the scheduler does.
	maxSleep = time.Second

	// finishGrace is how long runs may carry on after the scheduler is told to stop.
	finishGrace = 3 * time.Second
	// cancelGrace is how long they then have to notice that they are cancelled.
	cancelGrace = time.Second
)

// errStopped is the cause with which runs are cancelled when the scheduler stops.
var errStopped = errors.New("stopped")

// Options configure a Scheduler. The zero value works.
type Options struct {
	// Limit is the most runs at once; zero means 4,096. Jobs whose last run
	// failed get half of it at most, and wait behind the others.
	Limit int
	// Ledger is needed for Job.CatchUp to work across restarts.
	Ledger Ledger
	// Log receives failures, recoveries, skipped runs and steps of the clock.
	Log *slog.Logger
	// Now reads the wall clock; nil means time.Now.
	Now func() time.Time
}

// Scheduler runs a set of jobs. It is safe for concurrent use.
type Scheduler struct {
	options Options
	wake    chan struct{} // ends the sleep of Run when the jobs have changed

	// mu guards the fields below, and every entry. Unexported methods expect it to
	// be held, unless they take it themselves.
	mu          sync.Mutex
	entries     map[string]*entry // by the job's name
	upcoming    dueHeap           // the entries that have a next due time
	handledUpTo time.Time         // every due time up to this one was queued or skipped

	// Jobs that failed last time have a queue of their own, so that dead hosts,
	// each waiting for its timeout, cannot use up the limit on runs.
	healthy runQueue
	failing runQueue

	generation *generation     // the runs started since the last Set
	runContext context.Context // given to the runs; nil before Run and once it stops
}

// New returns a Scheduler with no jobs.
func New(options Options) *Scheduler {
	if options.Limit <= 0 {
		options.Limit = defaultLimit
	}
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	if options.Now == nil {
		options.Now = time.Now
	}

	s := &Scheduler{
		options:    options,
		wake:       make(chan struct{}, 1),
		entries:    map[string]*entry{},
		generation: &generation{},
	}
	s.handledUpTo = s.now()

	return s
}

// now reads the wall clock. It drops Go's monotonic reading, with which a
// comparison of two times would not show that the clock was set in between.
func (s *Scheduler) now() time.Time {
	return s.options.Now().Round(0)
}

// Run runs the jobs until ctx ends. Runs under way then have three seconds to
// finish before they are cancelled. Run may be called once.
func (s *Scheduler) Run(ctx context.Context) {
	runContext, cancelRuns := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancelRuns(errStopped)

	s.mu.Lock()
	s.runContext = runContext
	s.mu.Unlock()

	timer := time.NewTimer(maxSleep)
	for ctx.Err() == nil {
		sleep := s.tick()
		timer.Reset(sleep)

		select {
		case <-ctx.Done():
		case <-s.wake:
		case <-timer.C:
		}
	}

	s.mu.Lock()
	s.runContext = nil
	allReturned := s.endGeneration()
	s.mu.Unlock()

	select {
	case <-allReturned:
		return
	case <-time.After(finishGrace):
		cancelRuns(errStopped)
	}

	select {
	case <-allReturned:
	case <-time.After(cancelGrace):
	}
}

// tick starts the runs that are due, and returns how long to sleep.
func (s *Scheduler) tick() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()

	now := s.now()
	s.followClock(now)

	for len(s.upcoming) > 0 && !s.upcoming[0].next.After(now) {
		e := s.upcoming[0]
		s.handleDue(e, now)

		e.next = e.job.Schedule.Next(now)
		if e.next.After(now) {
			heap.Fix(&s.upcoming, 0)
		} else {
			heap.Pop(&s.upcoming) // its schedule has ended
		}
	}

	s.dispatch()

	if len(s.upcoming) == 0 {
		return maxSleep
	}

	return min(s.upcoming[0].next.Sub(now), maxSleep)
}
