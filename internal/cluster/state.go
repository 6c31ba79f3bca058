package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
)

// sharedState keeps this node's state.Store equal to those of the other nodes,
// through the state bucket. It also mirrors the claims, which are in that bucket.
//
// A change takes effect on its own node at once, and travels through the spool.
// It has a timestamp, and of two changes to one key the later wins, whichever
// arrives first. This file has that rule, and state_bucket.go the writes to NATS.
type sharedState struct {
	*connection
	local  *state.Store
	spool  *spool
	log    *slog.Logger
	reader bucketReader

	// The state.Store calls in here with its own lock held. So while mu is held,
	// local must not be used.
	mu           sync.Mutex
	versions     map[string]valueVersion // of the values that this node has, by their key in the state
	entries      map[string]bucketEntry  // by their key in the bucket
	lastRevision uint64                  // the highest in entries
	// formerClaims are those from before the bucket was read anew, by their key in
	// it, until it is sure to have them.
	formerClaims map[string]claim
	uploaded     bool // uploadMissing has run for this bucket
	seenChanged  bool // since seenFile was written

	seenFile    string // see state_seen.go
	seenWriting sync.Mutex

	saveProblem problem
	seenProblem problem
}

func newSharedState(local *state.Store, log *slog.Logger) *sharedState {
	s := &sharedState{
		local:        local,
		log:          log,
		versions:     map[string]valueVersion{},
		entries:      map[string]bucketEntry{},
		formerClaims: map[string]claim{},
	}
	s.reader.mirror = s

	return s
}

// stateChange is a new value of a key, as it is in the spool and in the bucket.
type stateChange struct {
	Version   int             `json:"version"`
	Key       string          `json:"key"`
	Timestamp int64           `json:"stamp"`           // microseconds
	Value     json.RawMessage `json:"value,omitempty"` // none for a deletion
}

func (c stateChange) encode() []byte { return compress(toJSON(c)) }

func decodeStateChange(data []byte) (stateChange, error) {
	text, err := decompress(data)
	if err != nil {
		return stateChange{}, err
	}

	var change stateChange
	err = decodeVersioned(text, &change)

	return change, err
}

// isShared leaves out how far this machine's own log files have been read, and
// the inventories, which each node reads and saves for itself.
func isShared(key string) bool {
	return !strings.HasPrefix(key, "logfile/") && !strings.HasPrefix(key, "inventory/")
}

// noteSpooled takes a record that the last start left in the spool, so that an
// older value in the bucket does not undo the change.
func (s *sharedState) noteSpooled(rec record) {
	if rec.kind != kindState {
		return
	}

	if change, err := decodeStateChange(rec.body); err == nil {
		s.acceptIfLatest(change)
	}
}

// spoolLocalChange is called by the state.Store before each change takes effect.
func (s *sharedState) spoolLocalChange(key string, value json.RawMessage) error {
	if !isShared(key) {
		return nil
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	// A change is later than the value that it replaces, whatever the clocks say.
	timestamp := max(time.Now().UnixMicro(), s.versions[key].Timestamp+1)

	return s.spoolLocked(key, timestamp, value)
}

func (s *sharedState) spoolLocked(key string, timestamp int64, value json.RawMessage) error {
	change := stateChange{Version: version, Key: key, Timestamp: timestamp, Value: value}

	if err := s.spool.append(record{kind: kindState, name: key, body: change.encode()}); err != nil {
		return err
	}

	s.versions[key] = versionOf(timestamp, value)
	s.seenChanged = true

	return nil
}

// reset implements bucketMirror.
func (s *sharedState) reset() {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.formerClaims = s.latestClaimsLocked()
	s.uploaded = false
	s.lastRevision = 0
	clear(s.entries)
}

// lastWritten implements bucketMirror.
func (s *sharedState) lastWritten() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.lastRevision
}

// put implements bucketMirror.
func (s *sharedState) put(subject string, value []byte, at cursor) error {
	_, change := s.remember(keyOf(s.stateBucket, subject), value, at.Seq)
	if change.Key == "" {
		return nil // a claim, or a value that cannot be decoded
	}

	err := s.local.Adopt(change.Key, change.Value, func() bool { return s.acceptIfLatest(change) })
	if err != nil {
		s.saveProblem.report(s.log, "cannot keep the state of other nodes' jobs", err)
		return err
	}

	s.saveProblem.resolve(s.log, "the state is kept again")

	return nil
}

// acceptIfLatest reports false if this node has a later value than a change's.
func (s *sharedState) acceptIfLatest(change stateChange) bool {
	s.mu.Lock()
	defer s.mu.Unlock()

	if change.Timestamp < s.versions[change.Key].Timestamp {
		return false
	}

	s.versions[change.Key] = versionOf(change.Timestamp, change.Value)
	s.seenChanged = true

	return true
}

// catchUp returns once this node has all that the bucket had when it was called.
// The first time, it then sends what only this node has.
func (s *sharedState) catchUp(ctx context.Context) error {
	bucket, err := s.openStream(ctx, s.stateBucket)
	if err != nil {
		return err
	}

	info := bucket.CachedInfo()

	hasAll := func() bool {
		at := s.reader.cursor()
		return info.State.Msgs == 0 || (at.Stream == streamID(info) && at.Seq >= info.State.LastSeq)
	}

	waiting, cancel := context.WithTimeout(ctx, s.requestTimeout)
	defer cancel()

	if !s.reader.onApply.waitUntil(waiting, hasAll) {
		return errors.New("the state of the jobs has not all arrived")
	}

	if err := s.restoreClaims(ctx); err != nil {
		return err
	}

	return s.uploadMissing()
}

func (s *sharedState) hasUploaded() bool {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.uploaded
}

// uploadMissing sends the values that the bucket lacks or has older ones of, as
// when a single machine becomes a cluster or NATS has lost messages. It does so
// once for each reading of the bucket.
func (s *sharedState) uploadMissing() error {
	s.mu.Lock()
	alreadyDone := s.uploaded
	s.uploaded = true
	s.mu.Unlock()

	if alreadyDone {
		return nil
	}

	keys, err := s.local.Keys("")

	// Only the versions know of the keys that have been deleted.
	s.mu.Lock()
	keys = slices.AppendSeq(keys, maps.Keys(s.versions))
	s.mu.Unlock()

	slices.Sort(keys)

	for _, key := range slices.Compact(keys) {
		if !isShared(key) || s.isInBucket(key) {
			continue
		}

		if err := s.upload(key); err != nil {
			s.log.Error("a value of the state stays on this node", "key", key, "error", err)
		}
	}

	return err
}

// isInBucket reports whether the bucket has this node's value of a key, or a later one.
func (s *sharedState) isInBucket(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()

	entry := s.entries[stateKey(key)]

	return entry.revision != 0 && entry.timestamp >= s.versions[key].Timestamp
}

func (s *sharedState) upload(key string) error {
	// A value from before this start has no timestamp. With this it loses to any other.
	const oldestTimestamp = 1

	s.mu.Lock()
	timestamp := s.versions[key].Timestamp
	s.mu.Unlock()

	var value json.RawMessage

	found, err := s.local.Get(key, &value)
	if err != nil || (!found && timestamp == 0) {
		return err
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	if s.versions[key].Timestamp != timestamp {
		return nil // it has changed meanwhile, and that change is on its way
	}

	return s.spoolLocked(key, max(timestamp, oldestTimestamp), value)
}
