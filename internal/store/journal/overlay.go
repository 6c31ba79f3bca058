package journal

import (
	"bytes"
	"io"
	"maps"
	"slices"
)

const pageSize = 4096

// overlay is a copy-on-write view of a file: writes stay in memory, and reads
// see them. It never grows. A read or write beyond its end fails with io.EOF.
type overlay struct {
	file  io.ReaderAt
	size  int64
	pages map[int64][]byte // those that have been written, by their offset
}

func newOverlay(file io.ReaderAt, size int64) *overlay {
	return &overlay{file: file, size: size, pages: map[int64][]byte{}}
}

// ReadAt implements io.ReaderAt.
func (o *overlay) ReadAt(b []byte, offset int64) (int, error) {
	return o.pageByPage(b, offset, o.readWithinPage)
}

// WriteAt implements io.WriterAt.
func (o *overlay) WriteAt(b []byte, offset int64) (int, error) {
	return o.pageByPage(b, offset, o.writeWithinPage)
}

// pageByPage splits a read or a write at the boundaries of pages.
func (o *overlay) pageByPage(b []byte, offset int64, transfer func(part []byte, page, within int64) error) (int, error) {
	if offset+int64(len(b)) > o.size {
		return 0, io.EOF
	}

	done := 0
	for done < len(b) {
		position := offset + int64(done)
		within := position % pageSize
		length := min(len(b)-done, int(pageSize-within))

		if err := transfer(b[done:done+length], position-within, within); err != nil {
			return done, err
		}

		done += length
	}

	return done, nil
}

func (o *overlay) readWithinPage(part []byte, page, within int64) error {
	if content, written := o.pages[page]; written {
		copy(part, content[within:])
		return nil
	}

	_, err := o.file.ReadAt(part, page+within)

	return err
}

func (o *overlay) writeWithinPage(part []byte, page, within int64) error {
	if o.pages[page] == nil {
		content, err := o.originalPage(page)
		if err != nil {
			return err
		}

		o.pages[page] = content
	}

	copy(o.pages[page][within:], part)

	return nil
}

func (o *overlay) originalPage(page int64) ([]byte, error) {
	content := make([]byte, min(pageSize, o.size-page))
	_, err := o.file.ReadAt(content, page)

	return content, err
}

// saveTo writes the pages that differ from the file's. It goes from the last to
// the first, so that the header never leads a reader to rows that are not there yet.
func (o *overlay) saveTo(file io.WriterAt) error {
	pages := slices.Sorted(maps.Keys(o.pages))

	for _, page := range slices.Backward(pages) {
		original, err := o.originalPage(page)
		if err == nil && bytes.Equal(original, o.pages[page]) {
			continue
		}

		if _, err := file.WriteAt(o.pages[page], page); err != nil {
			return err
		}
	}

	return nil
}
