package scheduler

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// hangGrace is how long after its timeout a run is declared hung.
const hangGrace = 10 * time.Second

// run is one run of a job that has started.
type run struct {
	plannedRun

	entry *entry
	job   Job       // as it was at the start; Set may replace entry.job meanwhile
	queue *runQueue // which counts the run as active until it has a result

	start          time.Time // by Options.Now
	monotonicStart time.Time // for a duration that setting the clock does not change
	hasResult      bool
}

// start begins the queued run of an entry, in a goroutine of its own.
func (s *Scheduler) start(e *entry, queue *runQueue) {
	e.state = running
	queue.active++

	r := &run{
		plannedRun:     e.queuedRun,
		entry:          e,
		job:            e.job,
		queue:          queue,
		start:          s.now(),
		monotonicStart: time.Now(),
	}

	ctx := s.runContext
	s.generation.runs.Go(func() { s.execute(ctx, r) })
}

// execute calls the job and deals with the result. It takes s.mu.
func (s *Scheduler) execute(ctx context.Context, r *run) {
	// A goroutine cannot be killed. A hung run is recorded as failed and stops
	// counting against the limit, but its entry stays running until it returns.
	timeout := r.job.timeout(r.due)
	watchdog := time.AfterFunc(timeout+hangGrace, func() {
		s.mu.Lock()
		defer s.mu.Unlock()

		s.finish(r, fmt.Errorf("%w and does not stop; the job cannot run again until it does", timeoutError(timeout)))
	})

	err := r.job.Once(ctx, r.due)
	watchdog.Stop()

	// A run that is not saved in the ledger is made again after a restart.
	usesLedger := r.job.CatchUp && !r.atStart
	cutShortByStop := err != nil && ctx.Err() != nil
	retry := usesLedger && IsRetryable(err)

	if usesLedger && !cutShortByStop && !retry {
		s.saveInLedger(r.job.Name, r.due)
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	s.finish(r, err)
	r.entry.state = idle

	switch {
	case r.entry.removed:
		delete(s.entries, r.job.Name)
	case retry:
		s.retryLater(r.entry, r.due)
	}
}

// finish records the result of a run, and lets a queued run take its place. For
// a hung run it is called twice, and the watchdog's call is the one that counts.
func (s *Scheduler) finish(r *run, err error) {
	if r.hasResult {
		return
	}

	r.hasResult = true
	r.queue.active--

	s.record(r.entry, Result{
		Due:      r.due,
		Start:    r.start,
		Duration: time.Since(r.monotonicStart),
		Err:      err,
	})
	s.dispatch()
}

// generation is the runs that started between two calls of Set. It lets the
// caller of Set learn when nothing uses the old jobs any more.
type generation struct {
	runs        sync.WaitGroup
	earlierDone <-chan struct{} // closed when all earlier generations have returned; nil for the first
}

// endGeneration begins a new generation. The channel is closed when all runs
// that have started so far have returned.
func (s *Scheduler) endGeneration() <-chan struct{} {
	ended := s.generation
	done := make(chan struct{})
	s.generation = &generation{earlierDone: done}

	go func() {
		ended.runs.Wait()
		if ended.earlierDone != nil {
			<-ended.earlierDone
		}

		close(done)
	}()

	return done
}
