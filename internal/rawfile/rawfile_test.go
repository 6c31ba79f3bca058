package rawfile

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// A backup made of hard links keeps the replaced file alive under another name.
func TestAKnownFileThatWasReplacedIsNotTakenForCurrent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.rrd")
	if err := errors.Join(os.WriteFile(path, nil, 0o644), os.Link(path, path+".backup"), os.WriteFile(path+".new", nil, 0o644)); err != nil {
		t.Fatal(err)
	}
	f, known, err := Open(path, Access{Write: true, Wait: -1})
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	access := Access{Write: true, Exclusive: true, Known: &known}
	if _, current, err := f.lockCurrent(path, access); !current || err != nil {
		t.Errorf("before it is replaced: %v, %v", current, err)
	}
	if err := os.Rename(path+".new", path); err != nil {
		t.Fatal(err)
	}
	if _, current, err := f.lockCurrent(path, access); current || err != nil {
		t.Errorf("after it is replaced: %v, %v", current, err)
	}
}
