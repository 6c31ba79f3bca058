package journal

import "time"

// giveUpAfter is how long samples wait for a file that cannot be written.
const giveUpAfter = 7 * 24 * time.Hour

// checkpoint makes the journal so far unnecessary, and deletes it. Updates go on
// meanwhile, into a new segment. A crash or a failure at any step loses nothing,
// because the old segments are deleted last.
func (s *Store) checkpoint() error {
	s.checkpointMu.Lock()
	defer s.checkpointMu.Unlock()

	// 1. Begin a new segment. All before it are the old ones.
	newSegment, err := s.wal.rotate()
	if err != nil {
		return err
	}

	s.counts.checkpoints.Add(1)
	entries := s.allEntries()

	// 2. Write the samples of the old segments to their files.
	files := s.writeOldSamples(entries, newSegment)

	// 3. Force the files to the disk (rule 3).
	if err := s.disk.syncFiles(files); err != nil {
		return err
	}

	// 4. Copy what could not be written into the new segment, so that one faulty
	// file does not keep the whole journal alive. Commit the copies.
	for _, e := range entries {
		e.mu.Lock()
		err := s.carryOver(e, newSegment)
		e.mu.Unlock()

		if err != nil {
			return err
		}
	}

	if err := s.wal.commit(); err != nil {
		return err
	}

	// 5. Nothing needs the old segments any more.
	if err := s.wal.removeBefore(newSegment); err != nil {
		return err
	}

	s.removeOldEntries(entries, newSegment)
	s.shapes.clear()
	s.carriedBytes.Store(s.pendingBytes.Load())

	return nil
}

// hasOldBase reports whether the entry's latest base is before a segment.
func (e *entry) hasOldBase(newSegment uint64) bool { return e.hasBase() && e.baseSegment < newSegment }

// writeOldSamples returns all the files that the old segments may be about. That
// includes those with a base in the new segment, which may have had one before.
func (s *Store) writeOldSamples(entries []*entry, newSegment uint64) []location {
	var files []location

	for _, e := range entries {
		e.mu.Lock()

		if e.hasOldBase(newSegment) && !s.suspensions.has(e.path) {
			_ = s.flush(e, 0) // what it cannot write is carried over
		}

		e.syncOnWrite = e.hasOldBase(newSegment) && e.needsWrite()

		if e.hasBase() {
			files = append(files, e.location())
		}

		e.mu.Unlock()
	}

	return files
}

func (e *entry) location() location { return location{path: e.path, device: e.status.Device} }

// carryOver appends a base with all that an entry still needs of the old segments.
func (s *Store) carryOver(e *entry, newSegment uint64) error {
	if !e.hasOldBase(newSegment) {
		return nil
	}

	if e.fault != nil && s.options.Now().Sub(e.fault.since) > giveUpAfter {
		s.giveUp(e)
		return nil
	}

	// A half-written file gives no snapshot, so the old one is kept.
	if e.redo != nil {
		return s.appendBase(e, base{
			inode:    e.status.Inode,
			sources:  e.shape.sources,
			written:  e.redo.written,
			pending:  e.pending,
			snapshot: e.redo.snapshot,
		})
	}

	if len(e.pending) == 0 {
		return nil
	}

	if err := s.renewBase(e); err != nil {
		// The file is out of reach. Its samples go in once it is back.
		return s.appendBlindBase(e, e.pending)
	}

	return nil
}

func (s *Store) giveUp(e *entry) {
	lost := len(e.pending.decode())

	s.log.Error("giving up on a database after a week; its samples are dropped", "file", e.path, "samples", lost)
	s.counts.leftOut.Add(int64(lost))
	s.discard(e)
}

// discard drops all that an entry was to write.
func (s *Store) discard(e *entry) {
	s.setPending(e, nil)
	e.commits.olderBytes = 0
	e.redo = nil
	s.clearFileFault(e)
}

// removeOldEntries frees the entries that the journal no longer mentions.
func (s *Store) removeOldEntries(entries []*entry, newSegment uint64) {
	for _, e := range entries {
		e.mu.Lock()

		if e.hasOldBase(newSegment) {
			e.baseID = 0
		}

		s.unlockEntry(e)
	}
}
