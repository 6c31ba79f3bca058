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
	slack     = 256 << 10 // outdated lines that are not worth a rewrite
)

// logFile follows the file as this and other processes change it.
type logFile struct {
	path   string
	file   *os.File    // nil until the file exists
	info   fs.FileInfo // of file
	offset int64       // the end of the last whole line read
	size   int64       // more than offset when the last line is torn

	writer   *os.File // file, opened for appending
	syncTime time.Time
}

// catchUp applies the lines that have been added since it last looked.
func (l *logFile) catchUp(v *values) error {
	info, err := os.Stat(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return l.close() // the next change writes all values again
	}
	if err != nil {
		return err
	}

	if l.file == nil || !os.SameFile(info, l.info) || info.Size() < l.offset {
		if err := l.reopen(); err != nil {
			return err
		}
		*v = values{}
	} else if info.Size() == l.offset {
		l.size = l.offset
		return nil
	}

	return l.readOn(v)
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

func (l *logFile) readOn(v *values) error {
	lines := bufio.NewReader(io.NewSectionReader(l.file, l.offset, 1<<62))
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

func decode(line []byte) (r record, ok bool) {
	sum, text, _ := bytes.Cut(line[:len(line)-1], []byte(" "))
	ok = string(sum) == fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) && json.Unmarshal(text, &r) == nil
	return r, ok
}

func (l *logFile) append(v *values, r record) error {
	lock, err := l.lock()
	if err != nil {
		return err
	}
	defer lock.Close()

	if err := l.catchUp(v); err != nil {
		return err
	}

	if l.file == nil || l.size > l.offset || l.offset > 2*v.size+slack {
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
	open := func() (*os.File, error) { return os.OpenFile(l.path+".lock", os.O_RDONLY|os.O_CREATE, 0o644) }
	lock, err := open()
	if errors.Is(err, fs.ErrNotExist) {
		err = os.MkdirAll(filepath.Dir(l.path), 0o755)
		if err == nil {
			lock, err = open()
		}
	}

	if err != nil {
		return nil, err
	}

	for err = syscall.EINTR; errors.Is(err, syscall.EINTR); {
		err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX)
	}

	if err != nil {
		lock.Close()
		return nil, &fs.PathError{Op: "locking", Path: lock.Name(), Err: err}
	}

	return lock, nil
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
	if now, writer := time.Now(), l.writer; !now.Before(l.syncTime) {
		l.syncTime = now.Add(syncDelay)
		time.AfterFunc(syncDelay, func() { _ = writer.Sync() }) // close syncs too
	}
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
