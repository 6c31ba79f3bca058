package backup

import (
	"context"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()

	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, dir, name, content string) {
	path := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(content), 0o640))
}

// contents returns the text of each file under a folder, by its name.
func contents(t *testing.T, dir string) map[string]string {
	found := map[string]string{}

	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}

		text, err := os.ReadFile(filepath.Join(dir, name))
		found[name] = string(text)

		return err
	}))

	return found
}

func newJob(from, to string) Job {
	return Job{From: from, To: to, Flush: func(context.Context) {}, Progress: func(int, int) {}}
}

func TestTheStateIsCopiedBeforeTheFlushAndDatabasesAfterIt(t *testing.T) {
	data := t.TempDir()
	for _, name := range []string{"core1/a.rrd", "gone.rrd", ".rondo/state", ".rondo/journal/1.log", "core1/.rondo-1f.tmp"} {
		write(t, data, name, "old")
	}

	must(t, os.Symlink("core1/a.rrd", filepath.Join(data, "link.rrd")))

	flushed := false
	job := newJob(data, filepath.Join(t.TempDir(), "new", "copy"))
	job.Flush = func(context.Context) {
		write(t, data, "core1/a.rrd", "new")
		write(t, data, ".rondo/state", "new")
		flushed = true
	}
	job.Progress = func(int, int) {
		if flushed {
			os.Remove(filepath.Join(data, "gone.rrd")) // after it was listed
		}
	}

	result, err := job.Run(t.Context())
	must(t, err)

	want := map[string]string{".rondo/state": "old", "core1/a.rrd": "new", "link.rrd": "new"}
	if got := contents(t, job.To); !maps.Equal(got, want) {
		t.Errorf("the copy has %v", got)
	}
	if result.Files != 2 || result.Bytes != 6 || !slices.Equal(result.Links, []string{"link.rrd"}) {
		t.Errorf("the result is %+v", result)
	}
}

func TestABackupThatCannotBeMadeLeavesNothing(t *testing.T) {
	data := t.TempDir()
	write(t, data, "a.rrd", "a")

	target := t.TempDir()
	write(t, target, "used/file", "mine")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	for to, want := range map[string]string{
		filepath.Join(target, "used"): "exists",
		filepath.Join(data, "copy"):   "is inside the data folder",
		filepath.Join(target, "copy"): "canceled",
	} {
		if _, err := newJob(data, to).Run(cancelled); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", to, err)
		}
	}

	if entries, _ := os.ReadDir(target); len(entries) != 1 || len(contents(t, data)) != 1 {
		t.Errorf("it has left %v and %v", entries, contents(t, data))
	}
}
