package cluster

import (
	"context"
	"encoding/json"
	"hash/crc32"
	"maps"
	"time"
)

// A power cut may stop NATS and the nodes together. NATS then comes back with
// older state than the nodes have, and without the latest claims. A node that
// knew neither how new its values are nor those claims would take the older
// values, and make runs a second time. So it keeps both in a file.

// seenState is the content of that file.
type seenState struct {
	Version int                     `json:"version"`
	Values  map[string]valueVersion `json:"values"` // by their key in the state
	Claims  []claim                 `json:"claims"`
}

// valueVersion says how new a value of the state is.
type valueVersion struct {
	Timestamp int64 `json:"stamp"`
	// Checksum is of the value. The state is saved apart from this file, so after
	// a crash or a restore it may have another, of which the timestamp says nothing.
	Checksum uint32 `json:"sum"`
}

func versionOf(timestamp int64, value json.RawMessage) valueVersion {
	return valueVersion{Timestamp: timestamp, Checksum: crc32.ChecksumIEEE(value)}
}

// loadSeen comes before anything else uses the sharedState.
func (s *sharedState) loadSeen(path string) {
	s.seenFile = path

	var seen seenState
	if _, err := readVersioned(path, &seen); err != nil {
		s.log.Warn("the state is taken from NATS as it is there", "cause", err)
		return
	}

	for key, saved := range seen.Values {
		var value json.RawMessage

		_, err := s.local.Get(key, &value) // a deleted key has the checksum of nothing
		if err == nil && versionOf(saved.Timestamp, value) == saved {
			s.versions[key] = saved
		}
	}

	for _, known := range seen.Claims {
		s.formerClaims[claimKey(known.Job)] = known
	}
}

// keepSeen saves the file once in a lease until ctx ends.
func (s *sharedState) keepSeen(ctx context.Context) {
	for sleep(ctx, s.lease) {
		s.saveSeen()
	}
}

// saveSeen writes the file if anything has changed. A failure only matters after a
// power cut, so it is logged and no more.
func (s *sharedState) saveSeen() {
	s.seenWriting.Lock()
	defer s.seenWriting.Unlock()

	seen, changed := s.takeSeen()
	if !changed {
		return
	}

	if err := writeVersioned(s.seenFile, seen); err != nil {
		s.seenProblem.reportAfter(0, s.log, "cannot note how new the state is", err)

		s.mu.Lock()
		s.seenChanged = true // so that it is tried again
		s.mu.Unlock()

		return
	}

	s.seenProblem.resolve(s.log, "the age of the state is noted again")
}

func (s *sharedState) takeSeen() (seen seenState, changed bool) {
	s.mu.Lock()
	defer s.mu.Unlock()

	if !s.seenChanged {
		return seenState{}, false
	}

	s.seenChanged = false
	seen = seenState{Version: version, Values: maps.Clone(s.versions)}

	for _, known := range s.latestClaimsLocked() {
		seen.Claims = append(seen.Claims, known)
	}

	return seen, true
}

// latestClaimsLocked returns the latest claim that this node knows of each job, by
// its key in the bucket.
func (s *sharedState) latestClaimsLocked() map[string]claim {
	latest := maps.Clone(s.formerClaims)

	for key, entry := range s.entries {
		if entry.claim.Job != "" && !latest[key].isLaterThan(entry.claim) {
			latest[key] = entry.claim
		}
	}

	return latest
}

// latestClaim is latestClaimsLocked for one key.
func (s *sharedState) latestClaim(key string) claim {
	s.mu.Lock()
	defer s.mu.Unlock()

	if former := s.formerClaims[key]; former.isLaterThan(s.entries[key].claim) {
		return former
	}

	return s.entries[key].claim
}

// formerClaim returns a claim that the bucket is not yet sure to have, or a zero one.
func (s *sharedState) formerClaim(key string) claim {
	s.mu.Lock()
	defer s.mu.Unlock()

	return s.formerClaims[key]
}

// restoreClaims writes back the claims that NATS has lost, so that their runs are
// not made a second time.
func (s *sharedState) restoreClaims(ctx context.Context) error {
	s.mu.Lock()
	former := maps.Clone(s.formerClaims)
	s.mu.Unlock()

	for key, known := range former {
		// A claim from the future is of a wrong clock, and has rightly been replaced.
		isCredible := known.Due <= time.Now().Add(maxClaimAhead).UnixMicro()
		isLost := func(old bucketEntry) bool { return isCredible && known.isLaterThan(old.claim) }

		if _, _, err := s.compareAndSwap(ctx, key, toJSON(known), isLost); err != nil {
			return err
		}

		s.mu.Lock()
		if s.formerClaims[key] == known {
			delete(s.formerClaims, key)
		}
		s.mu.Unlock()
	}

	return nil
}
