package catalog

import (
	"context"
	"fmt"
	"sync"
	"time"
)

const (
	// A snapshot is current for lifetimeFactor times as long as it took to build,
	// within these bounds. So pages that are left open spend about a twentieth
	// of the time on building, however many databases there are.
	lifetimeFactor      = 20
	minSnapshotLifetime = time.Second
	maxSnapshotLifetime = 10 * time.Minute

	// A request waits up to rebuildWait for a new snapshot. After that it takes
	// the old one, if that expired less than maxStaleness ago.
	rebuildWait  = 50 * time.Millisecond
	maxStaleness = 2 * time.Minute
)

// snapshot holds the last result of build, and builds the next when a request
// finds that it has expired. Nothing is built while nobody looks, and at most one
// build runs at a time.
type snapshot[T any] struct {
	now   func() time.Time
	build func(now time.Time, last *T) (*T, error)

	mu       sync.Mutex
	last     *T // nil before the first build, and after one that failed
	builtAt  time.Time
	lifetime time.Duration
	pending  *pendingBuild[T] // nil unless a build is running
}

// pendingBuild is a build that requests can wait for. Its result and err may be
// read once done is closed.
type pendingBuild[T any] struct {
	done   chan struct{}
	result *T
	err    error
}

// get returns a result that is current, or that expired at most staleness ago.
func (s *snapshot[T]) get(ctx context.Context, staleness time.Duration) (*T, error) {
	usable, pending := s.lookUp(staleness)
	if pending == nil {
		return usable, nil
	}

	var timeout <-chan time.Time // with nothing usable, it stays nil and never fires
	if usable != nil {
		timeout = time.After(rebuildWait)
	}

	select {
	case <-pending.done:
		return pending.result, pending.err
	case <-timeout:
		return usable, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// isUsable reports whether get has a result for which it need not wait.
func (s *snapshot[T]) isUsable(staleness time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.last != nil && s.now().Sub(s.builtAt).Abs() < s.lifetime+staleness
}

// lookUp returns the last result unless it is too old to use. If that is not
// current, it also returns the build of the next, which it starts if need be.
func (s *snapshot[T]) lookUp(staleness time.Duration) (usable *T, pending *pendingBuild[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.last != nil {
		age := s.now().Sub(s.builtAt).Abs() // the clock may have been set back
		if age < s.lifetime {
			return s.last, nil
		}

		if age < s.lifetime+staleness {
			usable = s.last
		}
	}

	if s.pending == nil {
		s.pending = &pendingBuild[T]{done: make(chan struct{})}
		go s.rebuild(s.pending, s.last)
	}

	return usable, s.pending
}

// rebuild goes on when the request that started it has ended, since the next
// request will want the result.
func (s *snapshot[T]) rebuild(pending *pendingBuild[T], last *T) {
	start := s.now()
	pending.result, pending.err = s.buildSafely(start, last)
	took := s.now().Sub(start)

	lifetime := min(max(lifetimeFactor*took, minSnapshotLifetime), maxSnapshotLifetime)
	s.set(pending.result, start, lifetime)
	close(pending.done)
}

// buildSafely turns a panic into an error. It returns no result with an error.
func (s *snapshot[T]) buildSafely(now time.Time, last *T) (_ *T, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error, please report it: %v", cause)
		}
	}()

	result, err := s.build(now, last)
	if err != nil {
		return nil, err
	}

	return result, nil
}

func (s *snapshot[T]) set(result *T, builtAt time.Time, lifetime time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.last = result
	s.builtAt = builtAt
	s.lifetime = lifetime
	s.pending = nil
}
