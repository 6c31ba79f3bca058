package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// maxValuesPerRecord splits a long batch, so that no record nears maxRecord.
const maxValuesPerRecord = 4096

// Update implements store.Store. When it returns, the samples are in the spool.
// As on one machine, the samples before a bad one are kept.
func (s *clusterStore) Update(ctx context.Context, name string, batch rrd.Batch) error {
	name, err := s.relative(name)
	if err != nil {
		return err
	}

	if batch.OnWrite != nil {
		return errors.New("updatev cannot work in a cluster, where rows are written later; use update")
	}

	updating := s.cache.updateLock(name)
	updating.Lock()
	defer updating.Unlock()

	earlierRefusal := s.cache.takeRefusal(name)

	last, err := s.lastSampleOf(ctx, name)
	if err != nil {
		return err
	}

	// Without a layout the samples go unchecked, and the store nodes judge them.
	var badSample error

	if last.layout != nil {
		checker := last.layout.checker
		batch.Samples, badSample = checker.Check(s.Path(name), time.UnixMicro(last.micros), batch)
		batch.Sources = checker.Sources()
	}

	err = s.spoolSamples(name, last.micros, batch)

	// The cache may be what is wrong, if an operator has changed the files.
	if badSample != nil && s.node.members.online() {
		s.cache.forgetLastSample(name)
	}

	return errors.Join(err, badSample, earlierRefusal)
}

// lastSampleOf returns a database's last sample, from the cache or a store node.
// If none can be reached the time is zero, for polls must go on in an outage.
func (s *clusterStore) lastSampleOf(ctx context.Context, name string) (lastSample, error) {
	cached, current := s.cache.lookUp(name, s.owner)
	if current {
		return cached, nil
	}

	info, err := s.withFailFast().Info(ctx, name)
	if errors.Is(err, store.ErrUnreachable) || (isFileError(err) && s.mayBeOnAwayNode(cached)) {
		return lastSample{layout: cached.layout}, nil
	}
	if err != nil {
		return lastSample{}, err
	}

	return s.cache.lastSampleOf(info)
}

// mayBeOnAwayNode reports whether a database that the running store nodes lack is
// likely to be on one that is down for now, which will want its samples.
func (s *clusterStore) mayBeOnAwayNode(cached lastSample) bool {
	hasExisted := cached.layout != nil

	return slices.ContainsFunc(s.node.members.view().awayStoreNodes(), func(node member) bool {
		return hasExisted || node.Position.Seeded
	})
}

// spoolSamples appends a batch that follows the sample at the time previous.
func (s *clusterStore) spoolSamples(name string, previous int64, batch rrd.Batch) error {
	if len(batch.Samples) == 0 {
		return nil
	}

	valuesPerSample := 1 + len(batch.Samples[0].Values) // the time counts as one
	samplesPerRecord := max(1, maxValuesPerRecord/valuesPerSample)

	for samples := range slices.Chunk(batch.Samples, samplesPerRecord) {
		part := update{previous: previous, Batch: rrd.Batch{Sources: batch.Sources, Samples: samples}}

		if err := s.node.spool.append(record{kind: kindUpdate, name: name, body: part.encode()}); err != nil {
			return err
		}

		previous = samples[len(samples)-1].Time.UnixMicro()
		s.cache.noteWritten(name, s.owner, previous)
		s.node.samplesSpooled.Add(int64(len(samples)))
	}

	s.owner.storedSamples.Store(true)

	return nil
}
