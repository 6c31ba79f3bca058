package journal

import (
	"slices"
	"strings"
	"sync"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// observers are those who hear of each sample that is accepted.
type observers struct {
	mu   sync.RWMutex
	list []*store.Observer
}

// Observe implements store.Observable.
func (s *Store) Observe(observer store.Observer) (stop func()) {
	o := &s.observers

	o.mu.Lock()
	defer o.mu.Unlock()

	o.list = append(o.list, &observer)

	return func() {
		o.mu.Lock()
		defer o.mu.Unlock()

		o.list = slices.DeleteFunc(o.list, func(other *store.Observer) bool { return other == &observer })
	}
}

func (s *Store) tellObservers(e *entry, samples []rrd.Sample) {
	s.observers.mu.RLock()
	defer s.observers.mu.RUnlock()

	for _, observer := range s.observers.list {
		(*observer)(strings.TrimPrefix(e.path, s.dataPrefix), e.shape.key, samples)
	}
}
