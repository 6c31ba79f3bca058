package journal

import (
	"context"
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// Update implements store.Store. When it returns, the samples that it did not
// refuse are in the journal.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if err := s.awaitRoom(ctx); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}

	e := s.acquire(name, true)
	defer s.release(e)

	for {
		if err := s.ready(e); err != nil {
			return err
		}

		accepted, refusal := e.shape.checker.Check(s.Path(name), e.last, batch)
		if len(accepted) == 0 {
			return refusal
		}

		rows, err := s.rowsOf(e, accepted, batch.OnWrite != nil)
		if err == nil {
			err = s.accept(e, accepted)
		}

		if errors.Is(err, errRotated) {
			continue
		} else if err != nil {
			return err
		}

		for _, row := range rows {
			batch.OnWrite(row)
		}

		return refusal
	}
}

func (s *Store) accept(e *entry, list []rrd.Sample) error {
	before := len(e.pending)
	if before > s.limits.perFile {
		if err := s.relieve(e); err != nil {
			return err
		}
		before = len(e.pending)
	}

	pending := e.pending.add(list)
	if len(pending)-before >= 4*s.limits.perFile {
		return fmt.Errorf("%s: the samples of one update are more than the limit of %d MiB", e.path, s.limits.perFile>>18)
	}

	var buffer [256]byte
	group, err := s.log.append(e.segment, appendSamples(buffer[:0], e.id, pending[before:]))
	if err != nil {
		s.noteAppendFailure(err)
		return err
	}

	s.noteAccepted()
	e.logged(before, group)
	e.last = list[len(list)-1].Time
	s.setPending(e, pending)
	s.counts.accepted.Add(int64(len(list)))
	s.enqueue(e)

	return nil
}

// relieve writes a file that has too much pending.
func (s *Store) relieve(e *entry) error {
	if s.suspended(e.path) {
		return fmt.Errorf("%s is suspended, and %d MiB of samples are waiting for it; resume it", e.path, s.limits.perFile>>20)
	}

	if err := s.flush(e, s.patience(rawfile.Brief)); err != nil {
		return err
	}

	return errRotated // the file may have been found changed, so the samples are checked again
}

// awaitRoom holds updates back while the journal is full and a checkpoint can still help.
func (s *Store) awaitRoom(ctx context.Context) error {
	if s.closed.Load() {
		return errClosed
	}

	size := s.log.size.Load() - s.carried.Load()
	if size > s.limits.segment {
		nudge(s.checkpointDue)
	}
	if size <= 2*s.limits.segment && s.pendingBytes.Load() <= s.limits.pending {
		return nil
	}

	return s.makeRoom(ctx)
}

func (s *Store) makeRoom(ctx context.Context) error {
	s.crowding.Lock()
	defer s.crowding.Unlock()

	var err error
	if s.log.size.Load()-s.carried.Load() > 2*s.limits.segment || s.pendingBytes.Load()-s.carried.Load() > s.limits.pending/4 {
		err = s.checkpoint()
	}
	if err == nil && s.pendingBytes.Load() > s.limits.pending {
		err = fmt.Errorf("%d MiB of samples wait for files that are suspended or cannot be written", s.limits.pending>>20)
	}
	if err != nil {
		return fmt.Errorf("the journal is full: %w", err)
	}

	return ctx.Err()
}
