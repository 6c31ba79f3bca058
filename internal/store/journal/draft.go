package journal

import (
	"bytes"
	"io"
	"maps"
	"slices"
)

const (
	pageSize = 4096
	// sectorSize is the most that a disk writes whole or not at all.
	sectorSize = 512
)

// draft is a file with changes that are only in memory.
type draft struct {
	under io.ReaderAt
	size  int64
	pages map[int64][]byte // by offset
}

func newDraft(under io.ReaderAt, size int64) *draft {
	return &draft{under: under, size: size, pages: map[int64][]byte{}}
}

// eachPage calls use for each part of b that lies in one page.
func (d *draft) eachPage(b []byte, offset int64, use func(part []byte, page, within int64) error) (done int, err error) {
	if offset+int64(len(b)) > d.size {
		return 0, io.EOF
	}

	for done < len(b) {
		within := (offset + int64(done)) % pageSize
		part := b[done:min(len(b), done+int(pageSize-within))]
		if err := use(part, offset+int64(done)-within, within); err != nil {
			return done, err
		}

		done += len(part)
	}

	return done, nil
}

func (d *draft) ReadAt(b []byte, offset int64) (int, error) {
	return d.eachPage(b, offset, func(part []byte, page, within int64) (err error) {
		if changed, ok := d.pages[page]; ok {
			copy(part, changed[within:])
		} else {
			_, err = d.under.ReadAt(part, page+within)
		}

		return err
	})
}

func (d *draft) WriteAt(b []byte, offset int64) (int, error) {
	return d.eachPage(b, offset, func(part []byte, page, within int64) error {
		if d.pages[page] == nil {
			content, err := d.original(page)
			if err != nil {
				return err
			}

			d.pages[page] = content
		}

		copy(d.pages[page][within:], part)

		return nil
	})
}

func (d *draft) original(page int64) ([]byte, error) {
	content := make([]byte, min(pageSize, d.size-page))
	_, err := d.under.ReadAt(content, page)
	return content, err
}

// save writes the pages that differ, from the last to the first: rows before header.
func (d *draft) save(to io.WriterAt) error {
	for _, page := range slices.Backward(slices.Sorted(maps.Keys(d.pages))) {
		if old, err := d.original(page); err == nil && bytes.Equal(old, d.pages[page]) {
			continue
		}

		if _, err := to.WriteAt(d.pages[page], page); err != nil {
			return err
		}
	}

	return nil
}

// cached is a file whose first page, which holds a usual header, is read only once.
type cached struct {
	file
	head []byte
}

// Transient tells package rrd that nothing of a file is used once it is closed.
func (c *cached) Transient() {}

func (c *cached) ReadAt(b []byte, offset int64) (int, error) {
	if offset+int64(len(b)) <= int64(len(c.head)) {
		return copy(b, c.head[offset:]), nil
	}

	n, err := c.file.ReadAt(b, offset)
	if len(c.head) == 0 && offset == 0 {
		c.head = append(c.head, b[:n]...)
	}

	return n, err
}

func (c *cached) WriteAt(b []byte, offset int64) (int, error) {
	if offset < int64(len(c.head)) {
		copy(c.head[offset:], b)
	}
	return c.file.WriteAt(b, offset)
}
