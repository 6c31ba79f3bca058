package rawfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

// A backup made of hard links keeps the replaced file alive under another name.
func TestAKnownFileThatWasReplacedIsNotTakenForCurrent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.rrd")
	if err := errors.Join(os.WriteFile(path, nil, 0o644), os.Link(path, path+".backup"), os.WriteFile(path+".new", nil, 0o644)); err != nil {
		t.Fatal(err)
	}

	f, known, err := Open(path, Access{Write: true, Wait: NoLock})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()

	access := Access{Write: true, Exclusive: true, Known: &known}
	if _, err := f.lockAt(path, access); err != nil {
		t.Errorf("before it is replaced: %v", err)
	}

	if err := os.Rename(path+".new", path); err != nil {
		t.Fatal(err)
	}

	if _, err := f.lockAt(path, access); !errors.Is(err, errReplaced) {
		t.Errorf("after it is replaced: %v", err)
	}
}

func TestAFolderThatIsReplacedDuringTheWaitIsFollowed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		t.Chdir(t.TempDir())

		if err := errors.Join(os.Mkdir("a", 0o755), os.Mkdir("b", 0o755), os.WriteFile("a/f", nil, 0o644), os.WriteFile("b/f", nil, 0o644)); err != nil {
			t.Fatal(err)
		}

		holder, known, err := Open("a/f", Access{Write: true, Exclusive: true})
		if err != nil {
			t.Fatal(err)
		}

		time.AfterFunc(time.Second, func() {
			if err := errors.Join(os.Rename("a", "old"), os.Rename("b", "a"), holder.Close()); err != nil {
				t.Error(err)
			}
		})

		f, status, err := Open("a/f", Access{Write: true, Exclusive: true, Wait: Brief, Known: &known})
		f.Close()

		if err != nil || status.Same(known) {
			t.Errorf("got the old file, or %v", err)
		}
	})
}
