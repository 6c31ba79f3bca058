package scheduler

import (
	"container/heap"
	"fmt"
	"time"
)

// The runs of Job.AtStart are called start runs here.
const (
	// Of the start runs of jobs with InTurn, the first startBurst begin at once,
	// and the rest startSpacing apart. Thousands of first polls at one instant would
	// take several times the usual memory, and last into their regular runs.
	startBurst   = 16
	startSpacing = 40 * time.Millisecond

	// A start run is left out if a regular run follows within startMargin. It is
	// not needed, and two runs within a second would store two samples for one time.
	startMargin = 2 * time.Second
)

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
		e.removed = true // until it is found among the new jobs
	}

	starts := &startPlan{now: s.now()}
	for _, job := range jobs {
		if e, known := s.entries[job.Name]; known {
			s.replaceJob(e, job, starts)
		} else {
			s.addJob(job, starts)
		}
	}

	s.upcoming = s.upcoming[:0]
	for name, e := range s.entries {
		switch {
		case e.removed && e.state == idle:
			delete(s.entries, name)
		case !e.removed && !e.next.IsZero():
			s.upcoming = append(s.upcoming, e)
		}
	}
	heap.Init(&s.upcoming)

	select {
	case s.wake <- struct{}{}:
	default: // Run has yet to see an earlier signal
	}

	return s.endGeneration(), nil
}

// validate refuses jobs that are incomplete, or that share a name.
func validate(jobs []Job) error {
	sourceOf := make(map[string]string, len(jobs))

	for _, job := range jobs {
		if job.Name == "" || job.Schedule == nil || job.Run == nil {
			return fmt.Errorf("the job %q needs a name, a schedule and a function", job.Name)
		}

		otherSource, taken := sourceOf[job.Name]
		if taken && job.Source != "" {
			return fmt.Errorf("%s: there is already a job named %q, at %s", job.Source, job.Name, otherSource)
		}
		if taken {
			return fmt.Errorf("there are two jobs named %q", job.Name)
		}

		sourceOf[job.Name] = job.Source
	}

	return nil
}

// replaceJob puts a new version of a job into its entry.
func (s *Scheduler) replaceJob(e *entry, job Job, starts *startPlan) {
	// While CatchUp was off, the ledger was not kept. If it stayed empty, a restart
	// would take the job for a new one and lose a missed run. If it has an old
	// time, a restart would repeat a run.
	if job.CatchUp && !e.job.CatchUp {
		s.saveInLedger(job.Name, starts.now)
	}

	e.job = job
	e.removed = false

	// Counting from now would lose a due time that has come since the last tick.
	e.next = job.Schedule.Next(s.handledUpTo)

	if e.nextIsStartRun {
		e.nextIsStartRun = false
		s.planStartRun(e, starts)
	}
}

// addJob makes the entry for a job whose name is new.
func (s *Scheduler) addJob(job Job, starts *startPlan) {
	e := &entry{job: job, next: job.Schedule.Next(starts.now)}
	s.entries[job.Name] = e

	missed := s.missedWhileDown(e, starts.now)
	switch {
	case !missed.IsZero():
		s.options.Log.Info("catching up on a missed run", "job", job.Name, "due", missed)
		s.enqueue(e, plannedRun{due: missed})
	case job.AtStart:
		s.planStartRun(e, starts)
	}
}

// startPlan spaces out the start runs of one call of Set.
type startPlan struct {
	now    time.Time // when Set was called
	inTurn int       // how many start runs of jobs with InTurn are planned so far
}

// planStartRun queues a job's start run, or makes it the job's next due time if
// it has to wait its turn.
func (s *Scheduler) planStartRun(e *entry, starts *startPlan) {
	at := starts.now
	if e.job.InTurn {
		placeAfterBurst := max(0, starts.inTurn+1-startBurst)
		at = at.Add(time.Duration(placeAfterBurst) * startSpacing)
	}

	if e.next.Sub(at) <= startMargin {
		return
	}

	if e.job.InTurn {
		starts.inTurn++
	}

	if at.After(starts.now) {
		e.next = at
		e.nextIsStartRun = true
		return
	}

	s.enqueue(e, plannedRun{due: at, atStart: true})
}
