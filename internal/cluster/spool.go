package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

// spool is the queue, on the disk, of the records that NATS does not have yet.
// Any goroutine may append. A single one takes records out, with peek and then
// markDelivered, so a record stays on the disk until NATS has confirmed it.
//
// A record is written to its file before append returns, and so survives the
// death of the process. It survives a power cut after the next sync.
type spool struct {
	dir   string
	limit int64 // of the backlog, in bytes
	log   *slog.Logger
	now   func() time.Time

	appendProblem problem
	lastBatched   int64 // the latest origin.batched; it belongs to the goroutine that peeks

	// appended and delivered count bytes, and only rise. To wait for all that has
	// been written so far, note appended and wait until delivered reaches it.
	appended  atomic.Int64
	delivered atomic.Int64
	onDeliver broadcast
	onAppend  chan struct{}

	mu       sync.Mutex
	segments []segment // the oldest first
	// active is the last segment, open for writing. It is nil until the first
	// append: a segment of an earlier start may have a torn end, and is never added to.
	active     *os.File
	lastNumber uint64
	closed     bool
}

// openSpool calls onPending with each record that an earlier start has left.
func openSpool(dir string, limit int64, log *slog.Logger, onPending func(record)) (*spool, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}

	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}

	s := &spool{dir: dir, limit: limit, log: log, now: time.Now, onAppend: make(chan struct{}, 1)}

	for _, entry := range entries {
		number, isSegment := parseSegmentName(entry.Name())
		if !isSegment {
			continue
		}

		s.lastNumber = number

		if err := s.recoverSegment(filepath.Join(dir, entry.Name()), number, onPending); err != nil {
			return nil, err
		}
	}

	return s, nil
}

func (s *spool) recoverSegment(path string, number uint64, onPending func(record)) error {
	loaded, records, err := loadSegment(path, number, s.log)
	if err != nil {
		return err
	}

	if len(records) == 0 {
		return os.Remove(path)
	}

	for _, encoded := range records {
		if rec, err := decodeRecord(encoded); err == nil {
			onPending(rec)
		}
	}

	s.segments = append(s.segments, loaded)
	s.appended.Add(loaded.pending())

	return nil
}

// backlog returns how many bytes wait for delivery.
func (s *spool) backlog() int64 {
	delivered := s.delivered.Load() // first, so that the result is never negative
	return s.appended.Load() - delivered
}

// append adds a record. A full spool refuses it, and keeps the older ones.
func (s *spool) append(rec record) error {
	if err := rec.checkSize(); err != nil {
		return err
	}

	framed := segmentFraming.Append(nil, rec.encode())
	size := int64(len(framed))

	s.mu.Lock()
	defer s.mu.Unlock()

	if s.backlog()+size > s.limit {
		return fmt.Errorf("the spool is full: %d MiB wait for NATS", s.limit>>20)
	}

	if err := s.writeLocked(framed); err != nil {
		s.reportWriteError(err)
		return fmt.Errorf("writing the spool: %w", err)
	}

	s.appendProblem.resolve(s.log, "the spool is written again")

	s.appended.Add(size)
	wake(s.onAppend)

	return nil
}

func (s *spool) reportWriteError(err error) {
	if errors.Is(err, os.ErrClosed) {
		return
	}

	// Each attempt may be at a file of another name, which would be logged as news.
	cause := cmp.Or(errors.Unwrap(err), err)
	s.appendProblem.report(s.log, "cannot write the spool, so updates fail", fmt.Errorf("%s: %w", s.dir, cause))
}

func (s *spool) writeLocked(framed []byte) error {
	if s.closed {
		return os.ErrClosed
	}

	if s.active == nil || s.segments[len(s.segments)-1].end >= fullSegmentSize {
		if err := s.startSegmentLocked(); err != nil {
			return err
		}
	}

	// If the write fails half way, end stays where it is, and the next frame
	// overwrites the remains.
	last := &s.segments[len(s.segments)-1]
	if _, err := s.active.WriteAt(framed, last.end); err != nil {
		return err
	}

	last.end += int64(len(framed))

	return nil
}

func (s *spool) startSegmentLocked() error {
	_ = s.closeActiveLocked() // if this has damaged frames, their checksums will tell

	s.lastNumber = nextSegmentNumber(s.lastNumber, s.now())
	path := filepath.Join(s.dir, segmentName(s.lastNumber))

	file, err := createSegment(path)
	if err != nil {
		return err
	}

	s.active = file
	s.segments = append(s.segments, segment{path: path, number: s.lastNumber, start: segmentHeaderSize, end: segmentHeaderSize})

	return nil
}

func (s *spool) closeActiveLocked() error {
	if s.active == nil {
		return nil
	}

	var err error
	if s.backlog() > 0 {
		err = s.active.Sync()
	}

	err = errors.Join(err, s.active.Close())
	s.active = nil

	return err
}

// spooledBatch is some records in a row from one segment.
type spooledBatch struct {
	records [][]byte
	size    int64 // in the segment
	origin  origin
}

// peek returns the oldest records, about maxSize bytes at most, to be given to
// markDelivered afterwards. A damaged part of the spool has a size but no records,
// so that the delivery gets past it.
func (s *spool) peek(maxSize int) (spooledBatch, error) {
	oldest := s.oldestSegment()
	if oldest.pending() == 0 {
		return spooledBatch{}, nil
	}

	records, size, err := oldest.readOldest(maxSize)
	if err != nil {
		return spooledBatch{}, err
	}

	if size == 0 {
		s.log.Error(logDamagedSpool, "file", oldest.path, "bytes", oldest.pending())
		s.retire(oldest)

		return spooledBatch{size: oldest.pending()}, nil
	}

	from := origin{segment: oldest.number, first: oldest.sent}

	if !oldest.recovered {
		s.lastBatched = max(s.now().UnixMicro(), s.lastBatched+1)
		from.batched = s.lastBatched
	}

	return spooledBatch{records: records, size: size, origin: from}, nil
}

// retire has later records go to a new segment, if a damaged one is the active one.
// Its file may be gone, and they would be lost with it.
func (s *spool) retire(damaged segment) {
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.segments[len(s.segments)-1].path == damaged.path {
		_ = s.closeActiveLocked() // the damage has been reported
	}
}

// oldestSegment returns the first segment that is still needed, or an empty one.
func (s *spool) oldestSegment() segment {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.removeDeliveredLocked()

	if len(s.segments) == 0 {
		return segment{}
	}

	return s.segments[0]
}

func (s *spool) removeDeliveredLocked() {
	for len(s.segments) > 0 {
		oldest := s.segments[0]

		isActive := len(s.segments) == 1 && s.active != nil
		if isActive || oldest.pending() > 0 {
			return
		}

		_ = os.Remove(oldest.path) // or else the next start removes it
		s.segments = s.segments[1:]
	}
}

// markDelivered takes out the records that peek has just returned.
func (s *spool) markDelivered(batch spooledBatch) {
	sent := countForStream(batch.records)

	s.mu.Lock()
	s.segments[0].start += batch.size
	s.segments[0].sent += sent
	oldest := s.segments[0]
	s.mu.Unlock()

	oldest.saveStart()

	s.delivered.Add(batch.size)
	s.onDeliver.notify()
}

// sync forces to the disk what NATS does not have. Appends go on meanwhile.
func (s *spool) sync() {
	s.mu.Lock()
	active := s.active
	s.mu.Unlock()

	if active != nil && s.backlog() > 0 {
		_ = active.Sync() // it may just have been closed, which syncs it too
	}
}

func (s *spool) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()

	s.closed = true
	err := s.closeActiveLocked()
	s.removeDeliveredLocked()

	return err
}
