package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// shared keeps every node's state.Store like the state bucket, and has a copy
// of the claims there. A change is made at once on its own node, travels through
// the spool, and wins over those made before it, whenever it arrives.
type shared struct {
	*link
	saved *state.Store
	spool *spool
	log   *slog.Logger

	mu      sync.Mutex // taken after the state.Store's own
	at      cursor
	stamps  map[string]int64 // of the values that this node has, by their key in the state
	entries map[string]entry // by their key in the bucket
	offered bool             // this node's own values have been, to this bucket

	progress signal
	trouble  condition
}

// entry is what the bucket is known to have under a key.
type entry struct {
	revision uint64
	stamp    int64
	claim    claim
}

// setting is a value of the state, as packed JSON. A deletion has no Value.
type setting struct {
	Version int             `json:"version"`
	Key     string          `json:"key"`
	Stamp   int64           `json:"stamp"` // microseconds
	Value   json.RawMessage `json:"value,omitempty"`
}

func decodeSetting(packed []byte) (s setting, err error) {
	text, err := unpack(packed)
	if err == nil {
		err = decodeVersioned(text, &s)
	}

	return s, err
}

// bucketKey hashes a name, which may have any characters, into those that NATS takes.
func bucketKey(kind, name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s.%x", kind, sum[:16])
}

// isShared leaves out what is about this machine's own files.
func isShared(key string) bool { return !strings.HasPrefix(key, "logfile/") }

// recall notes a change that is still in the spool.
func (s *shared) recall(r record) {
	if r.kind != kindState {
		return
	}

	if change, err := decodeSetting(r.body); err == nil {
		s.stamps[change.Key] = change.Stamp
	}
}

// tell hears of this node's changes. One that follows another has the later
// stamp, whatever the clocks say.
func (s *shared) tell(key string, value json.RawMessage) error {
	if !isShared(key) {
		return nil
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	return s.send(key, max(time.Now().UnixMicro(), s.stamps[key]+1), value)
}

func (s *shared) send(key string, stamp int64, value json.RawMessage) error {
	err := s.spool.append(record{
		kind: kindState,
		name: key,
		body: pack(toJSON(setting{Version: version, Key: key, Stamp: stamp, Value: value})),
	})
	if err == nil {
		s.stamps[key] = stamp
	}

	return err
}

// deliver writes changes to the bucket, and takes those that are done from the map.
func (s *shared) deliver(ctx context.Context, changes map[string][]byte) (failure error) {
	var writes sync.WaitGroup
	var mu sync.Mutex
	room := make(chan struct{}, 64)

	for key, packed := range maps.Clone(changes) {
		room <- struct{}{}

		writes.Go(func() {
			err := s.put(ctx, packed)
			<-room

			mu.Lock()
			defer mu.Unlock()

			if err != nil {
				failure = err
			} else {
				delete(changes, key)
			}
		})
	}

	writes.Wait()

	return failure
}

func (s *shared) put(ctx context.Context, packed []byte) error {
	change, err := decodeSetting(packed)
	if err != nil {
		s.log.Error("a change of state in the spool cannot be read, and is left out", "error", err)
		return nil
	}

	_, err = s.swap(ctx, bucketKey("state", change.Key), func(old entry) []byte {
		if old.stamp >= change.Stamp {
			return nil
		}
		return packed
	})

	return err
}

// swap replaces an entry with what next makes of it, unless that is nil. NATS
// refuses if the entry has changed meanwhile, and then next is asked again.
func (s *shared) swap(ctx context.Context, key string, next func(old entry) []byte) (swapped bool, err error) {
	subject := subjectOf(s.state, key)
	for old := s.entry(key); ; {
		data := next(old)
		if data == nil {
			return false, nil
		}

		revision, err := s.publish(ctx, s.timeFor(data), subject, data, jetstream.WithExpectLastSequencePerSubject(old.revision))
		var refused *jetstream.APIError
		if err == nil {
			s.note(key, data, revision)
			return true, nil
		} else if !errors.As(err, &refused) || refused.ErrorCode != jetstream.JSErrCodeStreamWrongLastSequence {
			return false, err
		}

		tried := old.revision
		old, err = s.fetch(ctx, key)
		if err != nil || old.revision == tried {
			return false, errors.Join(refused, err)
		}
	}
}

func (s *shared) fetch(ctx context.Context, key string) (entry, error) {
	stream, err := s.stream(ctx, s.state)
	if err != nil {
		return entry{}, err
	}

	ctx, cancel := context.WithTimeout(ctx, s.lease)
	defer cancel()

	last, err := stream.GetLastMsgForSubject(ctx, subjectOf(s.state, key))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return entry{}, nil
	} else if err != nil {
		return entry{}, err
	}

	found, _ := s.note(key, last.Data, last.Sequence)
	return found, nil
}

func (s *shared) entry(key string) entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.entries[key]
}

// note decodes and remembers an entry. One that cannot be read counts as empty.
func (s *shared) note(key string, data []byte, revision uint64) (e entry, change setting) {
	e.revision = revision

	if strings.HasPrefix(key, "run.") {
		_ = decodeVersioned(data, &e.claim)
	} else {
		change, _ = decodeSetting(data)
		e.stamp = change.Stamp
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	if revision > s.entries[key].revision {
		s.entries[key] = e
	}

	return e, change
}

func (s *shared) place() cursor {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.at
}

func (s *shared) begin(from cursor, _ jetstream.StreamState) error {
	s.mu.Lock()
	defer s.mu.Unlock()

	if from != s.at {
		s.at = from
		s.offered = false
		clear(s.entries)
	}

	return nil
}

func (s *shared) take(_ context.Context, subject string, data []byte, at cursor) error {
	if _, change := s.note(keyOf(s.state, subject), data, at.Seq); change.Key != "" {
		err := s.saved.Adopt(change.Key, change.Value, func() bool {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.stamps[change.Key] = max(s.stamps[change.Key], change.Stamp)
			return s.stamps[change.Key] == change.Stamp
		})

		s.trouble.note(s.log, err, "cannot keep the state of other nodes' jobs", "the state is kept again")

		if err != nil {
			return err
		}
	}

	s.mu.Lock()
	s.at = at
	s.mu.Unlock()

	s.progress.raise()

	return nil
}

// commit has nothing to do: each start reads the whole bucket.
func (s *shared) commit() error { return nil }

// catchUp returns once this node has all that the bucket had when it was called.
func (s *shared) catchUp(ctx context.Context) error {
	stream, err := s.stream(ctx, s.state)
	if err != nil {
		return err
	}

	info := stream.CachedInfo()
	ctx, cancel := context.WithTimeout(ctx, s.patience)
	defer cancel()

	if !s.progress.await(ctx, func() bool {
		at := s.place()
		return info.State.Msgs == 0 || (at.Stream == info.Config.Description && at.Seq >= info.State.LastSeq)
	}) {
		return errors.New("the state of the jobs has not all arrived")
	}

	return s.offer()
}

func (s *shared) hasOffered() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.offered
}

// offer sends the values that the bucket lacks, as when a single machine becomes
// a cluster or NATS has lost its disk. One from before this start loses to any other.
func (s *shared) offer() error {
	s.mu.Lock()
	offered := s.offered
	s.offered = true
	s.mu.Unlock()

	if offered {
		return nil
	}

	keys, err := s.saved.Keys("")
	for _, key := range keys {
		if !isShared(key) || s.entry(bucketKey("state", key)).revision != 0 {
			continue
		}

		s.mu.Lock()
		stamp := s.stamps[key]
		s.mu.Unlock()

		var value json.RawMessage
		found, failure := s.saved.Get(key, &value)

		s.mu.Lock()
		if found && stamp == s.stamps[key] {
			failure = s.send(key, max(1, stamp), value)
		}

		s.mu.Unlock()

		if failure != nil {
			s.log.Error("a value of the state stays on this node", "key", key, "error", failure)
		}
	}

	return err
}
