package lua51

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"time"

	lua "github.com/yuin/gopher-lua"
)

// file is an open file of the io library. Writes are not buffered, so nothing
// is lost when a script forgets to close one.
type file struct {
	system *os.File        // nil for the standard files, which belong to the process
	reader *bufio.Reader   // nil for standard output and standard error
	writer io.Writer       // nil for standard input
	ended  <-chan struct{} // closed when the command of a pipe has ended
	slow   bool            // it may block, as a pipe or a terminal does
	busy   chan struct{}   // holds a token while a run uses a slow file
	closed bool
}

func newFile(system *os.File) *file {
	info, err := system.Stat()
	slow := err != nil || !info.Mode().IsRegular()

	return &file{
		system: system,
		reader: bufio.NewReader(system),
		writer: system,
		slow:   slow,
		busy:   make(chan struct{}, 1),
	}
}

// use calls work, which alone may touch the file's reader and writer. While a
// slow file blocks, other runs may use the interpreter, and this run can time out.
func (in *interpreter) use(L *lua.LState, f *file, work func()) {
	if !f.slow {
		work()
		return
	}

	ctx := Context(L)
	in.Wait(func() {
		select {
		case f.busy <- struct{}{}:
		case <-ctx.Done():
			return
		}

		untilDone(ctx, func() {
			defer func() { <-f.busy }()

			stop := f.interruptWith(ctx)
			defer stop()

			work()
		})
	})

	CheckRun(L, 0)
}

// untilDone waits for work or for the end of ctx, whichever comes first.
func untilDone(ctx context.Context, work func()) {
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		work()
	}()

	select {
	case <-finished:
	case <-ctx.Done():
	}
}

// interruptWith has reads and writes fail when ctx ends, if the file allows it.
func (f *file) interruptWith(ctx context.Context) (stop func() bool) {
	if f.system == nil || f.system.SetDeadline(time.Time{}) != nil {
		return func() bool { return true }
	}
	return context.AfterFunc(ctx, func() { _ = f.system.SetDeadline(time.Now()) })
}

func (f *file) write(text string) error {
	if f.writer == nil {
		return syscall.EBADF
	}

	// After a read, the system's position is ahead of the script's. Seeking puts it back.
	hasReadAhead := !f.slow && f.reader != nil && f.reader.Buffered() > 0
	if hasReadAhead {
		if _, err := f.seek(0, io.SeekCurrent); err != nil {
			return err
		}
	}

	_, err := io.WriteString(f.writer, text)
	return err
}

func (f *file) seek(offset int64, whence int) (int64, error) {
	if f.system == nil || f.slow {
		return 0, syscall.ESPIPE
	}
	if whence == io.SeekCurrent {
		offset -= int64(f.reader.Buffered())
	}

	position, err := f.system.Seek(offset, whence)
	if err == nil {
		f.reader.Reset(f.system)
	}

	return position, err
}

// The formats of read that are not a count of bytes.
const (
	readLine   = -1 // "*l"
	readAll    = -2 // "*a"
	readNumber = -3 // "*n"
)

var errTooLong = fmt.Errorf("a string may have at most %d MiB", MaxString>>20)

// read reads one value in a format, which is a count of bytes or one of the
// constants above. It returns Lua's nil at the end of the file.
func (f *file) read(format int) (lua.LValue, error) {
	if f.reader == nil {
		return nil, syscall.EBADF
	}
	if format == readAll {
		return f.readBytes(MaxString + 1)
	}

	_, err := f.reader.Peek(1)
	if errors.Is(err, io.EOF) {
		return lua.LNil, nil
	}

	if err != nil {
		return nil, err
	}

	switch format {
	case readLine:
		return f.readLine()
	case readNumber:
		return f.readNumber(), nil
	}

	return f.readBytes(min(format, MaxString+1))
}

func (f *file) readBytes(count int) (lua.LValue, error) {
	text, err := io.ReadAll(io.LimitReader(f.reader, int64(count)))
	if len(text) > MaxString {
		return nil, errTooLong
	}

	return lua.LString(text), err
}

func (f *file) readLine() (lua.LValue, error) {
	var line strings.Builder
	for line.Len() <= MaxString {
		piece, err := f.reader.ReadSlice('\n')
		line.Write(piece)

		if err == nil || errors.Is(err, io.EOF) {
			text := strings.TrimSuffix(line.String(), "\n")
			if len(text) > MaxString {
				break
			}

			return lua.LString(text), nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}

	return nil, errTooLong
}

// readNumber takes bytes for as long as they could be the start of a number.
func (f *file) readNumber() lua.LValue {
	const maxDigits = 400

	text := ""
	for len(text) < maxDigits {
		c, err := f.reader.ReadByte()
		if err != nil {
			break
		}

		isSpace := strings.IndexByte(spaces, c) >= 0
		if isSpace && text == "" {
			continue
		}

		// "1e" is no number yet, but it is one with another digit.
		longer := text + string([]byte{c})
		_, couldBeNumber := parseNumber(longer + "0")
		if isSpace || !couldBeNumber {
			_ = f.reader.UnreadByte() // cannot fail after ReadByte
			break
		}

		text = longer
	}

	if x, ok := parseNumber(text); ok {
		return lua.LNumber(x)
	}

	return lua.LNil
}
