package cluster

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/journal"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

var (
	quiet    = slog.New(slog.DiscardHandler)
	timeZero = time.Unix(1_700_000_000, 0)
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func schemaOf(kinds ...rrd.SourceType) rrd.Schema {
	schema := rrd.Schema{Step: 10 * time.Second, Archives: []rrd.Archive{{CF: rrd.Average, Rows: 200, XFF: 0.5}}}
	for i, kind := range kinds {
		schema.Sources = append(schema.Sources, rrd.Source{Name: fmt.Sprint("s", i), Type: kind, Heartbeat: time.Hour})
	}

	return schema
}

func at(seconds float64) time.Time {
	return timeZero.Add(time.Duration(seconds * 1e9)).Round(time.Microsecond)
}

func batchOf(seconds float64, values ...string) rrd.Batch {
	sample := rrd.Sample{Time: at(seconds)}
	for _, text := range values {
		sample.Values = append(sample.Values, rrd.Text(text))
	}

	return rrd.Batch{Samples: []rrd.Sample{sample}}
}

func dumpAll(t testing.TB, files store.Store) string {
	t.Helper()

	names, err := files.List(context.Background(), ".", true)
	check(t, err)
	var all bytes.Buffer

	for _, name := range names {
		all.WriteString(name)
		check(t, files.Dump(context.Background(), name, &all, rrd.DumpOptions{}))
	}

	return all.String()
}

// testNode is a Node in this process, with a folder of its own.
type testNode struct {
	*Node
	t       testing.TB
	dir     string
	given   Settings
	clock   func() time.Time // nil for the real one
	journal *journal.Store
	saved   *state.Store
	close   func()

	mu     sync.Mutex
	logged strings.Builder
}

func (n *testNode) Write(line []byte) (int, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.logged.Write(line)
}

func (n *testNode) logText() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.logged.String()
}

// pollNode returns the settings of a node that only runs jobs. Its lease is short,
// so that failovers are quick.
func pollNode(url, name string) Settings {
	return Settings{
		Name:        "rondo",
		Node:        name,
		Polls:       true,
		Lease:       2 * time.Second,
		SpoolBytes:  1 << 30,
		Replicas:    1,
		StreamBytes: 2 << 30,
		StreamAge:   7 * 24 * time.Hour,
		NATS:        NATSSettings{URLs: []secret.Value{secret.New(url)}},
	}
}

// storeNode returns the settings of a node that only keeps databases.
func storeNode(url, name string) Settings {
	settings := pollNode(url, name)
	settings.Polls = false
	settings.Stores = true

	return settings
}

// withLongLease is for tests that need every answer, also on a machine that stalls.
func withLongLease(settings Settings) Settings {
	settings.Lease = 30 * time.Second
	return settings
}

func startNode(t testing.TB, settings Settings, jobs ...scheduler.Job) *testNode {
	n := &testNode{t: t, dir: t.TempDir(), given: settings}
	n.open(jobs...)

	t.Cleanup(func() {
		n.close()
		if t.Failed() {
			t.Logf("the log of %s:\n%s", settings.Node, n.logText())
		}
	})

	return n
}

func (n *testNode) open(jobs ...scheduler.Job) {
	var err error
	options := rrd.Options{Root: n.dir}
	n.journal, err = journal.Open(n.dir, journal.Options{RRD: options})
	check(n.t, err)
	n.saved, err = state.Open(n.dir)
	check(n.t, err)
	ctx, stop := context.WithCancel(context.Background())

	n.Node, err = Open(ctx, Options{
		Settings: n.given,
		Data:     n.dir,
		Files:    n.journal,
		State:    n.saved,
		RRD:      options,
		Now:      n.clock,
		Log:      slog.New(slog.NewTextHandler(n, nil)),
	})

	check(n.t, err)
	_, err = n.Declare(jobs, "")
	check(n.t, err)
	var parts sync.WaitGroup
	parts.Go(func() { n.Run(ctx) })
	parts.Go(func() { n.Scheduler().Run(ctx) })

	n.close = sync.OnceFunc(func() {
		stop()
		parts.Wait()
		check(n.t, n.Close())
		check(n.t, n.journal.Close())
		check(n.t, n.saved.Close())
	})
}

func (n *testNode) await(what string, holds func() bool) {
	n.t.Helper()
	testnats.Await(n.t, what, holds)
}

// awaitLast waits until a store node's file ends at a time.
func (n *testNode) awaitLast(name string, last time.Time) {
	n.t.Helper()

	n.await(fmt.Sprint(name, " ends at ", last), func() bool {
		info, err := n.journal.Info(context.Background(), name)
		return err == nil && info.LastUpdate.Equal(last)
	})
}

func (n *testNode) awaitState(key, want string) {
	n.t.Helper()

	n.await(fmt.Sprintf("%s is %q on %s", key, want, n.settings.Node), func() bool {
		var value string
		_, err := n.saved.Get(key, &value)
		return err == nil && value == want
	})
}
