package storetest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

var cases = []struct {
	name string // also that of its folder
	run  func(*fixture)
}{
	{name: "read-back", run: samplesAreReadBackAtOnce},
	{name: "counters", run: countersStayExact},
	{name: "missing", run: aMissingDatabaseIsNamed},
	{name: "past", run: aPastSampleIsRefusedOrSkipped},
	{name: "bad-sample", run: aBatchStopsAtItsFirstBadSample},
	{name: "on-write", run: completedRowsAreReported},
	{name: "ensure", run: ensureKeepsMigratesOrRefuses},
	{name: "create", run: createReplacesUnlessToldNotTo},
	{name: "prefill", run: prefillSeesTheLatestSamples},
	{name: "tune", run: tuneKeepsTheSamples},
	{name: "resize", run: resizeWritesACopy},
	{name: "dump", run: aDumpRestores},
	{name: "list", run: listIsSortedAndRelative},
	{name: "flush", run: flushBringsTheFileUpToDate},
	{name: "concurrent", run: writersDoNotDisturbEachOther},
}

func samplesAreReadBackAtOnce(f *fixture) {
	name := f.database("a.rrd", 1, 2.5, -3)
	f.wantRows(name, "g", "[1 2.5 -3 NaN]")
	f.wantRows(name, "c", "[NaN NaN NaN NaN]")

	info := f.info(name)
	if !info.LastUpdate.Equal(at(30)) || info.LastValues[0].String() != "-3" {
		f.Errorf("the last update is %v with %v", info.LastUpdate, info.LastValues)
	}
	if info.Step != 10*time.Second || !slices.Equal(info.SourceNames(), []string{"g", "c"}) {
		f.Errorf("the schema is %+v", info.Schema)
	}
}

// A float cannot tell these readings apart, and the last is after a wrap.
func countersStayExact(f *fixture) {
	name := f.database("a.rrd")

	for i, reading := range []uint64{math.MaxUint64 - 39, math.MaxUint64 - 29, math.MaxUint64 - 9, 20} {
		sample := rrd.Sample{Time: at(10 + 10*i), Values: []rrd.Value{{}, rrd.Uint(reading)}}
		f.must(f.store.Update(f.ctx, name, rrd.Batch{Samples: []rrd.Sample{sample}}))
	}

	f.wantRows(name, "c", "[NaN 1 2 3]")
}

func aMissingDatabaseIsNamed(f *fixture) {
	f.database("a.rrd")
	name := f.name("none.rrd")

	_, fetchErr := f.store.Fetch(f.ctx, name, firstRows())
	_, infoErr := f.store.Info(f.ctx, name)

	for method, err := range map[string]error{
		"Fetch":  fetchErr,
		"Info":   infoErr,
		"Update": f.store.Update(f.ctx, name, gauges(10, 1)),
		"Dump":   f.store.Dump(f.ctx, name, io.Discard, rrd.DumpOptions{}),
		"Flush":  f.store.Flush(f.ctx, name),
		"Tune":   f.store.Tune(f.ctx, name, func(*rrd.Editor) error { return nil }),
	} {
		if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "none.rrd") {
			f.Errorf("%s gives %v", method, err)
		}
	}
}

func aPastSampleIsRefusedOrSkipped(f *fixture) {
	name := f.database("a.rrd", 1, 2)

	batch := gauges(20, 9, 3)
	if err := f.store.Update(f.ctx, name, batch); !errors.Is(err, rrd.ErrPast) {
		f.Errorf("a second sample at one time gives %v", err)
	}

	f.wantRows(name, "g", "[1 2 NaN NaN]")

	batch.SkipPast = true
	f.must(f.store.Update(f.ctx, name, batch))
	f.wantRows(name, "g", "[1 2 3 NaN]")
}

func aBatchStopsAtItsFirstBadSample(f *fixture) {
	name := f.database("a.rrd")

	batch := gauges(10, 1, 2, 3)
	batch.Samples[1].Values[0] = rrd.Text("oops")
	if err := f.store.Update(f.ctx, name, batch); err == nil || !strings.Contains(err.Error(), "oops") {
		f.Errorf("a value that is no number gives %v", err)
	}

	batch = gauges(20, 2)
	batch.Sources = []string{"nameless"}
	if err := f.store.Update(f.ctx, name, batch); err == nil || !strings.Contains(err.Error(), "nameless") {
		f.Errorf("an unknown source gives %v", err)
	}

	f.wantRows(name, "g", "[1 NaN NaN NaN]")
}

func completedRowsAreReported(f *fixture) {
	name := f.database("a.rrd", 1)

	var reported []float64
	batch := gauges(20, 2, 3)
	batch.OnWrite = func(row rrd.Written) {
		if row.Source == "g" {
			reported = append(reported, row.Value)
		}
	}

	err := f.store.Update(f.ctx, name, batch)
	if f.options.NoOnWrite {
		if err == nil {
			f.Error("OnWrite is not refused")
		}

		f.wantRows(name, "g", "[1 NaN NaN NaN]")

		return
	}

	f.must(err)
	f.wantRows(name, "g", "[1 2 3 NaN]")

	if !slices.Equal(reported, []float64{2, 3}) {
		f.Errorf("the rows reported are %v", reported)
	}
}

func ensureKeepsMigratesOrRefuses(f *fixture) {
	name := f.database("deep/down/a.rrd", 1)
	f.must(f.store.Ensure(f.ctx, name, schema(), at(500)))
	f.must(f.store.Update(f.ctx, name, gauges(20, 2)))

	wider := schema()
	wider.Sources = append(wider.Sources, rrd.Source{Name: "new", Type: rrd.Gauge, Heartbeat: time.Minute})
	f.must(f.store.Ensure(f.ctx, name, wider, at(0)))

	batch := gauges(30, 7)
	batch.Sources = []string{"new"}
	f.must(f.store.Update(f.ctx, name, batch))

	wider.Step = 20 * time.Second
	if err := f.store.Ensure(f.ctx, name, wider, at(0)); err == nil || !strings.Contains(err.Error(), "step") {
		f.Errorf("another step gives %v", err)
	}

	f.wantRows(name, "g", "[1 2 NaN NaN]")
	f.wantRows(name, "new", "[NaN NaN 7 NaN]")
}

func createReplacesUnlessToldNotTo(f *fixture) {
	name := f.database("a.rrd", 1, 2)

	err := f.store.Create(f.ctx, name, schema(), rrd.CreateOptions{Start: at(0), NoOverwrite: true})
	if !errors.Is(err, fs.ErrExist) {
		f.Errorf("NoOverwrite gives %v", err)
	}

	f.wantRows(name, "g", "[1 2 NaN NaN]")

	// No sample of the old database may turn up in the new one.
	f.must(f.store.Create(f.ctx, name, schema(), rrd.CreateOptions{Start: at(0)}))
	f.must(f.store.Update(f.ctx, name, gauges(10, 5)))
	f.wantRows(name, "g", "[5 NaN NaN NaN]")
}

func prefillSeesTheLatestSamples(f *fixture) {
	old := f.database("old.rrd", 1, 2)
	name := f.name("new.rrd")

	f.must(f.store.Create(f.ctx, name, schema(), rrd.CreateOptions{Start: at(20), Prefill: []string{old}}))
	f.wantRows(name, "g", "[1 2 NaN NaN]")
}

func tuneKeepsTheSamples(f *fixture) {
	name := f.database("a.rrd", 1, 2)

	errChangedMyMind := errors.New("changed my mind")
	err := f.store.Tune(f.ctx, name, func(e *rrd.Editor) error {
		return errors.Join(e.Rename("g", "never"), errChangedMyMind)
	})
	if !errors.Is(err, errChangedMyMind) {
		f.Errorf("a failed edit gives %v", err)
	}

	f.must(f.store.Tune(f.ctx, name, func(e *rrd.Editor) error { return e.Rename("g", "renamed") }))

	batch := gauges(30, 3)
	batch.Sources = []string{"renamed"}
	f.must(f.store.Update(f.ctx, name, batch))
	f.wantRows(name, "renamed", "[1 2 3 NaN]")
}

func resizeWritesACopy(f *fixture) {
	name := f.database("a.rrd", 1, 2)
	output := f.name("longer.rrd")

	err := f.store.Resize(f.ctx, name, output, 0, 5)
	if f.options.NoResize {
		if err == nil {
			f.Error("Resize is not refused")
		}

		return
	}

	f.must(err)
	f.wantRows(output, "g", "[1 2 NaN NaN]")

	original := f.info(name).Archives[0].Rows
	longer := f.info(output).Archives[0].Rows
	if original != 50 || longer != 55 {
		f.Errorf("the original has %d rows and the copy %d", original, longer)
	}
}

func aDumpRestores(f *fixture) {
	var dump bytes.Buffer
	f.must(f.store.Dump(f.ctx, f.database("a.rrd", 1, 2), &dump, rrd.DumpOptions{}))

	restore := func(name string, overwrite bool) error {
		return f.store.Restore(f.ctx, name, bytes.NewReader(dump.Bytes()), rrd.RestoreOptions{Overwrite: overwrite})
	}

	f.must(restore(f.name("new.rrd"), false))
	f.wantRows(f.name("new.rrd"), "g", "[1 2 NaN NaN]")

	other := f.database("other.rrd", 7, 8, 9)
	if err := restore(other, false); !errors.Is(err, fs.ErrExist) {
		f.Errorf("restoring over a database gives %v", err)
	}

	f.must(restore(other, true))
	f.must(f.store.Update(f.ctx, other, gauges(30, 3)))
	f.wantRows(other, "g", "[1 2 3 NaN]")
}

func listIsSortedAndRelative(f *fixture) {
	for _, file := range []string{"b.rrd", "sub/c.rrd", "a.rrd"} {
		f.database(file)
	}

	if f.options.DryRun {
		if names, _ := f.store.List(f.ctx, f.folder, true); len(names) > 0 {
			f.Errorf("a dry run has made %v", names)
		}

		return
	}

	for recursive, want := range map[bool]string{false: "[a.rrd b.rrd sub]", true: "[a.rrd b.rrd sub/c.rrd]"} {
		names, err := f.store.List(f.ctx, f.folder, recursive)
		f.must(err)

		if got := fmt.Sprint(names); got != want {
			f.Errorf("with recursive %v the list is %s, want %s", recursive, got, want)
		}
	}
}

func flushBringsTheFileUpToDate(f *fixture) {
	name := f.database("a.rrd", 1, 2)
	f.must(f.store.Flush(f.ctx, name))

	if f.options.FilesElsewhere {
		return
	}

	file, err := rrd.Open(f.store.Path(name), rrd.Options{})
	f.must(err)
	defer file.Close()

	if !file.LastUpdate().Equal(at(20)) {
		f.Errorf("the file's last update is %v", file.LastUpdate())
	}
}

func writersDoNotDisturbEachOther(f *fixture) {
	var names []string
	for i := range 4 {
		names = append(names, f.database(fmt.Sprint(i, ".rrd")))
	}

	var writers sync.WaitGroup
	for i, name := range names {
		writers.Go(func() {
			for second := 10; second <= 40; second += 10 {
				if err := f.store.Update(f.ctx, name, gauges(second, float64(second+i))); err != nil {
					f.Error(err)
				}
			}
		})
	}

	writers.Wait()

	for i, name := range names {
		f.wantRows(name, "g", fmt.Sprint([]int{10 + i, 20 + i, 30 + i, 40 + i}))
	}
}
