package cluster

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// signal lets any number of goroutines wait for a condition.
type signal struct {
	mu      sync.Mutex
	changed chan struct{}
}

// next returns a channel that the next raise closes.
func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.changed == nil {
		s.changed = make(chan struct{})
	}

	return s.changed
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// await reports whether the condition came to hold before ctx ended.
func (s *signal) await(ctx context.Context, holds func() bool) bool {
	for {
		changed := s.next()

		if holds() {
			return true
		}

		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

func nudge(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// pause waits for d or a nudge, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration, nudged <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()

	select {
	case <-timer.C:
	case <-nudged:
	case <-ctx.Done():
	}

	return ctx.Err() == nil
}

// condition is a trouble that lasts. The log hears when it begins, changes and ends.
type condition struct {
	mu    sync.Mutex
	cause string
}

// note takes nil for no trouble.
func (c *condition) note(log *slog.Logger, err error, begun, ended string) {
	cause := ""
	if err != nil {
		cause = secret.Redact(err.Error())
	}

	c.mu.Lock()
	defer c.mu.Unlock()

	switch cause {
	case c.cause:
	case "":
		log.Info(ended)
	default:
		log.Error(begun, "cause", cause)
	}

	c.cause = cause
}

func (c *condition) String() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cause
}
