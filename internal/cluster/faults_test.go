package cluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
)

// These are scenarios of TestOnNATS, in which NATS or a link to it fails.

func (n *testNode) ensure(names ...string) {
	n.t.Helper()

	for _, name := range names {
		check(n.t, n.Store().Ensure(context.Background(), name, schemaOf(rrd.Gauge), timeZero))
	}
}

func (n *testNode) deliver() { check(n.t, n.flushSpool(n.t.Context())) }

func (n *testNode) remove(name string) {
	check(n.t, n.journal.Flush(context.Background(), name))
	check(n.t, os.Remove(n.journal.Path(name)))
}

func (n *testNode) wantFiles(want ...string) {
	n.t.Helper()

	names, err := n.journal.List(context.Background(), ".", true)
	check(n.t, err)

	if !slices.Equal(names, want) {
		n.t.Errorf("%s has %v, want %v", n.settings.Node, names, want)
	}
}

func (n *testNode) awaitStoreNodes(count int) {
	n.await(fmt.Sprint(count, " store nodes run"), func() bool { return len(n.storeNodes(cursor{})) == count })
}

// One store node runs through the power cut. The other only comes back when the
// lost numbers have been used again.
func powerCutOfTheStream(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	running := startNode(t, storeNode(server.URL(), "running"))
	stopped := startNode(t, storeNode(server.URL(), "stopped"))
	poller := startNode(t, pollNode(server.URL(), "p"))

	poller.ensure("removed.rrd")
	poller.deliver()
	powerCut := server.Sync()
	poller.ensure("lost.rrd")

	for _, n := range []*testNode{running, stopped} {
		n.awaitLast("lost.rrd", timeZero)
		n.remove("removed.rrd")
	}

	stopped.close()
	powerCut()
	server.Restart()

	for _, name := range []string{"new1.rrd", "new2.rrd"} {
		poller.ensure(name)
		poller.deliver()
	}

	stopped.open()

	for _, n := range []*testNode{running, stopped} {
		n.awaitLast("new2.rrd", timeZero)
		n.wantFiles("lost.rrd", "new1.rrd", "new2.rrd")
		n.await("it is healthy", func() bool { return n.Health() == nil })
	}
}

// A power cut takes the poller's note of what it has delivered, and all of NATS.
func spoolSentTwice(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	storer := startNode(t, storeNode(server.URL(), "s"))
	poller := startNode(t, pollNode(server.URL(), "p"))

	poller.ensure("removed.rrd")
	check(t, poller.saved.Set("between", "two records"))
	poller.ensure("kept.rrd")
	poller.deliver()
	storer.awaitLast("kept.rrd", timeZero)
	storer.remove("removed.rrd")

	server.Kill()
	server.Wipe()
	poller.ensure("new.rrd")
	poller.close()

	segments, _ := filepath.Glob(filepath.Join(store.SpoolDir(poller.dir), "*"+segmentSuffix))
	segment{path: segments[0], start: segmentHeaderSize}.saveStart()

	server.Restart()
	poller.open()
	storer.awaitLast("new.rrd", timeZero)
	storer.wantFiles("kept.rrd", "new.rrd")
}

func tornEnds(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	poller := startNode(t, pollNode(server.URL(), "p"))

	for _, name := range []string{"kept", "torn"} {
		poller.ensure(name + ".rrd")
		check(t, poller.saved.Set(name, "value"))
		poller.deliver()
	}

	// A stream still counts a message that is removed, as it may one that a power cut took.
	stream, err := poller.openStream(t.Context(), poller.dataStream)
	check(t, err)
	check(t, stream.DeleteMsg(t.Context(), stream.CachedInfo().State.LastSeq))

	bucket, err := poller.openStream(t.Context(), poller.stateBucket)
	check(t, err)
	check(t, bucket.Purge(t.Context(), jetstream.WithPurgeSubject(subjectOf(poller.stateBucket, stateKey("torn")))))

	poller.close()

	settings := storeNode(server.URL(), "both")
	settings.Polls = true

	var runs runLog
	node := startNode(t, settings, runs.job("both", "job", dailyAt(time.Now().Add(time.Hour)), false, nil))
	node.await("it takes the job", func() bool { return node.Status().Owners["job"] == "both" })

	node.await("it answers reads", func() bool {
		_, err := node.Store().Info(t.Context(), "kept.rrd")
		return err == nil
	})
}

func powerCutOfTheState(t *testing.T, nodeToo bool) {
	server := testnats.Start(t, 1, "")[0]
	node := startNode(t, pollNode(server.URL(), "p"))
	node.await("it is in contact", node.members.online)

	check(t, node.saved.Set("deleted", "old"))
	check(t, node.saved.Set("changed", "old"))
	node.deliver()
	powerCut := server.Sync()

	var runs runLog
	bill := runs.job("p", "bill", dailyAt(time.Now().Add(time.Hour)), true, func(context.Context) error { return nil })
	due := time.Now()

	check(t, node.runJob(t.Context(), newOwnership(bill.Name, false), bill, due))
	check(t, node.saved.Delete("deleted"))
	check(t, node.saved.Set("changed", "new"))
	node.deliver()

	if nodeToo {
		node.close()
	}

	powerCut()
	server.Restart()

	if nodeToo {
		node.open()
	}

	late := startNode(t, pollNode(server.URL(), "late"))
	late.awaitState("changed", "new")
	late.awaitState("deleted", "")
	late.await("the claim is back", func() bool { return late.lastClaim("bill").Due == due.UnixMicro() })
	node.awaitState("changed", "new")
}

func oneNodeLacksAFile(t *testing.T) {
	ctx := t.Context()
	url := testnats.Start(t, 1, "")[0].URL()
	lacking := startNode(t, withLongLease(storeNode(url, "a"))) // which reads try first
	healthy := startNode(t, withLongLease(storeNode(url, "b")))
	poller := startNode(t, withLongLease(pollNode(url, "p")))
	poller.awaitStoreNodes(2)

	check(t, poller.Store().Ensure(ctx, "a.rrd", schemaOf(rrd.Counter), timeZero))
	lacking.awaitLast("a.rrd", timeZero)
	lacking.remove("a.rrd")
	poller.store.cache.invalidate("a.rrd")

	second := 0.0

	poll := func() error {
		second += 10
		return poller.Store().Update(ctx, "a.rrd", batchOf(second, "5"))
	}

	pollUntilRefused := func(count int64) {
		poller.await("more samples are refused", func() bool {
			check(t, poll())
			return lacking.Status().Refused >= count
		})
	}

	pollUntilRefused(5)

	if problems := fmt.Sprint(lacking.Status().Nodes[0].Problems); !strings.Contains(problems, "a.rrd") {
		t.Errorf("the node's problems are %s", problems)
	}

	// Nor does the healthy node lose the samples of the time that it is down.
	healthy.close()
	poller.awaitStoreNodes(1)
	pollUntilRefused(lacking.Status().Refused + 5)
	healthy.open()
	healthy.awaitLast("a.rrd", at(second))

	if breaks := healthy.Status().Breaks; breaks > 0 {
		t.Errorf("%d intervals were lost", breaks)
	}

	healthy.remove("a.rrd")
	poller.await("the job hears that no node has the file", func() bool { return errors.Is(poll(), fs.ErrNotExist) })
}

// One message is larger than the window, and takes longer than the lease.
func slowLink(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	poller := startNode(t, pollNode(server.URL(), "p"))

	for _, size := range []int{100 << 10, 100 << 10, 700 << 10} {
		padded := definitionOf(schemaOf(rrd.Gauge), timeZero)
		padded.Words = []string{strings.Repeat("x", size)}

		check(t, poller.spool.append(record{kind: kindEnsure, name: fmt.Sprint(size, ".rrd"), body: toJSON(padded)}))
	}

	poller.ensure("last.rrd")
	poller.deliver()

	link := testnats.NewLink(t, server)
	link.Throttle(1_200_000)

	storer := startNode(t, storeNode(link.URL(), "s"))
	storer.awaitLast("last.rrd", timeZero)
	storer.wantFiles("102400.rrd", "716800.rrd", "last.rrd")

	if received := storer.bulk.bytesReceived(); received > 2<<20 {
		t.Errorf("%d bytes have crossed the link for a stream of 900 KiB", received)
	}
}

func storeLinkIsCut(t *testing.T) {
	server := testnats.Start(t, 1, "")[0]
	link := testnats.NewLink(t, server)
	storer := startNode(t, storeNode(link.URL(), "s"))
	storer.await("it follows the stream", storer.replica.isCurrent)

	link.Cut()
	storer.await("it gives up the dead connection", func() bool { return !storer.bulk.conn.IsConnected() })
	link.Mend()

	storer.ensure("a.rrd")
	storer.awaitLast("a.rrd", timeZero)
}

func replicasAreRaised(t *testing.T) {
	servers := testnats.Start(t, 3, "")
	node := startNode(t, pollNode(servers[0].URL(), "p"))
	node.await("it is in contact", func() bool { return node.members.online() && node.catchUp(t.Context()) == nil })
	node.close()

	node.given.Replicas = 3
	node.open()

	for _, name := range []string{"rondo-data", "KV_rondo-nodes", "KV_rondo-state"} {
		node.await(name+" has three copies", func() bool {
			stream, err := node.js.Stream(t.Context(), name)
			return err == nil && stream.CachedInfo().Config.Replicas == 3
		})
	}
}

func withLogin(settings Settings) Settings {
	settings.NATS.User = "rondo"
	settings.NATS.Password = secret.New("right-horse")

	return settings
}

func accountDemandsSizes(t *testing.T) {
	url := testnats.Start(t, 1, `accounts { A {
		jetstream { max_file: 80M, max_mem: 0, max_bytes_required: true }
		users: [{ user: rondo, password: right-horse }]
	} }`)[0].URL()

	settings := withLogin(storeNode(url, "s"))
	settings.StreamBytes = 64 << 20

	node := startNode(t, settings)
	node.ensure("a.rrd")
	node.awaitLast("a.rrd", timeZero)
	node.await("it has the state", func() bool { return node.catchUp(t.Context()) == nil && node.Health() == nil })
}

func causesAreShown(t *testing.T) {
	denying := func(subject string) string {
		return fmt.Sprintf(`authorization { users: [{ user: rondo, password: right-horse,
			permissions: { publish: { deny: %q } } }] }`, subject)
	}

	const small = `accounts { A { jetstream { max_file: 80M }, users: [{ user: rondo, password: right-horse }] } }`
	const single = `accounts { A { jetstream: enabled, limits { max_connections: 1 }, users: [{ user: rondo, password: right-horse }] } }`

	tests := []struct {
		server string
		role   func(url, name string) Settings
		want   string
	}{
		{server: small, role: pollNode, want: "insufficient"},
		{server: single, role: storeNode, want: "connections"},
		{server: denying("$JS.API.CONSUMER.*.rondo-data.>"), role: storeNode, want: "Permissions Violation"},
		{server: denying("$JS.API.CONSUMER.*.KV_rondo-state.>"), role: pollNode, want: "Permissions Violation"},
		{server: denying("$KV.rondo-nodes.>"), role: pollNode, want: "Permissions Violation"},
	}

	var nodes []*testNode

	for _, test := range tests {
		url := testnats.Start(t, 1, test.server)[0].URL()
		nodes = append(nodes, startNode(t, withLogin(test.role(url, "n"))))
	}

	for i, node := range nodes {
		want := tests[i].want

		node.await(fmt.Sprint("the log and the health of node ", i, " say ", want), func() bool {
			return strings.Contains(node.logText(), want) && strings.Contains(fmt.Sprint(node.Health()), want)
		})
	}
}

func zeroStart(t *testing.T) {
	storer, poller := startPair(t)
	poller.close()
	poller.clock = func() time.Time { return at(12.5) }
	poller.open()

	schema := schemaOf(rrd.Gauge)
	check(t, poller.Store().Create(t.Context(), "a.rrd", schema, rrd.CreateOptions{}))
	check(t, poller.Store().Create(t.Context(), "b.rrd", schema, rrd.CreateOptions{NoOverwrite: true}))
	check(t, poller.Store().Ensure(t.Context(), "c.rrd", schema, time.Time{}))

	for _, name := range []string{"a.rrd", "b.rrd", "c.rrd"} {
		storer.awaitLast(name, at(12))
	}
}
