package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func existing(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := WriteFile(path, []byte("old"), Options{Mode: 0o640}); err != nil {
		t.Fatal(err)
	}

	return path
}

func TestFailureLeavesTheOldFileAndNoOther(t *testing.T) {
	path := existing(t)
	err := Write(path, Options{}, func(f *os.File) error {
		return &fs.PathError{Op: "write", Path: f.Name(), Err: syscall.ENOSPC}
	})

	if want := "writing " + path + ": no space left on device"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}

	entries, _ := os.ReadDir(filepath.Dir(path))
	if content, _ := os.ReadFile(path); string(content) != "old" || len(entries) != 1 {
		t.Errorf("content %q among %v", content, entries)
	}
}

func TestReplacingKeepsModeAndLinks(t *testing.T) {
	path := existing(t)
	link := path + ".link"
	if err := errors.Join(os.Symlink("file", link), WriteFile(link, []byte("new"), Options{})); err != nil {
		t.Fatal(err)
	}

	info, _ := os.Stat(path)
	if content, _ := os.ReadFile(path); string(content) != "new" || info.Mode() != 0o640 {
		t.Errorf("content %q, mode %v", content, info.Mode())
	}
}

func TestExclusive(t *testing.T) {
	if err := WriteFile(existing(t), nil, Options{Exclusive: true}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
}

func TestANewFileFollowsTheUmask(t *testing.T) {
	dir := t.TempDir()
	defer syscall.Umask(syscall.Umask(0))

	for umask, want := range map[int]fs.FileMode{0o077: 0o600, 0o022: 0o644, 0o002: 0o664} {
		syscall.Umask(umask)
		path := filepath.Join(dir, want.String())
		err := WriteFile(path, nil, Options{})
		if info, _ := os.Stat(path); err != nil || info.Mode() != want {
			t.Errorf("umask %o: %v, %v", umask, info, err)
		}
	}
}

func TestARedirectedDescriptorIsNotReplaced(t *testing.T) {
	path := existing(t)
	shell, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer shell.Close()

	errOurs := WriteFile(fmt.Sprint("/dev/fd/", shell.Fd()), []byte(" ours"), Options{})
	_, errLater := shell.WriteString(" later")
	if content, _ := os.ReadFile(path); string(content) != "old ours later" {
		t.Errorf("content %q, %v, %v", content, errOurs, errLater)
	}
}
