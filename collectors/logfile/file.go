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

// position is a place in a log, with enough about the file to recognise it under
// any name. The inode alone would not do: inodes are reused, and a copy has another.
// So a file is known by the checksum of its head, its first bytes.
type position struct {
	inode    uint64
	offset   int64
	headSize int
	headSum  uint32
	modified int64 // in nanoseconds
}

// positionFormat is stored by callers, so it must stay readable.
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
	gzipped  bool
	inode    uint64
	size     int64
	modified int64
	head     []byte
	content  io.Reader // from offset on
	offset   int64
}

func open(path string, gzipped bool) (*file, error) {
	// Without O_NONBLOCK, opening a named pipe waits for a writer.
	handle, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}

	f := &file{handle: handle, gzipped: gzipped}
	if err := f.identify(); err != nil {
		f.close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	return f, nil
}

// close does nothing for a nil file, which stands for one that is absent.
func (f *file) close() {
	if f != nil {
		f.handle.Close()
	}
}

// identify notes what position needs to know, and leaves the file at its start.
func (f *file) identify() error {
	info, err := f.handle.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("not a regular file")
	}

	f.size = info.Size()
	f.modified = info.ModTime().UnixNano()
	f.inode = inodeOf(info)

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
	if !f.gzipped {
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

// skipToLastLine moves past all whole lines, to one that may still be being written.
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

// resumeAt moves to p, and reports whether that is a place in this file. f may be nil.
func (f *file) resumeAt(p position) bool {
	if f == nil || len(f.head) < p.headSize {
		return false
	}
	if crc32.ChecksumIEEE(f.head[:p.headSize]) != p.headSum {
		return false
	}

	return f.seek(p.offset) == nil
}

func inodeOf(info os.FileInfo) uint64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino
	}

	return 0
}
