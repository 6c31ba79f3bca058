package journal

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// commitEvery is half the second that a power cut may cost.
	commitEvery = 500 * time.Millisecond
	// gather lets the samples of one poll share a commit.
	gather = 5 * time.Millisecond
	// More samples than sweepRate within a gather are part of a longer sweep.
	sweepRate = 50
	// A busy daemon commits once in each breather, so that its polls share the
	// cost. A quiet one has up to eagerCommits in hand, and writes files at once.
	breather     = 100 * time.Millisecond
	eagerCommits = 100
	// retryEvery is the pause before another try at a file in trouble, or at a failed checkpoint.
	retryEvery = 5 * time.Second
	// A checkpoint writes every file early, so it is rare against the flush time.
	checkpointEvery   = time.Hour
	flushesPerSegment = 12
)

// background is the store's three goroutines. Commits have one of their own, so
// that no slow file delays them.
type background struct {
	commitDue, writeDue, checkpointDue chan struct{}

	cancel  context.CancelFunc
	running sync.WaitGroup
	writing sync.Mutex

	problem atomic.Pointer[string] // the journal's own last error
	refused atomic.Bool            // it has failed to take a record, and taken no sample since
}

func nudge(due chan struct{}) {
	select {
	case due <- struct{}{}:
	default:
	}
}

func (s *Store) start() {
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel = cancel
	s.running.Go(func() { s.commitLoop(ctx) })
	s.running.Go(func() { s.writeLoop(ctx) })
	s.running.Go(func() { s.checkpointLoop(ctx) })
}

func (s *Store) stop() {
	s.cancel()
	s.running.Wait()
}

func (s *Store) commitLoop(ctx context.Context) {
	tick := time.NewTicker(commitEvery)
	defer tick.Stop()

	var allowance pace
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		case <-s.commitDue:
			s.awaitLull(allowance.take(time.Now()))
		}

		if err := s.log.commit(); err != nil {
			s.noteAppendFailure(err)
		}

		nudge(s.writeDue)
	}
}

// awaitLull lets a sender finish its sweep, for up to a breather: writing the
// first files meanwhile would slow it down, and cost more commits.
func (s *Store) awaitLull(least time.Duration) {
	time.Sleep(least - gather)

	for waited := max(least, gather); ; waited += gather {
		before := s.counts.accepted.Load()
		time.Sleep(gather)

		if waited >= breather || s.counts.accepted.Load()-before < sweepRate {
			return
		}
	}
}

// pace is the time up to which commits have used their allowance.
type pace struct{ used time.Time }

// take returns how long the next commit must wait.
func (p *pace) take(now time.Time) time.Duration {
	if oldest := now.Add(-eagerCommits * breather); p.used.Before(oldest) {
		p.used = oldest
	}

	p.used = p.used.Add(breather)
	return max(0, p.used.Sub(now))
}

func (s *Store) writeLoop(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.writeDue:
			s.writeDueFiles()
		}
	}
}

func (s *Store) checkpointLoop(ctx context.Context) {
	every := max(checkpointEvery, flushesPerSegment*s.options.Flush)
	timer := time.NewTimer(every)
	defer timer.Stop()

	for failed := s.Health().Problem != ""; ; {
		due := s.checkpointDue
		if failed {
			due = nil
			timer.Reset(retryEvery)
		}

		select {
		case <-ctx.Done():
			return
		case <-due:
		case <-timer.C:
		}

		err := s.checkpoint()
		s.noteCheckpoint(err)
		failed = err != nil
		timer.Reset(every)
		s.rest(ctx)
	}
}

// rest drops the calls for a checkpoint that the last one has answered, and
// keeps a full disk from causing one after another.
func (s *Store) rest(ctx context.Context) {
	select {
	case <-ctx.Done():
	case <-time.After(time.Second):
	}

	select {
	case <-s.checkpointDue:
	default:
	}
}

// noteAppendFailure asks for a checkpoint, which on a full disk frees the space
// that the journal has.
func (s *Store) noteAppendFailure(err error) {
	if !errors.Is(err, errRotated) && !errors.Is(err, errClosed) {
		s.report(err)
		s.refused.Store(true)
		nudge(s.checkpointDue)
	}
}

// noteCheckpoint leaves it to the next sample to end a time of refusals: a
// checkpoint needs no room, and so succeeds on a disk that is still full.
func (s *Store) noteCheckpoint(err error) {
	if err != nil || !s.refused.Load() {
		s.report(err)
	}
}

func (s *Store) noteAccepted() {
	if s.refused.Load() && s.refused.Swap(false) {
		s.report(nil)
	}
}

// report logs the journal's own trouble once, and its end.
func (s *Store) report(err error) {
	var text *string
	if err != nil {
		text = new(err.Error())
	}

	switch old := s.problem.Swap(text); {
	case old == nil && text != nil:
		s.options.Log.Error("the journal cannot be written; samples are refused until it can", "error", err)
	case old != nil && text == nil:
		s.options.Log.Info("the journal can be written again")
	}
}

// waiting is an entry in a queue.
type waiting struct {
	entry *entry
	due   time.Time
}

// queues hold the entries that have something to write. All of one queue wait
// equally long, so each is in the order in which they are due.
type queues struct{ prompt, held, troubled []waiting }

// enqueue is called with the entry's lock.
func (s *Store) enqueue(e *entry) {
	// The command line could not tell that it must ask us about a file outside the data folder.
	prompt := s.options.Flush == 0 || !strings.HasPrefix(e.path, s.inside)
	if prompt && e.trouble == nil {
		nudge(s.commitDue)
	}
	if e.queued {
		return
	}

	e.queued = true
	s.mu.Lock()
	defer s.mu.Unlock()

	switch {
	case e.trouble != nil && e.trouble.told:
		s.troubled = append(s.troubled, waiting{entry: e, due: s.options.Now().Add(retryEvery)})
	case prompt:
		s.prompt = append(s.prompt, waiting{entry: e})
	default:
		s.held = append(s.held, waiting{entry: e, due: s.options.Now().Add(s.options.Flush)})
	}
}

func (s *Store) takeDue() (due []waiting) {
	now := s.options.Now()
	s.mu.Lock()
	defer s.mu.Unlock()

	due = s.prompt
	s.prompt = nil

	for _, queue := range []*[]waiting{&s.held, &s.troubled} {
		for len(*queue) > 0 && !(*queue)[0].due.After(now) {
			due, (*queue)[0], *queue = append(due, (*queue)[0]), waiting{}, (*queue)[1:]
		}
	}

	return due
}

// writeDueFiles returns only when a pass that began before it has ended too.
func (s *Store) writeDueFiles() {
	s.writing.Lock()
	defer s.writing.Unlock()

	for _, w := range s.takeDue() {
		e := w.entry
		e.mu.Lock()
		e.queued = false

		if !e.dropped && !s.suspended(e.path) {
			_ = s.write(e, s.patience(0)) // it is logged, and queued again
		}

		e.mu.Unlock()
	}

	s.log.writeNotes()
}
