package journal

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// maxTrouble is how long samples wait for a file that cannot be written.
const maxTrouble = 7 * 24 * time.Hour

// checkpoint makes the journal so far unnecessary, and deletes it. Updates go
// on meanwhile, into a new segment. Every step can be interrupted: until the
// old segments are gone, they still say all there is to know.
func (s *Store) checkpoint() error {
	s.checkpointing.Lock()
	defer s.checkpointing.Unlock()

	segment, err := s.log.rotate()
	if err != nil {
		return err
	}

	s.counts.rotations.Add(1)
	entries := s.allEntries()
	if err := s.disk.settle(s.writeOld(entries, segment)); err != nil {
		return err
	}

	if err := s.carryOver(entries, segment); err != nil {
		return err
	}

	if err := s.removeSegments(segment); err != nil {
		return err
	}

	s.forgetOld(entries, segment)
	s.carried.Store(s.pendingBytes.Load())

	return nil
}

// allEntries sorts by path, which keeps the files of a folder together.
func (s *Store) allEntries() []*entry {
	s.mu.Lock()
	entries := slices.Collect(maps.Values(s.entries))
	s.mu.Unlock()

	slices.SortFunc(entries, func(a, b *entry) int { return strings.Compare(a.path, b.path) })

	return entries
}

// writeOld writes what is pending from before a segment, and returns all the
// files that older segments may be about.
func (s *Store) writeOld(entries []*entry, segment uint64) (files []location) {
	for _, e := range entries {
		e.mu.Lock()
		if e.id != 0 && e.segment < segment && !s.suspended(e.path) {
			_ = s.flush(e, s.patience(0)) // it is logged, and carried over
		}

		e.late = e.segment < segment && (len(e.pending) > 0 || e.redo != nil)

		if e.id != 0 {
			files = append(files, location{path: e.path, device: e.seen.Device})
		}

		e.mu.Unlock()
	}

	return files
}

// carryOver logs again whatever could not be written, so that one file in
// trouble does not keep the whole journal.
func (s *Store) carryOver(entries []*entry, segment uint64) error {
	for _, e := range entries {
		e.mu.Lock()
		err := s.carry(e, segment)
		e.mu.Unlock()

		if err != nil {
			return err
		}
	}

	return s.log.commit()
}

func (s *Store) carry(e *entry, segment uint64) error {
	switch {
	case e.id == 0 || e.segment >= segment:
		return nil
	case e.trouble != nil && s.options.Now().Sub(e.trouble.since) > maxTrouble:
		s.options.Log.Error("giving up on a database after a week; its samples are dropped", "file", e.path, "samples", len(e.pending.decode()))
		s.discard(e)
		return nil
	case e.redo != nil:
		return s.logBase(e, base{
			inode:   e.seen.Inode,
			sources: e.shape.sources,
			image:   e.redo.image,
			written: e.redo.written,
			pending: e.pending,
		})
	case len(e.pending) == 0 || s.rebase(e) == nil:
		return nil
	}

	// The file is whole, but out of reach. The samples go in once it is back.
	sources := e.shape.sources
	if err := s.logBase(e, base{sources: sources, pending: e.pending}); err != nil {
		return err
	}

	e.shape = &shape{sources: sources}

	return nil
}

func (s *Store) discard(e *entry) {
	s.counts.leftOut.Add(int64(len(e.pending.decode())))
	s.setPending(e, nil)
	e.redo = nil
	e.older = 0
	s.endTrouble(e)
}

// removeSegments goes from the oldest on, since each builds on those before.
func (s *Store) removeSegments(before uint64) error {
	numbers, err := segmentsIn(s.disk, s.log.dir)
	for _, number := range numbers {
		if err == nil && number < before {
			err = s.disk.remove(s.log.path(number))
		}
	}

	return err
}

// forgetOld frees the entries that the journal no longer mentions.
func (s *Store) forgetOld(entries []*entry, segment uint64) {
	for _, e := range entries {
		e.mu.Lock()
		if e.segment < segment {
			e.id = 0
		}

		s.release(e)
	}

	s.mu.Lock()
	defer s.mu.Unlock()

	clear(s.shapes)
}
