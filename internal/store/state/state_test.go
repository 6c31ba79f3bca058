package state

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

type failer interface {
	Fatal(...any)
	Cleanup(func())
}

func must(t failer, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func open(t failer, dir string) *Store {
	s, err := Open(dir)
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

func contents(t failer, s *Store) map[string]string {
	keys, err := s.Keys("")
	must(t, err)
	all := map[string]string{}

	for _, key := range keys {
		var value string
		_, err := s.Get(key, &value)
		must(t, err)
		all[key] = value
	}

	return all
}

func expect(t failer, s *Store, want map[string]string) {
	if diff := cmp.Diff(want, contents(t, s)); diff != "" {
		t.Fatal(diff)
	}
}

func plant(t *testing.T, content string) (dir string) {
	dir = t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, ".rondo"), 0o755))
	must(t, os.WriteFile(filepath.Join(dir, ".rondo", "state"), []byte(content), 0o644))
	return dir
}

func TestTwoStoresAgreeWithAMap(t *testing.T) {
	dir := t.TempDir()
	model := map[string]string{}
	stores := []*Store{open(t, dir), open(t, dir)}

	rapid.Check(t, func(r *rapid.T) {
		key := rapid.SampledFrom([]string{"a", "b/c", "", "new\nline", "é"}).Draw(r, "key")
		s := stores[rapid.IntRange(0, 1).Draw(r, "store")]
		if rapid.IntRange(0, 3).Draw(r, "action") == 0 {
			delete(model, key)
			must(r, s.Delete(key))
		} else {
			model[key] = rapid.String().Draw(r, "value") + strings.Repeat("x", 10_000) // enough for rewrites
			must(r, s.Set(key, model[key]))
		}

		expect(r, stores[0], model)
		expect(r, stores[1], model)
	})

	expect(t, open(t, dir), model)

	if info, _ := os.Stat(filepath.Join(dir, ".rondo", "state")); info.Size() > 2*compactionSlack {
		t.Errorf("five keys take %d bytes", info.Size())
	}
}

func TestWritersLoseNothingOfEachOther(t *testing.T) {
	dir := t.TempDir()
	var writers sync.WaitGroup
	for w := range 4 {
		s := open(t, dir)
		writers.Go(func() {
			for i := range 100 {
				if s.Set(fmt.Sprint(w, "/", i), "") != nil || s.Set("big", fmt.Sprintf("%2000d", i)) != nil {
					t.Error("a write failed")
				}
			}
		})
	}

	writers.Wait()

	if got := len(contents(t, open(t, dir))); got != 401 {
		t.Errorf("%d keys, want 401", got)
	}
}

// A file as the first release wrote it.
const version1 = `rondo state 1
b367d410 {"k":"a","v":"old"}
116b7260 {"k":"b","v":"gone"}
cf8603d2 {"k":"b"}
ed6faf03 {"k":"a","v":"new"}
`

func TestATornFileLosesOnlyItsLastChange(t *testing.T) {
	expect(t, open(t, plant(t, version1)), map[string]string{"a": "new"})

	for _, cut := range []int{1, 2, 15, 29} {
		dir := plant(t, version1[:len(version1)-cut])
		must(t, open(t, dir).Set("c", "later"))
		expect(t, open(t, dir), map[string]string{"a": "old", "c": "later"})
	}

	expect(t, open(t, plant(t, strings.Replace(version1, "new", "now", 1))), map[string]string{"a": "old"})
}

func TestForeignFilesAreRefused(t *testing.T) {
	for content, want := range map[string]string{"rondo state 2\n": "later version", "": "damaged", "something else entirely\n": "damaged"} {
		if _, err := Open(plant(t, content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestARemovedFileComesBackWhole(t *testing.T) {
	dir := plant(t, version1)
	s := open(t, dir)
	must(t, os.RemoveAll(filepath.Join(dir, ".rondo")))
	must(t, s.Set("c", "later"))
	expect(t, open(t, dir), map[string]string{"a": "new", "c": "later"})
}

func TestReadingAndSnapshotsWriteNothing(t *testing.T) {
	dir := t.TempDir()
	snapshot, err := Snapshot(dir)
	must(t, err)
	must(t, snapshot.Set("a", "mine"))
	must(t, open(t, dir).Delete("a"))

	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestLimits(t *testing.T) {
	s := Memory()
	if s.Set(strings.Repeat("k", MaxKey+1), 1) == nil || s.Set("\xff", 1) == nil || s.Set("k", strings.Repeat("v", MaxValue)) == nil {
		t.Error("a limit does not hold")
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(version1[len(header):])

	f.Fuzz(func(t *testing.T, lines string) {
		dir := plant(t, header+lines)
		must(t, open(t, dir).Set("probe", "kept"))
		var got string
		if _, err := open(t, dir).Get("probe", &got); err != nil || got != "kept" {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

// A change should cost the same however many keys there are.
func BenchmarkSet(b *testing.B) {
	for _, keys := range []int{100, 10_000} {
		b.Run(fmt.Sprint(keys, " keys"), func(b *testing.B) {
			s := open(b, b.TempDir())
			for i := range keys {
				must(b, s.Set(fmt.Sprint(i), -1))
			}

			for i := 0; b.Loop(); i++ {
				must(b, s.Set(fmt.Sprint(i%keys), i))
			}
		})
	}
}
