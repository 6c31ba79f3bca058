package journal

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// sectorSize is the most that a disk writes whole or not at all.
const sectorSize = 512

// replay repairs a file that may be half written. In memory it puts the snapshot
// back and applies every sample since, and then it saves the pages that differ.
// If that is interrupted it can be done again, as it relies on nothing in the
// file that an update changes.
//
// Another program may have changed the file since, and that work must stay. In
// that case nothing is written, and the error is errChanged if samples are pending.
func (s *Store) replay(e *entry, access rawfile.Access) error {
	// Rule 2: a replay writes all pending samples, so all must be committed.
	if err := s.commitEntry(e); err != nil {
		return err
	}

	f, status, err := s.disk.open(e.path, access)
	if errors.Is(err, fs.ErrNotExist) && len(e.pending) == 0 {
		e.redo = nil // it was deleted with all its samples in it
		return nil
	}
	if err != nil {
		return err
	}
	defer f.Close()

	e.status.Device = status.Device // a base has none, as it may change with a reboot

	if status.Inode != e.status.Inode {
		return s.abandonReplay(e, f, status.Size)
	}

	all := slices.Concat(e.redo.written, e.pending)

	result, err := replayInMemory(newOverlay(f, status.Size), e.redo.snapshot, all, s.options.RRD)
	if errors.Is(err, errChanged) {
		return s.abandonReplay(e, f, status.Size)
	}
	if err != nil {
		return rawfile.Explain("reading", e.path, err)
	}

	return s.saveReplay(e, f, result)
}

func (s *Store) saveReplay(e *entry, f file, result replayed) error {
	err := result.changes.saveTo(f)
	if err == nil && e.syncOnWrite {
		err = f.Sync()
	}
	if err != nil {
		return rawfile.Explain("writing", e.path, err)
	}

	shape, err := s.shapes.of(result.file)
	if err != nil {
		return err
	}

	e.redo = nil
	e.shape = shape
	e.lastSample = result.file.LastUpdate()
	s.noteWritten(e, f, result.header, len(e.pending), e.lastSample)

	return nil
}

// abandonReplay accepts a file as another program has left it.
func (s *Store) abandonReplay(e *entry, f file, size int64) error {
	// What is there must be a database before we give up our own state of it.
	if _, err := rrd.Load(f, size, e.path, s.options.RRD); err != nil {
		return err
	}

	e.redo = nil
	e.shape = namesOnly(e.shape.sources)

	if len(e.pending) > 0 {
		return errChanged
	}

	return nil
}

// replayed is a file as it is after a replay, so far only in memory.
type replayed struct {
	changes *overlay
	file    *rrd.File // reads through changes
	header  []byte
}

// replayInMemory applies a snapshot and then samples to the overlay of a file.
//
// It also finds out whether the file on the disk is our own work. A crash leaves
// each sector of the header as it was in the snapshot or after one of the
// samples, though not all after the same one. A sector that matches none of
// those states was written by another program. The error is then errChanged, as
// it is if the snapshot is missing or does not fit the file.
func replayInMemory(changes *overlay, from snapshot, list samples, options rrd.Options) (replayed, error) {
	extents, err := from.extents()
	if err != nil {
		return replayed{}, errChanged
	}

	onDisk := make([]byte, len(extents[0].content))
	if _, err := changes.ReadAt(onDisk, 0); err != nil {
		return replayed{}, changedIfShort(err)
	}

	for _, e := range extents {
		if _, err := changes.WriteAt(e.content, e.offset); err != nil {
			return replayed{}, changedIfShort(err)
		}
	}

	file, err := rrd.Load(changes, changes.size, "", options)
	if err != nil {
		return replayed{}, errChanged
	}

	matcher := newHeaderMatcher(onDisk)
	matcher.compare(changes)

	for _, sample := range list.decode() {
		// Each was checked before it was acknowledged, so only a read can fail.
		if err := file.Update(rrd.Batch{Samples: []rrd.Sample{sample}, SkipPast: true}); err != nil {
			return replayed{}, err
		}

		matcher.compare(changes)
	}

	if len(matcher.unmatched) > 0 {
		return replayed{}, errChanged
	}

	return replayed{changes: changes, file: file, header: matcher.latest}, nil
}

// changedIfShort takes a file that is too short for its snapshot as changed.
func changedIfShort(err error) error {
	if errors.Is(err, io.EOF) {
		return errChanged
	}

	return err
}

// headerMatcher compares the header on the disk, sector by sector, with each
// state that a replay goes through.
type headerMatcher struct {
	onDisk    []byte
	latest    []byte // the header of the last state compared
	unmatched []int  // the offsets of the sectors that no state has had so far
}

func newHeaderMatcher(onDisk []byte) *headerMatcher {
	m := &headerMatcher{onDisk: onDisk, latest: make([]byte, len(onDisk))}
	for offset := 0; offset < len(onDisk); offset += sectorSize {
		m.unmatched = append(m.unmatched, offset)
	}

	return m
}

func (m *headerMatcher) compare(state *overlay) {
	_, _ = state.ReadAt(m.latest, 0) // the snapshot has put these pages in memory

	m.unmatched = slices.DeleteFunc(m.unmatched, func(offset int) bool {
		end := min(offset+sectorSize, len(m.onDisk))
		return bytes.Equal(m.onDisk[offset:end], m.latest[offset:end])
	})
}
