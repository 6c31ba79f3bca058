package journal

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// Health is how the store is doing. Counts are since it was opened.
type Health struct {
	Accepted     int64 // samples
	Written      int64 // samples
	LeftOut      int64 // acknowledged samples that a changed or lost file did not get
	Writes       int64 // of files
	Flushes      int64 // calls of Flush
	Files        int   // that the journal mentions
	Queued       int   // files that wait to be written
	Troubled     int64 // files that cannot be written
	PendingBytes int64
	JournalBytes int64 // appended in all
	SegmentBytes int64
	Checkpoints  int64
	Problem      string // why the journal cannot be written, or empty
}

// counts are the figures of Health that nothing else keeps.
type counts struct {
	accepted    atomic.Int64
	written     atomic.Int64
	leftOut     atomic.Int64
	writes      atomic.Int64
	flushes     atomic.Int64
	faultyFiles atomic.Int64
	checkpoints atomic.Int64
}

// Health returns the figures of this moment.
func (s *Store) Health() Health {
	s.entriesMu.Lock()
	files := len(s.entries)
	s.entriesMu.Unlock()

	health := Health{
		Accepted:     s.counts.accepted.Load(),
		Written:      s.counts.written.Load(),
		LeftOut:      s.counts.leftOut.Load(),
		Writes:       s.counts.writes.Load(),
		Flushes:      s.counts.flushes.Load(),
		Files:        files,
		Queued:       s.queues.length(),
		Troubled:     s.counts.faultyFiles.Load(),
		PendingBytes: s.pendingBytes.Load(),
		JournalBytes: s.wal.totalSize.Load(),
		SegmentBytes: s.wal.segmentSize.Load(),
		Checkpoints:  s.counts.checkpoints.Load(),
	}

	if problem := s.fault.problem.Load(); problem != nil {
		health.Problem = *problem
	}

	return health
}

// fileFault is a time during which a database cannot be written. It is logged
// once, and so is its end.
type fileFault struct {
	since  time.Time
	logged bool
}

// lockGrace is how long another program may lock a file before that is logged.
const lockGrace = time.Minute

func (s *Store) noteFileFault(e *entry, err error) {
	now := s.options.Now()

	if e.fault == nil {
		e.fault = &fileFault{since: now}
		s.counts.faultyFiles.Add(1)
	}

	brieflyLocked := errors.Is(err, rrd.ErrLocked) && now.Sub(e.fault.since) <= lockGrace
	if e.fault.logged || brieflyLocked {
		return
	}

	e.fault.logged = true
	s.log.Error("a database cannot be written; its samples wait in the journal", "file", e.path, "error", err)
}

func (s *Store) noteFileSuccess(e *entry) {
	if e.fault != nil && e.fault.logged {
		s.log.Info("a database can be written again", "file", e.path)
	}

	s.clearFileFault(e)
}

func (s *Store) clearFileFault(e *entry) {
	if e.fault != nil {
		e.fault = nil
		s.counts.faultyFiles.Add(-1)
	}
}

// journalFault is whether the journal itself can be written.
type journalFault struct {
	problem  atomic.Pointer[string] // the last error, or nil
	refusing atomic.Bool            // an append or a commit has failed, and no sample was accepted since
}

// noteAppendFailure also asks for a checkpoint, which on a full disk frees the
// space that the journal takes.
func (s *Store) noteAppendFailure(err error) {
	if errors.Is(err, errRotated) || errors.Is(err, errClosed) {
		return
	}

	s.setJournalFault(err)
	s.fault.refusing.Store(true)
	s.background.checkpointDue.raise()
}

func (s *Store) noteAppendSuccess() {
	if s.fault.refusing.CompareAndSwap(true, false) {
		s.setJournalFault(nil)
	}
}

// noteCheckpoint does not take a good checkpoint as the end of refusals. One may
// need no room, and so succeed on a disk that is still full.
func (s *Store) noteCheckpoint(err error) {
	if err != nil || !s.fault.refusing.Load() {
		s.setJournalFault(err)
	}
}

// setJournalFault logs the start of a fault, or with nil its end, once.
func (s *Store) setJournalFault(err error) {
	var problem *string
	if err != nil {
		problem = new(err.Error())
	}

	previous := s.fault.problem.Swap(problem)

	switch {
	case previous == nil && problem != nil:
		s.log.Error("the journal cannot be written; samples are refused until it can", "error", err)
	case previous != nil && problem == nil:
		s.log.Info("the journal can be written again")
	}
}
