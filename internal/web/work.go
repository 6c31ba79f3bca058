package web

import (
	"container/list"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

const cacheBytes = 32 << 20

var errBusy = errors.New("too many requests are waiting; try again in a moment")

// queue bounds how much work runs at once, and how much waits.
type queue struct {
	slots   chan struct{}
	room    int64
	present atomic.Int64
	done    atomic.Int64
	refused atomic.Int64
}

func newQueue(running, waiting int) *queue {
	return &queue{slots: make(chan struct{}, running), room: int64(running + waiting)}
}

func (q *queue) do(ctx context.Context, work func() error) error {
	defer q.present.Add(-1)

	if q.present.Add(1) > q.room {
		q.refused.Add(1)
		return errBusy
	}

	select {
	case q.slots <- struct{}{}:
		defer func() { <-q.slots }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// cache keeps what was used last, up to a size.
type cache struct {
	mu    sync.Mutex
	room  int
	order list.List // of *cached, the last used first
	byKey map[string]*list.Element
	hits  atomic.Int64
}

type cached struct {
	key         string
	value       any
	size        int
	from, until time.Time
}

func newCache(bytes int) *cache { return &cache{room: bytes, byKey: map[string]*list.Element{}} }

func (c *cache) get(key string, now time.Time) (any, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()

	element := c.byKey[key]
	if element == nil {
		return nil, false
	}

	item := element.Value.(*cached)
	if now.Before(item.from) || !now.Before(item.until) {
		c.remove(element)
		return nil, false
	}

	c.order.MoveToFront(element)
	c.hits.Add(1)

	return item.value, true
}

func (c *cache) put(item *cached) {
	const overhead = 256

	item.size += len(item.key) + overhead
	c.mu.Lock()
	defer c.mu.Unlock()

	if old := c.byKey[item.key]; old != nil {
		c.remove(old)
	}

	c.byKey[item.key] = c.order.PushFront(item)
	c.room = c.room - item.size
	for c.room < 0 {
		c.remove(c.order.Back())
	}
}

func (c *cache) remove(element *list.Element) {
	item := c.order.Remove(element).(*cached)
	c.room += item.size
	delete(c.byKey, item.key)
}

// keeping is how long a value stays good, and about how many bytes it takes.
type keeping struct {
	life time.Duration
	size int
}

// remember returns what is cached under key, or else has compute make it in its
// turn. Those who wait for the same thing find it cached when theirs comes.
func remember[T any](v *visit, q *queue, key string, compute func() (T, keeping, error)) (value T, err error) {
	find := func() bool {
		old, found := v.cache.get(key, v.Now())
		if found {
			value = old.(T)
		}

		return found
	}
	if find() {
		return value, nil
	}

	err = q.do(v.ctx, func() (err error) {
		if find() {
			return nil
		}

		var keep keeping
		q.done.Add(1)

		value, keep, err = compute()
		if err == nil && keep.size < cacheBytes/4 {
			now := v.Now()
			v.cache.put(&cached{key: key, value: value, size: keep.size, from: now, until: now.Add(keep.life)})
		}

		return err
	})

	return value, err
}
