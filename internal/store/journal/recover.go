package journal

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/files/varint"
)

// segmentsIn returns the numbers of the segments in a folder, oldest first.
func segmentsIn(d disk, dir string) (numbers []uint64, err error) {
	names, err := d.list(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}

	for _, name := range names {
		if number, err := strconv.ParseUint(strings.TrimSuffix(name, ".log"), 10, 63); err == nil && name == segmentName(number) {
			numbers = append(numbers, number)
		}
	}

	slices.Sort(numbers)

	return numbers, err
}

// load makes an entry, in need of a replay, for each file in the journal. It
// changes nothing on disk.
func (s *Store) load() error {
	numbers, err := segmentsIn(s.disk, s.log.dir)
	if err != nil {
		return err
	}

	l := loader{Store: s, byID: map[uint64]*entry{}}
	s.log.segment.Store(1)

	for _, l.segment = range numbers {
		if err := l.readSegment(s.log.path(l.segment)); err != nil {
			return err
		}
		s.log.segment.Store(l.segment + 1)
	}

	return nil
}

type loader struct {
	*Store
	byID    map[uint64]*entry
	segment uint64
}

func (l *loader) readSegment(path string) error {
	f, status, err := l.disk.open(path, rawfile.Access{Write: true, Wait: -1})
	if err != nil {
		return err
	}
	defer f.Close()

	if err := secure(f, status.Size); err != nil {
		return rawfile.Explain("syncing", path, err)
	}

	good, err := l.readRecords(bufio.NewReaderSize(io.NewSectionReader(f, 0, status.Size), 1<<16), status.Size)
	if err != nil {
		return fmt.Errorf("the journal %s: %w", path, err)
	}
	if good < status.Size {
		l.options.Log.Warn("the journal has a torn end, as after a power cut or on a full disk; it is used up to there",
			"file", path, "offset", good, "bytes", status.Size-good)
	}

	return nil
}

// secure brings to the disk what a killed process left in memory only, since
// files must never get ahead of the journal. The end is written again first: if
// that process's last sync failed, the system calls those pages clean.
func secure(f file, size int64) error {
	const mostUnsynced = 8 << 20

	end := make([]byte, min(size, mostUnsynced))
	_, err := f.ReadAt(end, size-int64(len(end)))
	if err == nil {
		_, err = f.WriteAt(end, size-int64(len(end)))
	}
	if err != nil {
		return err
	}

	return f.Sync()
}

// readRecords returns the offset at which the whole records end.
func (l *loader) readRecords(in io.Reader, size int64) (good int64, err error) {
	record := make([]byte, len(magic)+1, 4096)
	if _, err := io.ReadFull(in, record); err != nil || string(record[:len(magic)]) != magic {
		return 0, unlessShort(err)
	}

	if found := record[len(magic)]; found != version {
		return 0, fmt.Errorf("it has version %q, and this rondo reads %q; run the newer rondo once, and stop it cleanly", found, version)
	}

	for good = int64(len(record)); ; good += int64(len(record)) {
		if _, err := io.ReadFull(in, record[:frameSize]); err != nil {
			return good, unlessShort(err)
		}

		length := int64(binary.LittleEndian.Uint32(record[4:frameSize]))
		if length == 0 || length > min(maxRecord, size-good-frameSize) {
			return good, nil
		}

		record = slices.Grow(record[:frameSize], int(length))[:frameSize+length]
		if _, err := io.ReadFull(in, record[frameSize:]); err != nil {
			return good, unlessShort(err)
		}

		if checksum(record[4:]) != binary.LittleEndian.Uint32(record) || l.take(record[frameSize], &varint.Reader{Rest: record[frameSize+1:]}) != nil {
			return good, nil //nolint:nilerr // the caller reports the torn end
		}
	}
}

func unlessShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

func (l *loader) take(kind byte, f *varint.Reader) error {
	id := f.Number()
	l.lastID.Store(max(l.lastID.Load(), id))

	switch e := l.byID[id]; {
	case kind == baseRecord:
		if b := parseBase(f); f.Err == nil {
			l.takeBase(id, b)
		}
	case e == nil || e.id != id: // its base is gone, or has been superseded
	case kind == samplesRecord:
		l.setPending(e, append(e.pending, f.Rest...))
	case kind == wroteRecord:
		written, later := e.pending.cut(f.Number())
		e.redo.written = append(e.redo.written, written...)
		l.setPending(e, later)
	default:
		return varint.ErrMalformed
	}

	return f.Err
}

func (l *loader) takeBase(id uint64, b base) {
	if !filepath.IsAbs(b.path) {
		b.path = l.inside + b.path
	}

	e := l.entries[b.path]
	if e == nil {
		e = &entry{path: b.path}
		b.continues = false
		l.entries[b.path] = e
	}

	if b.continues && len(e.redo.image) > 0 && e.seen.Inode == b.inode {
		e.redo.written = append(e.redo.written, e.pending...)
	} else {
		e.redo = &redo{image: b.image, written: b.written}
		e.seen.Inode = b.inode
	}

	l.setPending(e, b.pending)
	l.byID[id] = e
	e.id = id
	e.segment = l.segment
	e.shape = &shape{sources: b.sources}
}
