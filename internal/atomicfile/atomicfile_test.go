package atomicfile

import (
	"errors"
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
