package catalog

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

// countingStore counts the databases that are read, and may claim to hold samples.
type countingStore struct {
	store.Store
	reads atomic.Int64
	held  []rrd.Sample
	gate  chan struct{} // unless it is nil, reads wait until it is closed
}

func (s *countingStore) Info(ctx context.Context, name string) (*rrd.Info, error) {
	if s.gate != nil {
		<-s.gate
	}

	s.reads.Add(1)

	return s.Store.Info(ctx, name)
}

func (s *countingStore) Pending(string) []rrd.Sample { return s.held }

// settle makes it look as if nothing in a folder had changed for an hour.
func settle(t testing.TB, dir string) {
	then := time.Now().Add(-time.Hour)

	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, then, then) })
	if err != nil {
		t.Fatal(err)
	}
}

// restartable returns a settled data folder, and a function that starts a catalog on it.
func restartable(t *testing.T, names ...string) (*countingStore, func() *Live) {
	files := &countingStore{Store: folderWith(t, names...).Store}
	check(t, os.Mkdir(files.Path(store.OwnFolder), 0o755))
	settle(t, files.Path("."))

	return files, func() *Live {
		files.reads.Store(0)

		return New(Options{
			Store: files,
			State: state.Memory(),
			File:  store.CatalogFile(files.Path(".")),
			Now:   func() time.Time { return noon.Add(time.Minute) },
		})
	}
}

func expectSelected(t *testing.T, live *Live, where, want string) {
	t.Helper()

	entries, _ := live.Select(t.Context(), mustParse(t, where))

	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name)
	}

	if got := strings.Join(names, " "); got != want {
		t.Errorf("%s selects %q, want %q", where, got, want)
	}
}

func TestFilesOfOtherProgramsAreSelectableAtOnce(t *testing.T) {
	files, start := restartable(t, "a/x.rrd", "a/y.rrd", "b/x.rrd")
	live := start()
	expectSelected(t, live, `{device="a"}`, "a/x.rrd a/y.rrd")

	traffic := rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "traffic_in", Type: rrd.Counter}, {Name: "traffic_out", Type: rrd.Counter}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 10}},
	}

	check(t, files.Ensure(t.Context(), "a/deep/new.rrd", traffic, noon))
	check(t, files.Create(t.Context(), "b/x.rrd", traffic, rrd.CreateOptions{Start: noon}))
	check(t, os.Remove(files.Path("a/y.rrd")))

	expectSelected(t, live, `{device="a"}`, "a/deep/new.rrd a/x.rrd")
	expectSelected(t, live, `{kind="port"}`, "a/deep/new.rrd b/x.rrd")

	if reads := files.reads.Load(); reads != 5 {
		t.Errorf("%d reads, want one for each of 5 files", reads)
	}
}

func TestARestartReadsOnlyWhatHasChanged(t *testing.T) {
	files, start := restartable(t, "a/x.rrd", "a/y.rrd")

	first := start()
	check(t, first.Fill(t.Context()))
	check(t, first.Save(t.Context()))

	expect := func(wantReads int64, wantLatest float64) {
		t.Helper()

		c, err := start().Snapshot(t.Context())
		check(t, err)

		if reads := files.reads.Load(); reads != wantReads || c.Entry("a/x.rrd").Peak() != wantLatest {
			t.Errorf("%d reads gave %v, want %d and %v", reads, c.Entry("a/x.rrd").Peak(), wantReads, wantLatest)
		}
	}

	expect(0, 1)

	sample := rrd.Sample{Time: noon.Add(time.Minute), Values: []rrd.Value{rrd.Float(7)}}
	check(t, files.Update(t.Context(), "a/x.rrd", rrd.Batch{Samples: []rrd.Sample{sample}}))
	expect(1, 7)

	files.held = []rrd.Sample{sample}
	expect(2, 7)
}

func TestAnUnusableFileIsRebuilt(t *testing.T) {
	files, start := restartable(t, "a.rrd")
	path := store.CatalogFile(files.Path("."))

	live := start()
	check(t, live.Rebuild(t.Context()))
	check(t, live.Save(t.Context()))

	content, err := os.ReadFile(path)
	check(t, err)

	sound := string(content)

	for damaged, wantReads := range map[string]int64{
		sound:                0,
		"":                   1,
		sound[:len(sound)-1]: 1,
		strings.Replace(sound, "a.rrd", "b.rrd", 1):         1,
		strings.Replace(sound, "catalog 1", "catalog 2", 1): 1,
	} {
		check(t, os.WriteFile(path, []byte(damaged), 0o644))
		expectSelected(t, start(), `{}`, "a.rrd")

		if reads := files.reads.Load(); reads != wantReads {
			t.Errorf("with %.30q there were %d reads, want %d", damaged, reads, wantReads)
		}
	}
}

func TestTheFirstOverviewOfALargeFolderWaitsForNoRead(t *testing.T) {
	files, start := restartable(t, "0.rrd")
	for i := range maxReadForOverview {
		check(t, os.Link(files.Path("0.rrd"), files.Path(fmt.Sprintf("%d.rrd", i+1))))
	}

	first := start()
	check(t, first.Fill(t.Context()))
	check(t, first.Save(t.Context()))

	files.held = make([]rrd.Sample, 1)
	files.gate = make(chan struct{})

	live := start()
	c, err := live.Overview(t.Context())
	check(t, err)

	if !c.Provisional || c.CountStates()[OK] != maxReadForOverview+1 || c.Entries[0].Peak() != 1 {
		t.Errorf("provisional: %t, with %v", c.Provisional, c.CountStates())
	}

	// What is remembered is too old to show, which does not make a database stale.
	later, err := live.provisional(t.Context(), noon.Add(time.Hour))
	check(t, err)

	if later.CountStates()[Waiting] != maxReadForOverview+1 {
		t.Errorf("an hour later the states are %v", later.CountStates())
	}

	close(files.gate)

	_, err = live.Snapshot(t.Context())
	check(t, err)

	if c, _ := live.Overview(t.Context()); c.Provisional {
		t.Error("the overview stays provisional")
	}
}
