package cluster

import (
	"bytes"
	"context"
	"io"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/storetest"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

func TestTheStoreConforms(t *testing.T) {
	t.Parallel()

	storer, poller := startPair(t)
	files := withOperator{Store: poller.Store(), t: t, storer: storer, poller: poller}

	storetest.Run(t, files, storetest.Options{NoResize: true, NoOnWrite: true, FilesElsewhere: true})
}

// withOperator is a cluster's store. A cluster does not replace or prefill a
// database, nor take a tune as a function. So those calls are checked to be turned
// down, and are then made on the store node's own files, as an operator would. The
// cluster must go on from the changed file.
type withOperator struct {
	store.Store
	t      *testing.T
	storer *testNode
	poller *testNode
}

func (w withOperator) Create(ctx context.Context, name string, schema rrd.Schema, options rrd.CreateOptions) error {
	err := w.Store.Create(ctx, name, schema, options)

	switch {
	case len(options.Prefill) > 0:
		wantError(w.t, err, "create --source cannot work in a cluster")
	case options.NoOverwrite || err != nil:
		return err
	}

	return w.onStoreNode(ctx, name).Create(ctx, name, schema, options)
}

func (w withOperator) Tune(ctx context.Context, name string, edit func(*rrd.Editor) error) error {
	wantError(w.t, w.Store.Tune(ctx, name, edit), "a cluster takes a tune only as words")

	return w.onStoreNode(ctx, name).Tune(ctx, name, edit)
}

func (w withOperator) Restore(ctx context.Context, name string, dump io.Reader, options rrd.RestoreOptions) error {
	var sent bytes.Buffer

	err := w.Store.Restore(ctx, name, io.TeeReader(dump, &sent), options)
	if !options.Overwrite {
		return err
	}

	wantError(w.t, err, "a cluster never replaces a database")

	return w.onStoreNode(ctx, name).Restore(ctx, name, &sent, options)
}

// onStoreNode returns the store node's own files, once they have all that was
// written. The poll node forgets the database, as it does when it restarts.
func (w withOperator) onStoreNode(ctx context.Context, name string) store.Store {
	if _, err := w.List(ctx, ".", false); err != nil {
		w.t.Error(err)
	}

	w.poller.store.cache.invalidate(name)

	return w.storer.journal
}

// While a job is away, another node writes to its database. When it is back, it
// must go on from that node's sample and not from the one that it remembers.
func TestAJobThatComesBackHasANewEpoch(t *testing.T) {
	t.Parallel()

	ctx := t.Context()
	storer, poller := startPair(t)
	check(t, poller.Store().Ensure(ctx, "a.rrd", schemaOf(rrd.Counter), timeZero))

	job := scheduler.Job{
		Name:     "poll",
		Schedule: dailyAt(time.Now().Add(time.Hour)),
		Run:      func(context.Context, time.Time) error { return nil },
	}

	take := func() store.JobStore {
		_, err := poller.Declare([]scheduler.Job{job}, "")
		check(t, err)
		poller.await("the job is here", func() bool { return poller.Status().Owners["poll"] == "p" })

		return poller.store.ForJob("poll")
	}

	first := take()
	check(t, first.FailFast().Update(ctx, "a.rrd", batchOf(10, "100")))

	if again := poller.store.ForJob("poll").Epoch(); again == 0 || again != first.Epoch() {
		t.Errorf("two runs of one stay have the epochs %d and %d", first.Epoch(), again)
	}

	if !poller.jobs.ownershipOf("poll").storedSamples.Load() {
		t.Error("a sample written with FailFast does not count as the job's")
	}

	_, err := poller.Declare(nil, "")
	check(t, err)
	poller.await("the job is released", func() bool { return poller.store.ForJob("poll").Epoch() == 0 })

	storer.awaitLast("a.rrd", at(10))
	check(t, storer.Store().Update(ctx, "a.rrd", batchOf(20, "200")))
	storer.awaitLast("a.rrd", at(20))

	second := take()
	if second.Epoch() == first.Epoch() {
		t.Errorf("both stays have the epoch %d", first.Epoch())
	}

	check(t, second.Update(ctx, "a.rrd", batchOf(30, "300")))
	storer.awaitLast("a.rrd", at(30))

	if breaks := storer.Status().Breaks; breaks != 0 {
		t.Errorf("%d intervals were lost", breaks)
	}
}
