package web

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/web/catalog"
)

const (
	// A catalog is current for this long, or for so many times what it took to
	// build: open pages then cost about a twentieth of one processor.
	leastLife, longestLife, restFactor = time.Second, 10 * time.Minute, 20
	// One that is past its life may still be shown for this long, to a request
	// that has waited that long for the next.
	staleLife, patience = 2 * time.Minute, 50 * time.Millisecond
)

// snapshot holds the last catalog. Nothing is read while nobody looks.
type snapshot struct {
	mu       sync.Mutex
	last     *catalog.Catalog
	life     time.Duration
	building *building
}

type building struct {
	done    chan struct{}
	catalog *catalog.Catalog
	err     error
}

// catalog returns a recent catalog.
func (v *visit) catalog() (*catalog.Catalog, error) {
	usable, next := v.currentOrNext()
	if next == nil {
		return usable, nil
	}
	var enough <-chan time.Time
	if usable != nil {
		enough = time.After(patience)
	}
	select {
	case <-next.done:
		return next.catalog, next.err
	case <-enough:
		return usable, nil
	case <-v.ctx.Done():
		return nil, v.ctx.Err()
	}
}

func (s *site) currentOrNext() (usable *catalog.Catalog, next *building) {
	shot := &s.snapshot
	shot.mu.Lock()
	defer shot.mu.Unlock()
	if shot.last != nil {
		age := s.now().Sub(shot.last.Time).Abs()
		if age < shot.life {
			return shot.last, nil
		} else if age < shot.life+staleLife {
			usable = shot.last
		}
	}
	if shot.building == nil {
		shot.building = &building{done: make(chan struct{})}
		go s.build(shot.building, shot.last)
	}
	return usable, shot.building
}

// build outlives the request that began it, since the next will want the result.
func (s *site) build(b *building, last *catalog.Catalog) {
	start := s.now()
	defer func() {
		if fault := recover(); fault != nil {
			b.err = fmt.Errorf("internal error, please report it: %v", fault)
		}
		shot := &s.snapshot
		shot.mu.Lock()
		defer shot.mu.Unlock()
		shot.building, shot.last, shot.life = nil, b.catalog, min(max(leastLife, restFactor*s.now().Sub(start)), longestLife)
		if b.err != nil {
			shot.last, b.err = nil, failure{http.StatusInternalServerError, fmt.Errorf("reading the data folder: %w", b.err)}
		}
		close(b.done)
	}()
	b.catalog, b.err = s.Build(context.Background(), start, last)
}

// entry returns a database as it is now, and the catalog that describes it.
func (v *visit) entry(name string) (*catalog.Entry, *catalog.Catalog, error) {
	c, err := v.catalog()
	if err != nil {
		return nil, nil, err
	}
	e, err := v.Look(v.ctx, c, name, v.time)
	return e, c, err
}
