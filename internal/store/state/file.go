package state

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

// The file is this header, then a line for each change: the CRC-32 of a record
// in hexadecimal, a space, and the record as JSON. The last line for a key
// counts. A line that fails its check, as a crash may leave, is passed over.
const header = "rondo state 1\n"

const (
	syncDelay = time.Second
	// compactionSlack is the bytes of outdated lines that are never worth a rewrite.
	compactionSlack = 256 << 10
)

// logFile follows the file as this and other processes change it.
type logFile struct {
	path   string
	file   *os.File    // nil until the file exists
	info   fs.FileInfo // of file
	offset int64       // the end of the last whole line read
	size   int64       // more than offset when the last line is torn

	writer   *os.File  // file, opened for appending
	nextSync time.Time // when the sync that is scheduled will run
}

// readChanges applies the lines that have been added since it last looked.
func (l *logFile) readChanges(v *values) error {
	info, err := os.Stat(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return l.close() // the next change writes all values again
	}
	if err != nil {
		return err
	}

	isAnotherFile := l.file == nil || !os.SameFile(info, l.info) || info.Size() < l.offset
	if !isAnotherFile && info.Size() == l.offset {
		l.size = l.offset
		return nil
	}

	if isAnotherFile {
		if err := l.reopen(); err != nil {
			return err
		}

		*v = values{}
	}

	return l.readNewLines(v)
}

func (l *logFile) reopen() error {
	_ = l.close() // what it held has been replaced

	file, err := os.Open(l.path)
	if err != nil {
		return err
	}

	head := make([]byte, len(header))
	if _, err := io.ReadFull(file, head); err != nil || string(head) != header {
		file.Close()

		if bytes.HasPrefix(head, []byte("rondo state ")) {
			return fmt.Errorf("%s was written by a later version of rondo", l.path)
		}

		return fmt.Errorf("%s is damaged: it does not start with %q; restore it, or remove it to start afresh", l.path, header)
	}

	l.file = file
	l.offset = int64(len(header))
	l.size = int64(len(header))
	l.info, err = file.Stat()

	return err
}

func (l *logFile) readNewLines(v *values) error {
	lines := bufio.NewReader(io.NewSectionReader(l.file, l.offset, math.MaxInt64-l.offset))
	for {
		line, err := lines.ReadBytes('\n')
		l.size = l.offset + int64(len(line))

		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}

		l.offset = l.size

		if r, ok := decode(line); ok {
			v.apply(r)
		}
	}
}

func encode(r record) []byte {
	text, _ := json.Marshal(r) // its value is JSON already
	return fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(text), text)
}

// decode reads a line with its line break, and reports whether it is sound.
func decode(line []byte) (record, bool) {
	sum, text, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
	if string(sum) != fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) {
		return record{}, false
	}

	var r record
	err := json.Unmarshal(text, &r)

	return r, err == nil
}

// append writes a change to the file, and then applies it to the values.
func (l *logFile) append(v *values, r record) error {
	lock, err := l.lock()
	if err != nil {
		return err
	}
	defer lock.Close()

	if err := l.readChanges(v); err != nil {
		return err
	}

	hasTornEnd := l.size > l.offset // a line appended to that would be lost with it
	isMostlyOutdated := l.offset > 2*v.size+compactionSlack

	if l.file == nil || hasTornEnd || isMostlyOutdated {
		if err := l.rewrite(v); err != nil {
			return err
		}
	}

	if l.writer == nil {
		l.writer, err = os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
	}

	n, err := l.writer.Write(encode(r))
	if err != nil {
		return err
	}

	l.offset += int64(n)
	v.apply(r)
	l.syncSoon()

	return nil
}

// lock keeps other processes from writing until its result is closed. It locks
// a file of its own, because the state file is replaced now and then.
func (l *logFile) lock() (*os.File, error) {
	lock, err := openLockFile(l.path + ".lock")
	if err != nil {
		return nil, err
	}

	for {
		err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX)
		if err == nil {
			return lock, nil
		}

		if !errors.Is(err, syscall.EINTR) {
			lock.Close()
			return nil, &fs.PathError{Op: "locking", Path: lock.Name(), Err: err}
		}
	}
}

// openLockFile makes the file, and its folder, if they are missing.
func openLockFile(path string) (*os.File, error) {
	const flags = os.O_RDONLY | os.O_CREATE

	file, err := os.OpenFile(path, flags, 0o644)
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}

	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}

	return os.OpenFile(path, flags, 0o644)
}

// rewrite replaces the file with one that has a line for each key.
func (l *logFile) rewrite(v *values) error {
	text := []byte(header)
	for key, value := range v.byKey {
		text = append(text, encode(record{Key: key, Value: value})...)
	}

	if err := atomicfile.WriteFile(l.path, text, atomicfile.Options{Mode: 0o640}); err != nil {
		return err
	}

	if err := l.reopen(); err != nil {
		return err
	}

	l.offset = int64(len(text))

	return nil
}

// syncSoon lets all the changes of a second share one wait for the disk.
func (l *logFile) syncSoon() {
	now := time.Now()
	if now.Before(l.nextSync) {
		return
	}

	l.nextSync = now.Add(syncDelay)

	writer := l.writer
	time.AfterFunc(syncDelay, func() {
		_ = writer.Sync() // if it has been closed meanwhile, it was synced then
	})
}

func (l *logFile) close() (err error) {
	if l.writer != nil {
		err = errors.Join(l.writer.Sync(), l.writer.Close())
	}
	if l.file != nil {
		l.file.Close()
	}

	*l = logFile{path: l.path}

	return err
}
