package scheduler

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

const (
	defaultLimit = 4096
	// maxSleep is how soon a step of the clock is noticed: timers do not see one.
	maxSleep = time.Second
	// When told to stop, runs get this long to finish, and then this long to
	// notice that they are cancelled.
	finishGrace, cancelGrace = 3 * time.Second, time.Second
)

var errStopped = errors.New("stopped")

// Options configure a Scheduler. The zero value works.
type Options struct {
	// Limit is the most runs at once; zero means 4,096. Jobs whose last run
	// failed get half of it at most, and wait behind the others.
	Limit int
	// Ledger is needed for Job.CatchUp to work across restarts.
	Ledger Ledger
	// Log hears of failures, recoveries, skipped runs and steps of the clock.
	Log *slog.Logger
	// Now reads the wall clock; nil means time.Now.
	Now func() time.Time
}

// Ledger remembers how far the jobs with CatchUp have come. It must be safe for
// concurrent use.
type Ledger interface {
	// Load returns the time last saved for a job, or the zero time.
	Load(job string) (time.Time, error)
	Save(job string, due time.Time) error
}

// Scheduler runs a set of jobs. It is safe for concurrent use.
type Scheduler struct {
	options Options
	wake    chan struct{}

	mu      sync.Mutex
	entries map[string]*entry
	agenda  agenda
	reached time.Time // every due time up to this one has been dealt with
	lanes   [2]lane
	starts  int             // runs of AtStart that the last Set planned
	runs    *generation     // those started since the last Set
	ctx     context.Context // of the runs; nil unless Run is at work
}

// entry is a job with what is known of it, which outlasts new versions of the job.
type entry struct {
	job      Job
	next     time.Time
	due      time.Time // of the run that waits in a lane
	extra    bool      // that run is the one of AtStart
	starting bool      // next is the time of that run
	state    entryState
	removed  bool
	health
}

type entryState int

const (
	idle entryState = iota
	waiting
	running
)

// New returns a Scheduler with no jobs.
func New(options Options) *Scheduler {
	if options.Limit <= 0 {
		options.Limit = defaultLimit
	}

	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))

	if options.Now == nil {
		options.Now = time.Now
	}

	s := &Scheduler{
		options: options,
		wake:    make(chan struct{}, 1),
		entries: map[string]*entry{},
		runs:    &generation{},
	}

	s.reached = s.now()

	return s
}

// now drops the monotonic reading, which would hide steps of the clock.
func (s *Scheduler) now() time.Time { return s.options.Now().Round(0) }

// Set replaces the jobs, before or during Run. A job whose name was there before
// keeps its history, loses no run and repeats none. Runs under way carry on;
// retired is closed once they have all returned.
func (s *Scheduler) Set(jobs []Job) (retired <-chan struct{}, err error) {
	if err := validate(jobs); err != nil {
		return nil, err
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	for _, e := range s.entries {
		e.removed = true
	}

	now := s.now()
	s.starts = 0

	for _, job := range jobs {
		s.put(job, now)
	}

	s.agenda = s.agenda[:0]
	for name, e := range s.entries {
		if e.removed && e.state == idle {
			delete(s.entries, name)
		} else if !e.removed && !e.next.IsZero() {
			s.agenda = append(s.agenda, e)
		}
	}

	heap.Init(&s.agenda)

	select {
	case s.wake <- struct{}{}:
	default:
	}

	return s.retire(), nil
}

func validate(jobs []Job) error {
	sources := make(map[string]string, len(jobs))
	for _, job := range jobs {
		if job.Name == "" || job.Schedule == nil || job.Run == nil {
			return fmt.Errorf("the job %q needs a name, a schedule and a function", job.Name)
		}

		if other, taken := sources[job.Name]; taken && job.Source != "" {
			return fmt.Errorf("%s: there is already a job named %q, at %s", job.Source, job.Name, other)
		} else if taken {
			return fmt.Errorf("there are two jobs named %q", job.Name)
		}

		sources[job.Name] = job.Source
	}

	return nil
}

func (s *Scheduler) put(job Job, now time.Time) {
	e, known := s.entries[job.Name]
	if known {
		if job.CatchUp && !e.job.CatchUp {
			s.save(job.Name, now)
		}

		e.job, e.removed, e.next = job, false, job.Schedule.Next(s.reached)

		if e.starting {
			e.starting = false
			s.planStart(e, now)
		}

		return
	}

	e = &entry{job: job, next: job.Schedule.Next(now)}
	s.entries[job.Name] = e

	if missed := s.missedWhileDown(e, now); !missed.IsZero() {
		s.options.Log.Info("catching up on a missed run", "job", job.Name, "due", missed)
		s.enqueue(e, missed)
	} else if job.AtStart {
		s.planStart(e, now)
	}
}

// planStart gives a new job its extra run. Of those that take turns, the first
// few start at once and the rest one after another: thousands of first polls at
// one instant would take several times the memory of all that follows, and last
// into their regular runs.
func (s *Scheduler) planStart(e *entry, now time.Time) {
	const atOnce, apart = 16, 40 * time.Millisecond

	at := now
	if e.job.InTurn {
		at = now.Add(time.Duration(max(0, s.starts+1-atOnce)) * apart)
	}
	if e.next.Sub(at) <= startMargin {
		return
	}
	if e.job.InTurn {
		s.starts++
	}

	if at.After(now) {
		e.next = at
		e.starting = true
		return
	}

	s.enqueue(e, now)
	e.extra = true
}

// startMargin is how near the first regular run makes one at start needless.
// Two runs within a second would also store two samples for one time.
const startMargin = 2 * time.Second

// Run runs the jobs until ctx ends. Runs under way then have three seconds to
// finish before they are cancelled. Run may be called once.
func (s *Scheduler) Run(ctx context.Context) {
	runs, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	defer cancel(errStopped)

	s.mu.Lock()
	s.ctx = runs
	s.mu.Unlock()

	for timer := time.NewTimer(maxSleep); ctx.Err() == nil; {
		timer.Reset(s.tick())

		select {
		case <-ctx.Done():
		case <-s.wake:
		case <-timer.C:
		}
	}

	s.mu.Lock()
	s.ctx = nil
	finished := s.retire()
	s.mu.Unlock()

	for _, grace := range []time.Duration{finishGrace, cancelGrace} {
		select {
		case <-finished:
			return
		case <-time.After(grace):
			cancel(errStopped)
		}
	}
}

// tick starts what is due, and returns how long to sleep.
func (s *Scheduler) tick() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()

	now := s.now()
	s.followClock(now)

	for len(s.agenda) > 0 && !s.agenda[0].next.After(now) {
		e := s.agenda[0]
		s.fire(e, now)

		e.next = e.job.Schedule.Next(now)
		if e.next.After(now) {
			heap.Fix(&s.agenda, 0)
		} else {
			heap.Pop(&s.agenda)
		}
	}

	s.dispatch()

	if len(s.agenda) == 0 {
		return maxSleep
	}

	return min(s.agenda[0].next.Sub(now), maxSleep)
}

// agenda is a heap of entries by their next due time.
type agenda []*entry

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].next.Before(a[j].next) }
func (a agenda) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)        { *a = append(*a, e.(*entry)) }

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}
