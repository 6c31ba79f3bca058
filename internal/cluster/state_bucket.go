package cluster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The keys of the state bucket are one of these and a hash, since a name may have
// characters that NATS does not take.
const (
	stateKeyPrefix = "state."
	claimKeyPrefix = "run."
)

func stateKey(key string) string { return stateKeyPrefix + keyHash(key) }
func claimKey(job string) string { return claimKeyPrefix + keyHash(job) }

func keyHash(name string) string {
	const length = 16 // bytes

	sum := sha256.Sum256([]byte(name))

	return fmt.Sprintf("%x", sum[:length])
}

// bucketEntry is what the state bucket is known to have under a key.
type bucketEntry struct {
	revision  uint64 // its sequence number; zero if there is none
	timestamp int64  // under a stateKey
	claim     claim  // under a claimKey
}

// entry returns this node's copy of an entry, which may be out of date.
func (s *sharedState) entry(key string) bucketEntry {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.entries[key]
}

// remember decodes a value of the bucket, and keeps its entry unless a newer one
// is known. A value that cannot be decoded counts as empty, so it can be replaced.
func (s *sharedState) remember(key string, value []byte, revision uint64) (bucketEntry, stateChange) {
	entry := bucketEntry{revision: revision}

	var change stateChange

	if strings.HasPrefix(key, claimKeyPrefix) {
		_ = decodeVersioned(value, &entry.claim)
	} else {
		change, _ = decodeStateChange(value)
		entry.timestamp = change.Timestamp
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	s.lastRevision = max(s.lastRevision, revision)

	if revision > s.entries[key].revision {
		s.entries[key] = entry
		s.seenChanged = true
	}

	return entry, change
}

// publishChanges writes encoded changes to the bucket, and deletes from the map
// those that are done. Each takes a round trip, so many go at once.
func (s *sharedState) publishChanges(ctx context.Context, changes map[string][]byte) error {
	const maxAtOnce = 64

	keys := slices.Collect(maps.Keys(changes))
	failures := make([]error, len(keys))
	slots := make(chan struct{}, maxAtOnce)

	var writes sync.WaitGroup

	for i, key := range keys {
		slots <- struct{}{}

		writes.Go(func() {
			failures[i] = s.publishChange(ctx, changes[key])
			<-slots
		})
	}

	writes.Wait()

	for i, key := range keys {
		if failures[i] == nil {
			delete(changes, key)
		}
	}

	return cmp.Or(failures...)
}

// publishChange writes a change, unless the bucket has a later one.
func (s *sharedState) publishChange(ctx context.Context, encoded []byte) error {
	change, err := decodeStateChange(encoded)
	if err != nil {
		s.log.Error("a change of state in the spool cannot be read, and is left out", "error", err)
		return nil
	}

	isOlder := func(old bucketEntry) bool { return old.timestamp < change.Timestamp }
	_, _, err = s.compareAndSwap(ctx, stateKey(change.Key), encoded, isOlder)

	return err
}

// compareAndSwap writes a value if mayReplace agrees to the entry that is there,
// and returns that entry. It starts from this node's copy. If that is out of date
// NATS refuses the write, and mayReplace is asked again about the real one.
func (s *sharedState) compareAndSwap(
	ctx context.Context, key string, value []byte, mayReplace func(old bucketEntry) bool,
) (old bucketEntry, swapped bool, err error) {
	subject := subjectOf(s.stateBucket, key)
	old = s.entry(key)

	for mayReplace(old) {
		ifUnchanged := jetstream.WithExpectLastSequencePerSubject(old.revision)

		revision, publishErr := s.publish(ctx, s.timeoutFor(value), &nats.Msg{Subject: subject, Data: value}, ifUnchanged)
		if publishErr == nil {
			s.remember(key, value, revision)
			return old, true, nil
		}

		if !hasErrorCode(publishErr, jetstream.JSErrCodeStreamWrongLastSequence) {
			return old, false, publishErr
		}

		// If NATS shows the very revision that it has just refused, another try
		// would go round in circles.
		current, err := s.fetchEntry(ctx, key)
		if err != nil || current.revision == old.revision {
			return old, false, errors.Join(publishErr, err)
		}

		old = current
	}

	return old, false, nil
}

// fetchEntry asks NATS for an entry.
func (s *sharedState) fetchEntry(ctx context.Context, key string) (bucketEntry, error) {
	bucket, err := s.openStream(ctx, s.stateBucket)
	if err != nil {
		return bucketEntry{}, err
	}

	ctx, cancel := context.WithTimeout(ctx, s.lease)
	defer cancel()

	message, err := bucket.GetLastMsgForSubject(ctx, subjectOf(s.stateBucket, key))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return bucketEntry{}, nil
	}
	if err != nil {
		return bucketEntry{}, err
	}

	entry, _ := s.remember(key, message.Data, message.Sequence)

	return entry, nil
}
