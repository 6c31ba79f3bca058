package journal

import (
	"context"
	"sync"
	"time"
)

const (
	// maxCommitInterval is half the second that a power cut may cost. The other
	// half is left for the disk.
	maxCommitInterval = 500 * time.Millisecond

	// retryInterval is the pause before another try at a faulty file or a failed checkpoint.
	retryInterval = 5 * time.Second

	// A checkpoint writes every file early, so it must be rare compared with
	// Options.Flush: with a flush of 30 minutes it comes every six hours.
	minCheckpointInterval = time.Hour
	flushesPerCheckpoint  = 12

	// checkpointPause keeps a full disk from causing one checkpoint after another.
	checkpointPause = time.Second
)

// background is the Store's three goroutines. Commits have one of their own, so
// that no slow file delays them.
type background struct {
	commitDue     signal
	writeDue      signal
	checkpointDue signal

	cancel  context.CancelFunc
	running sync.WaitGroup
}

// signal wakes a goroutine. Raising it again before that has woken does nothing.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s signal) clear() {
	select {
	case <-s:
	default:
	}
}

func (s *Store) startBackground() {
	ctx, cancel := context.WithCancel(context.Background())
	s.background.cancel = cancel

	s.background.running.Go(func() { s.commitLoop(ctx) })
	s.background.running.Go(func() { s.writeLoop(ctx) })
	s.background.running.Go(func() { s.checkpointLoop(ctx) })
}

func (s *Store) stopBackground() {
	s.background.cancel()
	s.background.running.Wait()
}

// commitLoop commits twice a second, and sooner when a file waits for it.
func (s *Store) commitLoop(ctx context.Context) {
	ticker := time.NewTicker(maxCommitInterval)
	defer ticker.Stop()

	var limiter commitLimiter

	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-s.background.commitDue:
			s.waitForMoreSamples(limiter.delay(time.Now()))
		}

		if err := s.wal.commit(); err != nil {
			s.noteAppendFailure(err)
		}

		s.background.writeDue.raise()
	}
}

// writeLoop looks for files that are due after each commit.
func (s *Store) writeLoop(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.background.writeDue:
			s.writeDueFiles()
		}
	}
}

// checkpointLoop runs a checkpoint at intervals, and when one is asked for.
// After a failure it only retries at its own pace.
func (s *Store) checkpointLoop(ctx context.Context) {
	interval := max(minCheckpointInterval, flushesPerCheckpoint*s.options.Flush)
	timer := time.NewTimer(interval)
	defer timer.Stop()

	failed := s.Health().Problem != "" // that of recovery

	for {
		requests := s.background.checkpointDue
		if failed {
			requests = nil
			timer.Reset(retryInterval)
		}

		select {
		case <-ctx.Done():
			return
		case <-requests:
		case <-timer.C:
		}

		err := s.checkpoint()
		s.noteCheckpoint(err)
		failed = err != nil
		timer.Reset(interval)

		select {
		case <-ctx.Done():
			return
		case <-time.After(checkpointPause):
		}

		s.background.checkpointDue.clear() // this checkpoint has answered them
	}
}
