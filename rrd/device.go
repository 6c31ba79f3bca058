package rrd

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"time"
)

// Device holds the bytes of a database.
type Device interface {
	io.ReaderAt
	io.WriterAt
}

// Load opens the database of the given size that is on a device, for reading
// and updating. Locking is up to the caller, and the name is for errors.
// Closing the File closes a device that is an io.Closer.
func Load(device Device, size int64, name string, options Options) (*File, error) {
	work := workspaces.Get().(*workspace)

	h, raw, err := readHeader(device, size, name, work.raw)
	if err != nil {
		return nil, err
	}

	work.raw = raw

	return &File{
		path:    name,
		options: options,
		disk:    device,
		size:    size,
		header:  h,
		work:    work,
		writing: true,
	}, nil
}

// State yields the offset and length of each part of the device that an update
// reads: the header first, then the seasons of Holt-Winters. From a copy of
// these, the same samples make the same writes, which is what a journal needs.
func (f *File) State() iter.Seq2[int64, int64] {
	return func(yield func(offset, length int64) bool) {
		h := f.header
		if !yield(0, h.size()) {
			return
		}

		for i := range h.archives {
			a := &h.archives[i]
			if a.cf.seasonal() && !yield(a.offset, a.rows*h.rowSize()) {
				return
			}
		}
	}
}

// Checker tells what a database would say to samples, for a caller that holds
// them back. It is safe for concurrent use.
type Checker struct {
	header header // without archives
	compat bool
}

// Checker returns the database's Checker, or the error that any update would have.
func (f *File) Checker() (*Checker, error) {
	if _, err := f.prepareUpdater(); err != nil {
		return nil, err
	}

	return newChecker(f.header, f.options), nil
}

func newChecker(h *header, options Options) *Checker {
	c := &Checker{header: *h, compat: options.Compat}
	c.header.sources = slices.Clone(h.sources)
	c.header.archives = nil

	return c
}

// String describes what the Checker goes by. Two with the same text give the
// same answers.
func (c *Checker) String() string {
	text := fmt.Appendf(nil, "version %d until %d", c.header.version, c.header.layout.lastTime())
	for i := range c.header.sources {
		s := &c.header.sources[i]
		text = append(text, ' ')
		text = append(text, s.name...)
		text = append(text, ':')
		text = append(text, s.kind...)
	}

	return string(text)
}

// Sources returns the names of the sources that take readings.
func (c *Checker) Sources() (names []string) {
	for i := range c.header.sources {
		if s := &c.header.sources[i]; s.kind != Compute {
			names = append(names, s.name)
		}
	}

	return names
}

// Check returns the samples that [File.Update] would store after an update at
// last, and its error. They have a value for each of Sources, whose String the
// database takes too.
func (c *Checker) Check(name string, last time.Time, batch Batch) (accepted []Sample, err error) {
	h := c.header
	h.last = last.UnixMicro()
	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)

	u := work.newUpdater(&h, c.compat)
	values := make([]Value, 0, len(batch.Samples)*len(h.sources))

	if err := u.mapColumns(batch.Sources); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}

	err = u.eachValidSample(batch, func(now int64) {
		first := len(values)

		for i := range h.sources {
			if h.sources[i].kind != Compute {
				values = append(values, u.perSource[i].value)
			}
		}

		accepted = append(accepted, Sample{Time: time.UnixMicro(now), Values: values[first:]})
		h.last = now
	})
	if err != nil {
		return accepted, fmt.Errorf("%s: %w", name, err)
	}

	return accepted, nil
}

// memory is a database that is not on disk.
type memory []byte

func (m memory) ReadAt(b []byte, offset int64) (int, error) {
	if offset+int64(len(b)) > int64(len(m)) {
		return 0, io.EOF
	}
	return copy(b, m[offset:]), nil
}

func (m memory) WriteAt(b []byte, offset int64) (int, error) {
	if offset+int64(len(b)) > int64(len(m)) {
		return 0, io.ErrShortWrite
	}
	return copy(m[offset:], b), nil
}
