package state

import (
	"encoding/json"
)

// Share has beforeChange called for each Set and Delete that changes something,
// so that a cluster can send the change to its other nodes. A nil value is a
// deletion, and an error refuses the change. beforeChange must not use the Store.
func (s *Store) Share(beforeChange func(key string, value json.RawMessage) error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.beforeChange = beforeChange
}

// Adopt makes a change that comes from another node, if wanted returns true. No
// Set can come between that call and the change. Share's function is not called.
func (s *Store) Adopt(key string, value json.RawMessage, wanted func() bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if err := s.refresh(); err != nil {
		return err
	}

	change := record{Key: key, Value: value}
	if !wanted() || s.values.has(change) {
		return nil
	}

	return s.write(change)
}
