// Package storetest is the conformance test of store.Store. Scripts, commands
// and pages rely on the same behaviour whichever store is behind them, so every
// implementation calls Run from a test of its own.
//
// The cases are in cases.go. Each works on databases in a folder of its own, so
// they all share one store, which may be costly to start.
package storetest

import (
	"context"
	"fmt"
	"path"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/rrd"
)

// Options name the documented ways in which a store differs from plain files.
// A store that lacks something must say so with an error, which is tested too.
type Options struct {
	// NoResize is for a store that refuses Resize, as a cluster does.
	NoResize bool
	// NoOnWrite is for a store that refuses a Batch with OnWrite, because its
	// rows are written later and elsewhere.
	NoOnWrite bool
	// DryRun is for a store that writes scratch copies, which List does not show.
	DryRun bool
	// FilesElsewhere is for a store whose databases need not be at their Path.
	FilesElsewhere bool
}

// Run tests a store whose data folder is empty.
func Run(t *testing.T, s store.Store, options Options) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			c.run(&fixture{T: t, ctx: t.Context(), store: s, options: options, folder: c.name})
		})
	}
}

// fixture is one case's view of the store.
type fixture struct {
	*testing.T
	ctx     context.Context
	store   store.Store
	options Options
	folder  string
}

// at returns the time so many seconds after the start of every database here.
func at(seconds int) time.Time { return time.Unix(1_700_000_400+int64(seconds), 0) }

// schema has a step of ten seconds, the gauge "g" and the counter "c".
func schema() rrd.Schema {
	return rrd.Schema{
		Step: 10 * time.Second,
		Sources: []rrd.Source{
			{Name: "g", Type: rrd.Gauge, Heartbeat: time.Minute},
			{Name: "c", Type: rrd.Counter, Heartbeat: time.Minute},
		},
		Archives: []rrd.Archive{{CF: rrd.Average, Steps: 1, Rows: 50, XFF: 0.5}},
	}
}

// gauges returns a batch for "g" alone, with a sample each step from a second on.
func gauges(second int, values ...float64) rrd.Batch {
	batch := rrd.Batch{Sources: []string{"g"}}
	for i, value := range values {
		sample := rrd.Sample{Time: at(second + 10*i), Values: []rrd.Value{rrd.Float(value)}}
		batch.Samples = append(batch.Samples, sample)
	}

	return batch
}

// firstRows asks for the rows that end at 10, 20, 30 and 40 seconds.
func firstRows() rrd.Query { return rrd.Query{CF: rrd.Average, From: at(0), To: at(40)} }

func (f *fixture) must(err error) {
	f.Helper()

	if err != nil {
		f.Fatal(err)
	}
}

// name returns the store's name for a file in the case's folder.
func (f *fixture) name(file string) string { return path.Join(f.folder, file) }

// database makes a database with the first values of "g", and returns its name.
func (f *fixture) database(file string, values ...float64) string {
	f.Helper()

	name := f.name(file)
	f.must(f.store.Ensure(f.ctx, name, schema(), at(0)))

	if len(values) > 0 {
		f.must(f.store.Update(f.ctx, name, gauges(10, values...)))
	}

	return name
}

func (f *fixture) info(name string) *rrd.Info {
	f.Helper()

	info, err := f.store.Info(f.ctx, name)
	f.must(err)

	return info
}

// wantRows checks the first rows of a source, given as in "[1 2 NaN NaN]".
func (f *fixture) wantRows(name, source, want string) {
	f.Helper()

	series, err := f.store.Fetch(f.ctx, name, firstRows())
	f.must(err)

	if got := fmt.Sprint(series.Column(source)); got != want {
		f.Errorf("%s of %s is %s, want %s", source, name, got, want)
	}
}
