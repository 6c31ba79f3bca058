package state

import (
	"encoding/json"
	"strings"
	"sync/atomic"
)

// This file is for readers that keep what they have decoded, such as the catalog.

// lastRevision numbers the changes of all Stores. It is not a field, so that no
// number comes twice when a Store reads its file anew.
var lastRevision atomic.Uint64

// Revision returns a number that changes whenever a key of one owner does, also in
// another process. The owner is the start of its keys, such as "monitor/".
func (s *Store) Revision(owner string) (uint64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	err := s.refresh()

	return s.values.revisions[owner], err
}

// Values returns the JSON of each key that starts with prefix. It looks at every
// key. The texts are the Store's own, and must not be modified.
func (s *Store) Values(prefix string) (map[string]json.RawMessage, error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	err := s.refresh()

	found := map[string]json.RawMessage{}
	for key, value := range s.values.byKey {
		if strings.HasPrefix(key, prefix) {
			found[key] = value
		}
	}

	return found, err
}

func (v *values) noteChange(key string) {
	if v.revisions == nil {
		v.revisions = map[string]uint64{}
	}

	owner := key[:strings.IndexByte(key, '/')+1]
	v.revisions[owner] = lastRevision.Add(1)
}
