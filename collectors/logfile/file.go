package logfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"syscall"
)

// headSize is how much of a file's start identifies it. Logs are stamped with
// times, so two of them soon differ.
const headSize = 4096

// position is a place in a file, which it recognises under any name. An inode
// alone would not do: they are reused, and copying or compressing changes them.
type position struct {
	inode    uint64
	offset   int64
	headSize int
	headSum  uint32
	modified int64 // in nanoseconds
}

const positionFormat = "v1 %d %d %d %d %d"

func (p position) String() string {
	return fmt.Sprintf(positionFormat, p.inode, p.offset, p.headSize, p.headSum, p.modified)
}

func parsePosition(text string) (p position, err error) {
	_, err = fmt.Sscanf(text, positionFormat, &p.inode, &p.offset, &p.headSize, &p.headSum, &p.modified)
	if err != nil || p.offset < 0 || p.headSize < 0 {
		return p, fmt.Errorf("%.60q is not a position in a log", text)
	}

	return p, nil
}

// file is an open log, the live one or a rotated one.
type file struct {
	handle   *os.File
	packed   bool
	inode    uint64
	size     int64
	modified int64
	head     []byte
	content  io.Reader // from offset on
	offset   int64
}

func open(path string, packed bool) (*file, error) {
	// Without O_NONBLOCK, opening a named pipe waits for a writer.
	handle, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}

	f := &file{handle: handle, packed: packed}
	if err := f.identify(); err != nil {
		f.close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	return f, nil
}

func (f *file) close() {
	if f != nil {
		f.handle.Close()
	}
}

func (f *file) identify() error {
	info, err := f.handle.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}

	f.size, f.modified = info.Size(), info.ModTime().UnixNano()

	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		f.inode = stat.Ino
	}

	if err := f.seek(0); err != nil {
		return err
	}

	f.head, err = io.ReadAll(io.LimitReader(f.content, headSize))
	if err != nil {
		return err
	}

	return f.seek(0)
}

// seek fails with io.EOF when the file is shorter. What is written after a
// file was opened waits for the next time, so that head and content agree.
func (f *file) seek(offset int64) error {
	if !f.packed {
		if offset > f.size {
			return io.EOF
		}

		f.content = io.NewSectionReader(f.handle, offset, f.size-offset)
		f.offset = offset

		return nil
	}

	unpacked, err := gzip.NewReader(io.NewSectionReader(f.handle, 0, f.size))
	if err != nil {
		return err
	}

	f.content = unpacked
	f.offset = offset
	_, err = io.CopyN(io.Discard, unpacked, offset)

	return err
}

func (f *file) skipToLastLine() error {
	start := max(0, f.size-maxLineSize)
	tail, err := io.ReadAll(io.NewSectionReader(f.handle, start, f.size-start))
	if err != nil {
		return err
	}

	return f.seek(start + int64(bytes.LastIndexByte(tail, '\n')+1))
}

func (f *file) position() position {
	return position{
		inode:    f.inode,
		offset:   f.offset,
		headSize: len(f.head),
		headSum:  crc32.ChecksumIEEE(f.head),
		modified: f.modified,
	}
}

// resumeAt moves to p if that is a place in this file.
func (f *file) resumeAt(p position) bool {
	return f != nil && len(f.head) >= p.headSize && crc32.ChecksumIEEE(f.head[:p.headSize]) == p.headSum && f.seek(p.offset) == nil
}
