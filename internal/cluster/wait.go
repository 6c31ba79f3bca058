package cluster

import (
	"context"
	"sync"
	"time"
)

// sleep waits for a while, and reports whether ctx is still alive.
func sleep(ctx context.Context, length time.Duration) bool { return sleepOrWake(ctx, length, nil) }

// sleepOrWake is a sleep that wake can cut short.
func sleepOrWake(ctx context.Context, length time.Duration, wakeUp <-chan struct{}) bool {
	timer := time.NewTimer(length)
	defer timer.Stop()

	select {
	case <-timer.C:
	case <-wakeUp:
	case <-ctx.Done():
	}

	return ctx.Err() == nil
}

// wake ends the current or the next sleepOrWake on a channel, which must have a
// buffer of one. It never blocks.
func wake(wakeUp chan<- struct{}) {
	select {
	case wakeUp <- struct{}{}:
	default:
	}
}

// broadcast lets any number of goroutines wait for a condition. It is like a
// sync.Cond whose wait a context can end. Its zero value is ready for use.
type broadcast struct {
	mu      sync.Mutex
	changed chan struct{} // nil while nobody waits
}

// notify has all that wait test their conditions again.
func (b *broadcast) notify() {
	b.mu.Lock()
	defer b.mu.Unlock()

	if b.changed != nil {
		close(b.changed)
		b.changed = nil
	}
}

// waitUntil reports whether the condition came to hold before ctx ended.
func (b *broadcast) waitUntil(ctx context.Context, condition func() bool) bool {
	for {
		// This comes before the test, so that a change in between is not missed.
		changed := b.nextChange()

		if condition() {
			return true
		}

		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

// nextChange returns a channel that the next notify closes.
func (b *broadcast) nextChange() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()

	if b.changed == nil {
		b.changed = make(chan struct{})
	}

	return b.changed
}
