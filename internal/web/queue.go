package web

import (
	"context"
	"errors"
	"sync/atomic"
)

var errQueueFull = errors.New("too many requests are waiting; try again in a moment")

// queue bounds how much work runs at once, and how much may wait for its turn.
type queue struct {
	slots    chan struct{} // holds a value for each piece of work that runs
	capacity int64         // for running and waiting work together
	length   atomic.Int64  // running and waiting now

	// For /metrics.
	computed atomic.Int64 // results that were not in the cache
	refused  atomic.Int64
}

func newQueue(maxRunning, maxWaiting int) *queue {
	return &queue{
		slots:    make(chan struct{}, maxRunning),
		capacity: int64(maxRunning + maxWaiting),
	}
}

// enter waits for a turn. Unless it fails, the caller must call leave after its work.
func (q *queue) enter(ctx context.Context) error {
	if q.length.Add(1) > q.capacity {
		q.length.Add(-1)
		q.refused.Add(1)

		return errQueueFull
	}

	select {
	case q.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		q.length.Add(-1)
		return ctx.Err()
	}
}

func (q *queue) leave() {
	<-q.slots
	q.length.Add(-1)
}
