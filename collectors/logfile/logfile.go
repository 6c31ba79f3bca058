// Package logfile reads the lines added to a log since the last look, also
// when it was renamed, copied and truncated, or compressed in between.
package logfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

const (
	defaultMaxSize = 16 << 20
	maxLineSize    = 64 << 10
)

// Request says what to read.
type Request struct {
	Path string
	// After is the Position of the previous Result. When it is empty, reading
	// starts at the end of the file, or with FromStart at its start.
	After     string
	FromStart bool
	MaxSize   int64 // of the lines in one Result, roughly; zero means 16 MiB
}

// Result has the new lines.
type Result struct {
	// Lines are whole lines in UTF-8, without their ends, cut at 64 KiB.
	Lines []string
	// Position is where to go on. It is short text that may be stored.
	Position string
	// More says that MaxSize was reached.
	More bool
	// Lost says that the file read last time is gone, with any lines that it
	// had gained.
	Lost bool
}

// Read returns the lines after a position.
func Read(ctx context.Context, request Request) (*Result, error) {
	live, err := open(request.Path, false)

	// Between the two steps of a rotation there is no live file.
	if err != nil && (request.After == "" || !errors.Is(err, fs.ErrNotExist)) {
		return nil, err
	}
	defer live.close()

	r := reader{ctx: ctx, room: cmp.Or(request.MaxSize, defaultMaxSize)}
	if request.After == "" {
		err = r.begin(live, request.FromStart)
	} else {
		err = r.resume(request.Path, live, request.After)
	}

	if err != nil {
		return nil, fmt.Errorf("%s: %w", request.Path, err)
	}

	return &r.Result, nil
}

type reader struct {
	Result
	ctx  context.Context
	room int64
}

func (r *reader) begin(live *file, fromStart bool) error {
	if !fromStart {
		if err := live.skipToLastLine(); err != nil {
			return err
		}
	}

	return r.drain(live, false)
}

func (r *reader) resume(path string, live *file, after string) error {
	at, err := parsePosition(after)
	if err != nil {
		return err
	}

	files, found, err := locate(path, live, at)
	for _, f := range files {
		defer f.close()
	}

	if err != nil {
		return err
	}
	if !found && live == nil {
		return fs.ErrNotExist
	}

	r.Lost = !found

	// A program writes to the renamed file until it is told to reopen its log,
	// so the old file is left only once the new one has something in it.
	if live != nil && (len(files) == 0 || (live.size > 0 && files[0] != live)) {
		files = append(files, live)
	}

	for i, f := range files {
		if err := r.drain(f, i < len(files)-1); err != nil || r.More {
			return err
		}
	}

	return nil
}

// drain reads a file's lines. Unless it is finished, a last line without an
// end is still being written, and is left for the next time.
func (r *reader) drain(f *file, finished bool) error {
	if bytes.HasPrefix(f.head, []byte("\xff\xfe")) || bytes.HasPrefix(f.head, []byte("\xfe\xff")) {
		return errors.New("the log is in UTF-16; only UTF-8 and Latin-1 can be followed")
	}

	buffered := bufio.NewReaderSize(f.content, maxLineSize)
	for !r.More {
		line, size, err := nextLine(r.ctx, buffered)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil && (!finished || line == "") {
			break
		}

		r.Lines = append(r.Lines, clean(line))
		f.offset = f.offset + size
		r.room -= int64(len(line))
		r.More = r.room <= 0
	}

	r.Position = f.position().String()

	return nil
}

// nextLine returns a line, and the bytes that it takes in the file. It skips
// the zeros that a file starts with when it was truncated under its writer.
func nextLine(ctx context.Context, buffered *bufio.Reader) (line string, size int64, err error) {
	for err = bufio.ErrBufferFull; errors.Is(err, bufio.ErrBufferFull); {
		if ctx.Err() != nil {
			return "", 0, context.Cause(ctx)
		}

		var part []byte
		part, err = buffered.ReadSlice('\n')
		size += int64(len(part))

		if line == "" {
			part = bytes.TrimLeft(part, "\x00")
		}

		line += string(part[:min(len(part), maxLineSize-len(line))])
	}

	return line, size, err
}

func clean(line string) string {
	line = strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\uFEFF")
	if utf8.ValidString(line) {
		return line
	}

	return textfile.Decode([]byte(line))
}
