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

// replay writes a file again from its redo image. It does so only if every
// sector of the header on disk is one that our own samples produce: anything
// else is another program's work, and stays.
func (s *Store) replay(e *entry, access rawfile.Access) error {
	if e.group > s.log.committed.Load() {
		if err := s.log.commit(); err != nil {
			return err
		}
	}

	f, status, err := s.disk.open(e.path, access)
	if errors.Is(err, fs.ErrNotExist) && len(e.pending) == 0 {
		e.redo = nil // it was deleted with all its samples in it
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()

	e.seen.Device = status.Device

	r := rehearsal{draft: newDraft(f, status.Size), options: s.options.RRD}
	if status.Inode != e.seen.Inode || !r.play(e) {
		if r.failed != nil {
			return rawfile.Explain("reading", e.path, r.failed)
		}

		// What is there must be a database before we give up our own state of it.
		if _, err := rrd.Load(f, status.Size, e.path, s.options.RRD); err != nil {
			return err
		}

		e.redo = nil
		e.shape = (&shape{sources: e.shape.sources})

		if len(e.pending) == 0 {
			return nil
		}

		return errChanged
	}

	err = r.draft.save(f)
	if err == nil && e.late {
		err = f.Sync()
	}
	if err != nil {
		return rawfile.Explain("writing", e.path, err)
	}

	shape, err := s.shapeOf(r.file)
	if err != nil {
		return err
	}

	e.shape, e.redo, e.last = shape, nil, r.file.LastUpdate()
	s.wrote(e, f, r.header, len(e.pending), e.last)

	return nil
}

// rehearsal runs an entry's samples on a draft of its file.
type rehearsal struct {
	draft   *draft
	options rrd.Options
	file    *rrd.File
	header  []byte // of the draft
	found   []byte // the header on disk
	strange []int  // offsets of its sectors that no state so far has had
	failed  error  // a read that went wrong
}

// play reports whether the file on disk is one that the samples may have left.
func (r *rehearsal) play(e *entry) bool {
	if !r.begin(e.redo.image) {
		return false
	}

	for _, sample := range slices.Concat(e.redo.written, e.pending).decode() {
		// Each was checked before it was acknowledged, so only a read can fail.
		r.failed = r.file.Update(rrd.Batch{Samples: []rrd.Sample{sample}, SkipPast: true})
		if r.failed != nil {
			return false
		}

		r.compare()
	}

	return len(r.strange) == 0
}

func (r *rehearsal) begin(from image) bool {
	extents, err := from.extents()
	if err != nil {
		return false
	}

	r.header = make([]byte, len(extents[0].content))
	r.found = make([]byte, len(extents[0].content))
	_, err = r.draft.ReadAt(r.found, 0)

	for _, e := range extents {
		if err == nil {
			_, err = r.draft.WriteAt(e.content, e.offset)
		}
	}

	if err != nil {
		if !errors.Is(err, io.EOF) {
			r.failed = err
		}
		return false
	}

	for offset := 0; offset < len(r.found); offset += sectorSize {
		r.strange = append(r.strange, offset)
	}

	r.compare()
	r.file, err = rrd.Load(r.draft, r.draft.size, "", r.options)

	return err == nil
}

func (r *rehearsal) compare() {
	_, _ = r.draft.ReadAt(r.header, 0) // its pages are in memory

	r.strange = slices.DeleteFunc(r.strange, func(offset int) bool {
		end := min(offset+sectorSize, len(r.found))
		return bytes.Equal(r.found[offset:end], r.header[offset:end])
	})
}
