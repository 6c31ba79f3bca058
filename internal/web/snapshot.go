package web

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

const (
	// A snapshot is current for this long, or for so many times what it took to
	// build: open pages then cost about a twentieth of the processors.
	leastLife, longestLife, restFactor = time.Second, 10 * time.Minute, 20
	// One that is past its life may still be shown for this long, to a request
	// that has waited that long for the next.
	staleLife, patience = 2 * time.Minute, 50 * time.Millisecond
)

// snapshot holds the last reading of something. Nothing is read while nobody looks.
type snapshot[T any] struct {
	now   func() time.Time
	build func(now time.Time, last *T) (*T, error)

	mu       sync.Mutex
	last     *T
	made     time.Time
	life     time.Duration
	building *building[T]
}

type building[T any] struct {
	done   chan struct{}
	result *T
	err    error
}

// get returns a reading that is current, or past its life by at most tolerance.
func (s *snapshot[T]) get(ctx context.Context, tolerance time.Duration) (*T, error) {
	usable, next := s.currentOrNext(tolerance)
	if next == nil {
		return usable, nil
	}

	var enough <-chan time.Time
	if usable != nil {
		enough = time.After(patience)
	}

	select {
	case <-next.done:
		return next.result, next.err
	case <-enough:
		return usable, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *snapshot[T]) currentOrNext(tolerance time.Duration) (usable *T, next *building[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.last != nil {
		age := s.now().Sub(s.made).Abs()
		if age < s.life {
			return s.last, nil
		} else if age < s.life+tolerance {
			usable = s.last
		}
	}

	if s.building == nil {
		s.building = &building[T]{done: make(chan struct{})}
		go s.renew(s.building, s.last)
	}

	return usable, s.building
}

// renew outlives the request that began it, since the next will want the result.
func (s *snapshot[T]) renew(b *building[T], last *T) {
	start := s.now()
	defer func() {
		if fault := recover(); fault != nil {
			b.err = fmt.Errorf("internal error, please report it: %v", fault)
		}

		if b.err != nil {
			b.result = nil
		}

		s.keep(b.result, start, min(max(leastLife, restFactor*s.now().Sub(start)), longestLife))
		close(b.done)
	}()

	b.result, b.err = s.build(start, last)
}

func (s *snapshot[T]) keep(result *T, made time.Time, life time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.building = nil
	s.last = result
	s.made = made
	s.life = life
}

func (s *site) buildIndex(_ time.Time, last *catalog.Index) (*catalog.Index, error) {
	return s.Index(last)
}

func (s *site) buildCatalog(now time.Time, last *catalog.Catalog) (*catalog.Catalog, error) {
	ctx := context.Background()
	index, err := s.indexes.get(ctx, 0)
	if err != nil {
		return nil, err
	}

	return s.Build(ctx, index, now, last)
}

// recent returns what a request may work from.
func recent[T any](ctx context.Context, s *snapshot[T]) (*T, error) {
	result, err := s.get(ctx, staleLife)
	if err != nil && ctx.Err() == nil {
		err = failure{status: http.StatusInternalServerError, error: fmt.Errorf("reading the data folder: %w", err)}
	}

	return result, err
}

func (v *visit) catalog() (*catalog.Catalog, error) { return recent(v.ctx, &v.catalogs) }

// entry returns a database as it is now, and the index that describes it. It
// reads no other database.
func (v *visit) entry(name string) (*catalog.Entry, *catalog.Index, error) {
	index, err := recent(v.ctx, &v.indexes)
	if err != nil {
		return nil, nil, err
	}

	e, err := v.ReadEntry(v.ctx, index, name, v.time)
	return e, index, err
}
