// Package state keeps small values across restarts: what a script remembers,
// which port a file belongs to, whether an alert has fired.
//
// Values are JSON, held in memory and appended to .rondo/state in the data
// folder, so a change costs one write however many keys there are. It survives
// the death of the process at once, and a power cut after a second. Several
// processes may share the file.
//
// A key starts with its owner, as in "monitor/core1". An owner that changes
// the shape of its values must still read the old ones.
//
// Start with Store.Set. file.go has the format, and share.go what a cluster needs.
package state

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/store"
)

// The limits of a key, and of a value as JSON.
const (
	MaxKey   = 1024
	MaxValue = 4 << 20
)

// Store is a set of named values. It is safe for concurrent use.
type Store struct {
	mu     sync.Mutex
	values values
	file   *logFile // nil when nothing is kept

	beforeChange func(key string, value json.RawMessage) error // see Share
}

// Memory returns an empty Store that keeps nothing.
func Memory() *Store { return &Store{} }

// Open returns the Store of a data folder. The first change creates its file.
func Open(data string) (*Store, error) {
	s := &Store{file: &logFile{path: store.StateFile(data)}}
	if err := s.file.readChanges(&s.values); err != nil {
		_ = s.Close()
		return nil, err
	}

	return s, nil
}

// Snapshot returns a Store that starts with a data folder's values and keeps
// its changes to itself.
func Snapshot(data string) (*Store, error) {
	s, err := Open(data)
	if err != nil {
		return nil, err
	}

	return &Store{values: s.values}, s.Close()
}

// Get decodes the value of key into target, and reports whether there is one.
func (s *Store) Get(key string, target any) (bool, error) {
	s.mu.Lock()
	err := s.refresh()
	raw, found := s.values.byKey[key]
	s.mu.Unlock()

	if err != nil || !found {
		return false, err
	}

	if err := json.Unmarshal(raw, target); err != nil {
		return false, fmt.Errorf("the saved state %q: %w", key, err)
	}

	return true, nil
}

// Set saves value under key. Saving what is there already writes nothing.
func (s *Store) Set(key string, value any) error {
	if len(key) > MaxKey || !utf8.ValidString(key) {
		return fmt.Errorf("the state key %.40q must be UTF-8 text of at most %d bytes", key, MaxKey)
	}

	raw, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("saving the state %q: %w", key, err)
	}
	if len(raw) > MaxValue {
		return fmt.Errorf("the state %q takes %d bytes, over the limit of %d", key, len(raw), MaxValue)
	}

	return s.change(record{Key: key, Value: raw})
}

// Delete forgets key.
func (s *Store) Delete(key string) error { return s.change(record{Key: key}) }

// Keys returns the keys that start with prefix, sorted. It looks at every key.
func (s *Store) Keys(prefix string) ([]string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()

	err := s.refresh()

	var keys []string
	for key := range s.values.byKey {
		if strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}

	slices.Sort(keys)

	return keys, err
}

// Close forces the changes to disk.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.file == nil {
		return nil
	}

	return s.file.close()
}

// refresh takes in what other processes have written. The caller holds mu.
func (s *Store) refresh() error {
	if s.file == nil {
		return nil
	}
	return s.file.readChanges(&s.values)
}

func (s *Store) change(r record) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if err := s.refresh(); err != nil {
		return err
	}

	if s.values.has(r) {
		return nil
	}

	if s.beforeChange != nil {
		if err := s.beforeChange(r.Key, r.Value); err != nil {
			return fmt.Errorf("saving the state %q: %w", r.Key, err)
		}
	}

	return s.write(r)
}

func (s *Store) write(r record) error {
	if s.file == nil {
		s.values.apply(r)
		return nil
	}

	if err := s.file.append(&s.values, r); err != nil {
		return fmt.Errorf("saving the state %q: %w", r.Key, err)
	}

	return nil
}

// record is one change; without a value it deletes.
type record struct {
	Key   string          `json:"k"`
	Value json.RawMessage `json:"v,omitempty"`
}

// values is the latest value of each key.
type values struct {
	byKey map[string]json.RawMessage
	size  int64 // about what they take in the file

	revisions map[string]uint64 // by owner; see Revision
}

// has reports whether a record would change nothing.
func (v *values) has(r record) bool { return bytes.Equal(v.byKey[r.Key], r.Value) }

func (v *values) apply(r record) {
	const lineOverhead = 24 // the checksum, and the JSON around key and value

	v.noteChange(r.Key)

	if old, ok := v.byKey[r.Key]; ok {
		v.size -= int64(lineOverhead + len(r.Key) + len(old))
		delete(v.byKey, r.Key)
	}

	if r.Value == nil {
		return
	}
	if v.byKey == nil {
		v.byKey = map[string]json.RawMessage{}
	}

	v.byKey[r.Key] = r.Value
	v.size += int64(lineOverhead + len(r.Key) + len(r.Value))
}
