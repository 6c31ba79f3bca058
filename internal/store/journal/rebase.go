package journal

import (
	"errors"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/rrd"
)

// ready makes sure that the entry has a base in the newest segment, from which
// its file and its pending samples follow.
func (s *Store) ready(e *entry) error {
	current := e.segment == s.log.segment.Load()
	if e.redo != nil || (!current && len(e.pending) > 0 && !s.suspended(e.path)) {
		if err := s.write(e, s.patience(0)); e.redo != nil {
			return err
		}
		current = e.segment == s.log.segment.Load()
	}

	if status, err := s.disk.stat(e.path); current && err == nil && status == e.seen && e.trouble == nil && e.shape.checker != nil {
		return nil
	}

	return s.rebase(e)
}

// rebase reads the file, and logs a new base unless the one in the newest segment still holds.
func (s *Store) rebase(e *entry) error {
	db, err := s.openDatabase(e.path, rawfile.Access{Write: true, Wait: s.patience(rawfile.Brief)})
	if err != nil {
		return err
	}
	defer db.Close()

	untouched := e.untouched(db)
	if untouched && e.segment == s.log.segment.Load() {
		e.seen = db.status
		return nil
	}

	next := &entry{shape: e.shape, pending: e.pending, last: e.last}
	if !untouched {
		if err := s.refit(e, next, db); err != nil {
			return err
		}
	}

	b := base{
		inode:     db.status.Inode,
		continues: untouched && len(e.pending) == 0,
		sources:   next.shape.sources,
		image:     newImage(db.state),
	}

	b.pending = next.pending

	if e.id != 0 && !b.continues {
		// The new base ends the earlier records' duty to mend the file.
		if err := db.device.Sync(); err != nil {
			return rawfile.Explain("syncing", e.path, err)
		}
	}

	if err := s.logBase(e, b); err != nil {
		return err
	}

	e.shape, e.last, e.seen, e.header = next.shape, next.last, db.status, checksum(db.state[0].content)

	return nil
}

// logBase starts the entry anew in the newest segment.
func (s *Store) logBase(e *entry, b base) error {
	id := s.lastID.Add(1)
	b.path = strings.TrimPrefix(e.path, s.inside)
	records := b.append(nil, id)

	for {
		segment := s.log.segment.Load()
		group, err := s.log.append(segment, records)
		if errors.Is(err, errRotated) {
			continue
		} else if err != nil {
			s.noteAppendFailure(err)
			return err
		}

		e.id, e.segment, e.group, e.olderGroup, e.older, e.late = id, segment, group, group, 0, false
		s.setPending(e, b.pending)

		return nil
	}
}

func (s *Store) setPending(e *entry, pending samples) {
	s.pendingBytes.Add(int64(len(pending) - len(e.pending)))

	e.pending = pending
	if len(pending) == 0 {
		e.pending = nil
	}
}

// refit gives next the pending samples that still suit a file which another
// program has changed.
func (s *Store) refit(e, next *entry, db *database) (err error) {
	next.shape, err = s.shapeOf(db.File)
	if err != nil {
		return err
	}

	next.pending, next.last = nil, db.LastUpdate()
	if len(e.pending) == 0 {
		return nil
	}

	batch := matchSources(e.pending.decode(), e.shape.sources, next.shape.sources)
	lost := 0
	for _, sample := range batch.Samples {
		one := rrd.Batch{Sources: batch.Sources, Samples: []rrd.Sample{sample}}
		if accepted, refusal := next.shape.checker.Check(e.path, next.last, one); refusal == nil {
			next.pending = next.pending.add(accepted)
			next.last = accepted[0].Time
		} else {
			lost++
		}
	}

	if lost > 0 {
		s.options.Log.Warn("another program has changed a database; samples that it no longer takes are left out", "file", e.path, "samples", lost)
		s.counts.leftOut.Add(int64(lost))
	}

	return nil
}

// matchSources makes a batch for a file whose sources may have been added,
// deleted or renamed since the samples were taken.
func matchSources(list []rrd.Sample, old, current []string) rrd.Batch {
	if slices.Equal(old, current) {
		return rrd.Batch{Samples: list}
	}

	batch := rrd.Batch{Sources: []string{}, Samples: list}
	var kept []int
	for i, name := range old {
		if !slices.Contains(current, name) {
			if renamed := len(old) == len(current) && !slices.Contains(old, current[i]); !renamed {
				continue
			}
			name = current[i]
		}

		batch.Sources = append(batch.Sources, name)
		kept = append(kept, i)
	}

	for n := range list {
		if values := list[n].Values; len(values) == len(old) {
			for to, from := range kept {
				values[to] = values[from]
			}
			list[n].Values = values[:len(kept)]
		}
	}

	return batch
}

// shapeOf returns the shared shape of a file.
func (s *Store) shapeOf(db *rrd.File) (*shape, error) {
	checker, err := db.Checker()
	if err != nil {
		return nil, err
	}

	key := checker.String()
	s.mu.Lock()
	defer s.mu.Unlock()

	if s.shapes[key] == nil {
		s.shapes[key] = &shape{sources: checker.Sources(), checker: checker}
	}

	return s.shapes[key], nil
}
