package journal

import (
	"context"
	"errors"
	"fmt"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// Update implements store.Store. When it returns, the samples that it did not
// refuse are in the journal. It does not wait for a commit or for their file.
func (s *Store) Update(ctx context.Context, name string, batch rrd.Batch) error {
	if err := s.waitForRoom(ctx); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}

	e := s.lockOrAddEntry(name)
	defer s.unlockEntry(e)

	for {
		if err := s.ensureBase(e); err != nil {
			return err
		}

		// A batch is stored up to its first bad sample, so there may be both.
		accepted, refusal := e.shape.checker.Check(s.Path(name), e.lastSample, batch)
		if len(accepted) == 0 {
			return refusal
		}

		if len(e.pending) > s.limits.pendingPerFile {
			if err := s.flushOverfull(e); err != nil {
				return err
			}

			continue // the flush may have found the file changed, so check again
		}

		err := s.accept(e, accepted, batch.OnWrite)
		if errors.Is(err, errRotated) {
			continue // a checkpoint has just begun a new segment, which needs a base
		}
		if err != nil {
			return err
		}

		return refusal
	}
}

// accept appends checked samples to the journal, and makes them pending.
func (s *Store) accept(e *entry, list []rrd.Sample, onWrite func(rrd.Written)) error {
	var rows []rrd.Written
	if onWrite != nil {
		var err error

		rows, err = s.rowsCompletedBy(e, list)
		if err != nil {
			return err
		}
	}

	pending := e.pending.add(list)
	added := pending[len(e.pending):]
	if len(added) >= s.limits.update {
		return fmt.Errorf("%s: the samples of one update are more than the limit of %d MiB", e.path, s.limits.update>>20)
	}

	// Rule 1: from here on the samples survive kill -9. If the append fails, the
	// entry is unchanged and the caller gets the error.
	commit, err := s.wal.append(e.baseSegment, samplesRecord(e.baseID, added))
	if err != nil {
		s.noteAppendFailure(err)
		return err
	}

	e.commits.add(commit, len(e.pending))
	e.lastSample = list[len(list)-1].Time
	s.setPending(e, pending)
	s.scheduleWrite(e)

	s.noteAppendSuccess()
	s.counts.accepted.Add(int64(len(list)))
	s.tellObservers(e, list)

	for _, row := range rows {
		onWrite(row)
	}

	return nil
}

// flushOverfull writes a file early, because too much is pending for it.
func (s *Store) flushOverfull(e *entry) error {
	if s.suspensions.has(e.path) {
		return fmt.Errorf("%s is suspended, and %d MiB of samples are waiting for it; resume it",
			e.path, s.limits.pendingPerFile>>20)
	}

	return s.flush(e, rawfile.Brief)
}

// waitForRoom holds an update back while the journal or the memory is full.
func (s *Store) waitForRoom(ctx context.Context) error {
	if s.closed.Load() {
		return errClosed
	}

	if s.reclaimableBytes() > s.limits.segment {
		s.background.checkpointDue.raise()
	}

	if s.isJournalFull() || s.isMemoryFull() {
		return s.makeRoom(ctx)
	}

	return nil
}

// makeRoom runs a checkpoint if one can help. Updates pass through it one by
// one, so the first does the work and the others find it done.
func (s *Store) makeRoom(ctx context.Context) error {
	s.makeRoomMu.Lock()
	defer s.makeRoomMu.Unlock()

	// What the last checkpoint could not write, the next will hardly write either.
	newlyPending := s.pendingBytes.Load() - s.carriedBytes.Load()

	if s.isJournalFull() || newlyPending > s.limits.pending/4 {
		if err := s.checkpoint(); err != nil {
			return fmt.Errorf("the journal is full: %w", err)
		}
	}

	if s.isMemoryFull() {
		return fmt.Errorf("the journal is full: %d MiB of samples wait for files that are suspended or cannot be written",
			s.limits.pending>>20)
	}

	return ctx.Err()
}

// reclaimableBytes is about how much of the newest segment a checkpoint would free.
func (s *Store) reclaimableBytes() int64 { return s.wal.segmentSize.Load() - s.carriedBytes.Load() }

func (s *Store) isJournalFull() bool { return s.reclaimableBytes() > 2*s.limits.segment }

func (s *Store) isMemoryFull() bool { return s.pendingBytes.Load() > s.limits.pending }
