// Package logfile reads the lines added to a log since the last look, also
// when it was renamed, copied and truncated, or compressed in between.
//
// The live file is the one at the log's path. Rotation moves its lines to another
// file beside it, such as app.log.1. Start with [Read]; rotation.go finds the file
// in which the last read ended.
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
	"slices"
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

	// For a moment during a rotation there is no live file, and live is nil.
	mayBeRotating := request.After != "" && errors.Is(err, fs.ErrNotExist)
	if err != nil && !mayBeRotating {
		return nil, err
	}
	defer live.close()

	r := reader{ctx: ctx, bytesLeft: cmp.Or(request.MaxSize, defaultMaxSize)}
	if request.After == "" {
		r.earlier = findEarlier(request.Path)
		err = r.begin(live, request.FromStart)
	} else {
		r.earlier = earlierIn(request.After)
		err = r.resume(request.Path, live, request.After)
	}

	if err != nil {
		return nil, fmt.Errorf("%s: %w", request.Path, err)
	}

	return &r.Result, nil
}

// reader builds the Result of one call of Read.
type reader struct {
	Result
	ctx       context.Context
	bytesLeft int64
	earlier   earlierFiles
}

// begin is the first read of a log.
func (r *reader) begin(live *file, fromStart bool) error {
	if !fromStart {
		if err := live.skipToLastLine(); err != nil {
			return err
		}
	}

	return r.readLines(live, false)
}

// resume reads on from a position, through any rotated files to the live one.
func (r *reader) resume(path string, live *file, after string) error {
	at, err := parsePosition(after)
	if err != nil {
		return err
	}

	files, found, err := locate(path, live, at, r.earlier)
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
	if live != nil && !slices.Contains(files, live) {
		if live.size > 0 || len(files) == 0 {
			files = append(files, live)
		}
	}

	for i, f := range files {
		finished := i < len(files)-1
		if err := r.readLines(f, finished); err != nil {
			return err
		}

		if r.More {
			break
		}
	}

	return nil
}

// readLines reads a file's lines. Unless it is finished, a last line without an
// end is still being written, and is left for the next time.
func (r *reader) readLines(f *file, finished bool) error {
	if bytes.HasPrefix(f.head, []byte("\xff\xfe")) || bytes.HasPrefix(f.head, []byte("\xfe\xff")) {
		return errors.New("the log is in UTF-16; only UTF-8 and Latin-1 can be followed")
	}

	buffered := bufio.NewReaderSize(f.content, maxLineSize)
	for !r.More {
		line, size, err := nextLine(r.ctx, buffered)
		atEnd := errors.Is(err, io.EOF)
		if err != nil && !atEnd {
			return err
		}
		if atEnd && (!finished || line == "") {
			break
		}

		r.Lines = append(r.Lines, lineAsText(line))
		f.offset += size
		r.bytesLeft -= int64(len(line))
		r.More = r.bytesLeft <= 0
	}

	r.Position = f.position().String() + r.earlier.String()

	return nil
}

// nextLine returns a line, and the bytes that it takes in the file. It skips
// the zeros that a file starts with when it was truncated under its writer.
func nextLine(ctx context.Context, buffered *bufio.Reader) (line string, size int64, err error) {
	for {
		if ctx.Err() != nil {
			return "", 0, context.Cause(ctx)
		}

		part, err := buffered.ReadSlice('\n')
		size += int64(len(part))

		if line == "" {
			part = bytes.TrimLeft(part, "\x00")
		}

		kept := min(len(part), maxLineSize-len(line))
		line += string(part[:kept])

		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, size, err
		}
	}
}

// lineAsText drops the line's end and a byte-order mark, and converts Latin-1.
func lineAsText(line string) string {
	line = strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\uFEFF")
	if utf8.ValidString(line) {
		return line
	}

	return textfile.Decode([]byte(line))
}
