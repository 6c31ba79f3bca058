package web

import (
	"container/list"
	"sync"
	"sync/atomic"
	"time"
)

const (
	cacheBytes = 32 << 20
	// maxCachedBytes keeps one large result from pushing out all others.
	maxCachedBytes = cacheBytes / 4
	// cacheItemOverhead is about what an item takes besides its key and value.
	cacheItemOverhead = 256
)

// cache keeps results until they expire. When it is full, it drops the one that
// was used least recently.
type cache struct {
	hits atomic.Int64

	mu        sync.Mutex
	freeBytes int
	byUse     list.List // of *cacheItem, the most recently used first
	byKey     map[string]*list.Element
}

type cacheItem struct {
	key     string
	value   any
	size    int // in bytes
	created time.Time
	expires time.Time
}

func newCache(bytes int) *cache {
	return &cache{freeBytes: bytes, byKey: map[string]*list.Element{}}
}

func (c *cache) get(key string, now time.Time) (any, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()

	element := c.byKey[key]
	if element == nil {
		return nil, false
	}

	item := element.Value.(*cacheItem)
	clockWentBack := now.Before(item.created)
	if clockWentBack || !now.Before(item.expires) {
		c.remove(element)
		return nil, false
	}

	c.byUse.MoveToFront(element)
	c.hits.Add(1)

	return item.value, true
}

func (c *cache) put(item *cacheItem) {
	item.size += len(item.key) + cacheItemOverhead

	c.mu.Lock()
	defer c.mu.Unlock()

	if old := c.byKey[item.key]; old != nil {
		c.remove(old)
	}

	c.byKey[item.key] = c.byUse.PushFront(item)
	c.freeBytes -= item.size

	for c.freeBytes < 0 {
		c.remove(c.byUse.Back())
	}
}

// remove is called with c.mu held.
func (c *cache) remove(element *list.Element) {
	item := c.byUse.Remove(element).(*cacheItem)
	c.freeBytes += item.size
	delete(c.byKey, item.key)
}

// cacheable is a result, with what the cache must know of it.
type cacheable[T any] struct {
	value    T
	size     int // about how many bytes it takes
	lifetime time.Duration
}

// cached returns what is cached under key. If there is nothing, it waits for a
// turn in the queue and calls compute. Errors are not cached.
func cached[T any](r *request, q *queue, key string, compute func() (cacheable[T], error)) (T, error) {
	var zero T

	if value, found := r.cache.get(key, r.Now()); found {
		return value.(T), nil
	}

	if err := q.enter(r.ctx); err != nil {
		return zero, err
	}
	defer q.leave()

	// A request that was ahead in the queue may have computed the same thing.
	if value, found := r.cache.get(key, r.Now()); found {
		return value.(T), nil
	}

	q.computed.Add(1)

	result, err := compute()
	if err != nil {
		return zero, err
	}

	if result.size < maxCachedBytes {
		now := r.Now()
		r.cache.put(&cacheItem{
			key:     key,
			value:   result.value,
			size:    result.size,
			created: now,
			expires: now.Add(result.lifetime),
		})
	}

	return result.value, nil
}
