package frame

import (
	"bufio"
	"errors"
	"io"
	"slices"
)

// ErrTorn is a frame that is cut short or fails its checksum.
var ErrTorn = errors.New("a record is cut short or damaged")

// Reader reads frames one by one from a file that is too large to hold in memory.
type Reader struct {
	layout Layout
	in     *bufio.Reader
	offset int64  // where the next frame starts
	end    int64  // the size of the file
	frame  []byte // the last one read; its memory is used again
}

// NewReader reads the frames of a file between two offsets.
func (l Layout) NewReader(file io.ReaderAt, start, end int64) *Reader {
	const bufferSize = 64 << 10

	return &Reader{
		layout: l,
		in:     bufio.NewReaderSize(io.NewSectionReader(file, start, end-start), bufferSize),
		offset: start,
		end:    end,
		frame:  make([]byte, HeaderSize),
	}
}

// Offset returns where in the file the frames that have been read end.
func (r *Reader) Offset() int64 { return r.offset }

// Next returns the next record, which is valid until the following call. The
// error is io.EOF after the last frame, ErrTorn at a torn end, or that of a
// failed read. After an error the Reader is of no more use.
func (r *Reader) Next() ([]byte, error) {
	if r.offset >= r.end {
		return nil, io.EOF
	}

	header := r.frame[:HeaderSize]
	if err := r.fill(header); err != nil {
		return nil, err
	}

	// A damaged length must not make us allocate more than the file has.
	size, fits := r.layout.frameSize(header, r.end-r.offset)
	if !fits {
		return nil, ErrTorn
	}

	r.frame = slices.Grow(header, int(size-HeaderSize))[:size]
	record := r.frame[HeaderSize:]
	if err := r.fill(record); err != nil {
		return nil, err
	}

	if !r.layout.isSound(r.frame) {
		return nil, ErrTorn
	}

	r.offset += size

	return record, nil
}

func (r *Reader) fill(b []byte) error {
	_, err := io.ReadFull(r.in, b)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTorn
	}

	return err
}
