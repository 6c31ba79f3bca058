package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// dropRoot makes permissions count for the rest of a test.
func dropRoot(t *testing.T) {
	const nobody = 65534

	if os.Geteuid() != 0 {
		return
	}
	if err := syscall.Seteuid(nobody); err != nil {
		t.Skipf("cannot become another user: %v", err)
	}

	t.Cleanup(func() { _ = syscall.Seteuid(0) })
}

func TestFileInAClosedFolder(t *testing.T) {
	dropRoot(t)

	path := existing(t)
	folder := filepath.Dir(path)

	if err := os.Chmod(folder, 0o555); err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { _ = os.Chmod(folder, 0o755) })

	if err := WriteFile(path, []byte("x"), Options{}); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("without OrInPlace: got %v", err)
	}
	if err := WriteFile(path+".new", []byte("x"), Options{OrInPlace: true}); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("a new file: got %v", err)
	}
	if err := WriteFile(path, []byte("y"), Options{OrInPlace: true}); err != nil {
		t.Fatal(err)
	}

	if got, _ := os.ReadFile(path); string(got) != "y" {
		t.Errorf("the file holds %q", got)
	}
}
