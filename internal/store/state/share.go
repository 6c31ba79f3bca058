package state

import (
	"bytes"
	"encoding/json"
)

// Share has tell hear of each Set and Delete that changes something, before it
// takes effect. A nil value is a deletion, and an error refuses the change. tell
// must not use the Store.
func (s *Store) Share(tell func(key string, value json.RawMessage) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tell = tell
}

// Adopt makes a change that comes from elsewhere, if wanted agrees. No Set comes
// between the two, and Share's function does not hear of it.
func (s *Store) Adopt(key string, value json.RawMessage, wanted func() bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if err := s.refresh(); err != nil || !wanted() || bytes.Equal(s.values.byKey[key], value) {
		return err
	}

	return s.write(record{Key: key, Value: value})
}
