package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// A segment of the spool is the magic, whose last byte is the version; the
// offset up to which it has been delivered; and then frames: a length, a CRC-32
// and a record. Numbers are little-endian.
const (
	spoolMagic  = "RONDOSP1"
	segmentHead = 16
	frameHead   = 8
	segmentSize = 4 << 20
)

// spool is the queue, on the disk, of records that NATS does not have yet. Any
// goroutine may append; one takes.
type spool struct {
	dir   string
	limit int64
	log   *slog.Logger

	// appended and delivered count bytes. A value of the first is a mark that the
	// second reaches once all before it has been delivered.
	appended, delivered atomic.Int64
	progress            signal
	filled              chan struct{}

	mu       sync.Mutex
	segments []*segment
	tail     *os.File // of the last segment, unless that is from before the start
	lastID   uint64
	closed   bool
}

type segment struct {
	path     string
	from, to int64 // what is not delivered
}

// openSpool shows visit the records that are left from before.
func openSpool(dir string, limit int64, log *slog.Logger, visit func(record)) (*spool, error) {
	s := &spool{dir: dir, limit: limit, log: log, filled: make(chan struct{}, 1)}

	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}

	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		digits, isSegment := strings.CutSuffix(entry.Name(), ".spool")
		if id, badName := strconv.ParseUint(digits, 16, 64); isSegment && badName == nil && err == nil {
			s.lastID, err = id, s.recover(filepath.Join(dir, entry.Name()), visit)
		}
	}

	return s, err
}

func (s *spool) recover(path string, visit func(record)) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}

	if len(content) < segmentHead || string(content[:7]) != spoolMagic[:7] || content[7] < spoolMagic[7] {
		s.log.Warn("a part of the spool is damaged, and is left out", "file", path)
		return os.Remove(path)
	} else if content[7] != spoolMagic[7] {
		return fmt.Errorf("%s was written by a later version of rondo", path)
	}

	from := int64(min(max(binary.LittleEndian.Uint64(content[8:]), segmentHead), uint64(len(content))))
	records, size := splitFrames(content[from:], len(content))
	if from+size < int64(len(content)) {
		s.log.Warn("the spool has a torn end, and is used up to there", "file", path)
	}
	if size == 0 {
		return os.Remove(path)
	}

	for _, data := range records {
		if r, err := decodeRecord(data); err == nil {
			visit(r)
		}
	}

	s.segments = append(s.segments, &segment{path: path, from: from, to: from + size})
	s.appended.Add(size)

	return nil
}

// splitFrames returns the sound records at the start of data: the first, and as
// many more as keep their size within most.
func splitFrames(data []byte, most int) (records [][]byte, size int64) {
	for len(data) >= frameHead {
		end := frameHead + int64(binary.LittleEndian.Uint32(data))
		if end == frameHead || end > int64(len(data)) || (size > 0 && size+end > int64(most)) ||
			crc32.ChecksumIEEE(data[frameHead:end]) != binary.LittleEndian.Uint32(data[4:]) {
			break
		}

		records = append(records, data[frameHead:end])
		size = size + end
		data = data[end:]
	}

	return records, size
}

// backlog returns the bytes that wait.
func (s *spool) backlog() int64 {
	delivered := s.delivered.Load()
	return s.appended.Load() - delivered
}

func (s *spool) append(r record) error {
	if err := checkSize(r); err != nil {
		return err
	}

	data := r.encode()
	frame := binary.LittleEndian.AppendUint32(make([]byte, 0, frameHead+len(data)), uint32(len(data)))
	frame = append(binary.LittleEndian.AppendUint32(frame, crc32.ChecksumIEEE(data)), data...)

	s.mu.Lock()
	defer s.mu.Unlock()

	if s.backlog()+int64(len(frame)) > s.limit {
		return fmt.Errorf("the spool is full: %d MiB wait for NATS", s.limit>>20)
	}

	last, err := s.lastSegment()
	if err == nil {
		_, err = s.tail.WriteAt(frame, last.to) // a frame that fails half way is overwritten by the next
	}
	if err != nil {
		return fmt.Errorf("writing the spool: %w", err)
	}

	last.to += int64(len(frame))
	s.appended.Add(int64(len(frame)))
	nudge(s.filled)

	return nil
}

func (s *spool) lastSegment() (*segment, error) {
	if s.closed {
		return nil, os.ErrClosed
	}
	if s.tail != nil && s.segments[len(s.segments)-1].to < segmentSize {
		return s.segments[len(s.segments)-1], nil
	}

	_ = s.closeTail() // its frames have their checks
	s.lastID++
	next := &segment{
		path: filepath.Join(s.dir, fmt.Sprintf("%016x.spool", s.lastID)),
		from: segmentHead,
		to:   segmentHead,
	}

	file, err := os.OpenFile(next.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return nil, err
	}

	if _, err := file.Write(binary.LittleEndian.AppendUint64([]byte(spoolMagic), segmentHead)); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(next.path))
	}

	if folder, err := os.Open(s.dir); err == nil {
		_ = folder.Sync() // not every file system can
		folder.Close()
	}

	s.tail = file
	s.segments = append(s.segments, next)

	return next, nil
}

func (s *spool) closeTail() (err error) {
	if s.tail != nil {
		if s.backlog() > 0 {
			err = s.tail.Sync()
		}

		err = errors.Join(err, s.tail.Close())
		s.tail = nil
	}

	return err
}

// oldest returns the first segment, having removed those that are done with.
func (s *spool) oldest() (*segment, segment) {
	s.mu.Lock()
	defer s.mu.Unlock()

	for len(s.segments) > 0 {
		first := s.segments[0]
		if first.from < first.to || (len(s.segments) == 1 && s.tail != nil) {
			return first, *first
		}

		_ = os.Remove(first.path) // or else at the next start
		s.segments = s.segments[1:]
	}

	return nil, segment{}
}

// peek returns the oldest records, and the size to advance by once they are
// delivered. What cannot be read back has a size and no records.
func (s *spool) peek(most int) (records [][]byte, size int64, err error) {
	_, first := s.oldest()
	if first.from == first.to {
		return nil, 0, nil
	}

	file, err := os.Open(first.path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, 0, err
	}
	defer file.Close()

	for _, length := range []int64{int64(most), maxMessage} {
		data := make([]byte, min(length, first.to-first.from))
		n, _ := file.ReadAt(data, first.from)

		records, size = splitFrames(data[:n], most)
		if size > 0 {
			return records, size, nil
		}
	}

	s.log.Error("a part of the spool is damaged, and is left out", "file", first.path, "bytes", first.to-first.from)

	return nil, first.to - first.from, nil
}

func (s *spool) advance(size int64) {
	s.mu.Lock()
	first := s.segments[0]
	first.from += size
	s.mu.Unlock()

	// If this is lost the records go again, which does no harm.
	if file, err := os.OpenFile(first.path, os.O_WRONLY, 0); err == nil {
		_, _ = file.WriteAt(binary.LittleEndian.AppendUint64(nil, uint64(first.from)), int64(len(spoolMagic)))
		file.Close()
	}

	s.delivered.Add(size)
	s.progress.raise()
}

// sync forces to the disk what NATS does not have.
func (s *spool) sync() {
	s.mu.Lock()
	tail := s.tail
	s.mu.Unlock()

	if tail != nil && s.backlog() > 0 {
		_ = tail.Sync() // it may have been closed, and so synced, meanwhile
	}
}

func (s *spool) close() error {
	s.mu.Lock()
	s.closed = true
	err := s.closeTail()
	s.mu.Unlock()

	s.oldest()

	return err
}
