package catalog

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

// folderWith returns a data folder whose databases all got a value at noon.
func folderWith(t *testing.T, names ...string) Folder {
	t.Helper()

	files := store.NewDir(t.TempDir(), rrd.Options{})
	schema := rrd.Schema{
		Step:     time.Minute,
		Sources:  []rrd.Source{{Name: "x", Type: rrd.Gauge}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 10}},
	}
	batch := rrd.Batch{Samples: []rrd.Sample{{Time: noon, Values: []rrd.Value{rrd.Float(1)}}}}

	for _, name := range names {
		check(t, files.Ensure(t.Context(), name, schema, noon.Add(-time.Minute)))
		check(t, files.Update(t.Context(), name, batch))
	}

	return Folder{Store: files}
}

func TestStatesFollowWhatTheCatalogIsTold(t *testing.T) {
	want := map[string]State{
		"core/up.rrd":       OK,
		"core/moved.rrd":    OK, // a retired monitor has written it too
		"core/down.rrd":     Down,
		"core/gone.rrd":     Retired,
		"core/dropped.rrd":  Retired,
		"silent/up.rrd":     Down,
		"old/up.rrd":        Retired,
		"hot.rrd":           Alerting,
		"alert-removed.rrd": OK,
	}

	up := func(path string) MonitoredFile { return MonitoredFile{Path: path, Polled: true, Up: true} }

	monitors := []*Monitor{
		{Name: "core", Ports: true, Files: []MonitoredFile{
			up("core/up.rrd"),
			up("core/moved.rrd"),
			{Path: "core/down.rrd", Polled: true},
			{Path: "core/gone.rrd", Polled: true, Gone: true},
			{Path: "core/dropped.rrd", Up: true},
		}},
		{Name: "old", Ports: true, Files: []MonitoredFile{up("old/up.rrd"), up("core/moved.rrd")}},
		{Name: "silent", Ports: true, Unreachable: true, Files: []MonitoredFile{up("silent/up.rrd")}},
	}

	alerts := []Alert{
		{Job: "alert", File: "./hot.rrd"},
		{Job: "alert", File: "core/down.rrd"},
		{Job: "removed", File: "alert-removed.rrd"},
	}

	live := New(Options{
		Store:    folderWith(t, slices.Collect(maps.Keys(want))...).Store,
		Now:      func() time.Time { return noon },
		State:    state.Memory(),
		Monitors: func(*state.Store, []*Monitor) ([]*Monitor, error) { return monitors, nil },
		Alerts:   func(*state.Store) ([]Alert, error) { return alerts, nil },
		Jobs:     func() map[string]bool { return map[string]bool{"core": true, "silent": true, "alert": true} },
	})

	index, err := live.Index(t.Context())
	check(t, err)

	c, err := live.Snapshot(t.Context())
	check(t, err)

	for name, state := range want {
		alone, err := live.ReadEntry(t.Context(), index, name, noon)
		check(t, err)

		if c.Entry(name).State != state || alone.State != state {
			t.Errorf("%s is %s in the catalog and %s alone, want %s", name, c.Entry(name).State, alone.State, state)
		}
	}

	if len(c.Monitors) != 2 || c.Monitors[0].Ports != 3 || c.Monitors[0].PortsDown != 1 {
		t.Errorf("the monitors are %+v", c.Monitors)
	}
}

func TestAValueGoesStaleAfterThreeSteps(t *testing.T) {
	live := New(Options{Store: folderWith(t, "a.rrd").Store, State: state.Memory()})

	index, err := live.Index(t.Context())
	check(t, err)

	for age, want := range map[time.Duration]State{3 * time.Minute: OK, 3*time.Minute + time.Second: Stale} {
		entry, err := live.ReadEntry(t.Context(), index, "a.rrd", noon.Add(age))
		check(t, err)

		shown := entry.Peak() == 1
		if entry.State != want || shown != (want == OK) {
			t.Errorf("after %v it is %s, with the value %v", age, entry.State, entry.Peak())
		}
	}
}

func TestAFileWhosePollsAreHeldGoesStaleLater(t *testing.T) {
	monitors := []*Monitor{{Name: "a", Files: []MonitoredFile{{Path: "a.rrd", Polled: true, Held: true}}}}
	live := New(Options{
		Store:    folderWith(t, "a.rrd").Store,
		State:    state.Memory(),
		Monitors: func(*state.Store, []*Monitor) ([]*Monitor, error) { return monitors, nil },
		Jobs:     func() map[string]bool { return map[string]bool{"a": true} },
	})

	index, err := live.Index(t.Context())
	check(t, err)

	for age, want := range map[time.Duration]State{6 * time.Minute: OK, 7 * time.Minute: Stale} {
		entry, err := live.ReadEntry(t.Context(), index, "a.rrd", noon.Add(age))
		check(t, err)

		if entry.State != want {
			t.Errorf("after %v it is %s, want %s", age, entry.State, want)
		}
	}
}
