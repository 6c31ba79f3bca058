package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

// Options are what a Node works with.
type Options struct {
	Settings Settings
	Data     string       // the data folder
	Files    Files        // the databases in that folder
	State    *state.Store // the node's copy of the jobs' state
	RRD      rrd.Options
	Log      *slog.Logger
	// Now is the clock for the times that go with writes. It is time.Now if nil.
	// Leases and timeouts do not use it.
	Now func() time.Time
}

// Node is one daemon's part in a cluster. Open it, Declare the jobs, call Run
// beside the Run of its Scheduler, and Close it when both have returned.
type Node struct {
	*connection
	settings Settings
	log      *slog.Logger
	now      func() time.Time

	// Writes and reads.
	store          *clusterStore
	spool          *spool
	deliverNow     chan struct{} // wakes the delivery when someone waits for it
	samplesSpooled atomic.Int64
	highWater      highWaterMark
	settingsCheck  sync.Once
	readBackoffEnd atomic.Pointer[time.Time] // until then, fail-fast reads are not even tried
	replica        *replica                  // nil unless this is a store node
	bulk           *connection               // likewise
	followers      []*follower

	// Nodes and jobs.
	members     *members
	announcer   announcer
	announceNow chan struct{} // wakes the announcer before the next heartbeat is due
	state       *sharedState
	jobs        jobs

	// What the log and the pages are told.
	opened          atomic.Bool // Open has returned
	contactProblem  problem
	deliveryProblem problem
	streamProblem   problem
	takeoverProblem problem
	claimProblem    problem
	replicasProblem problem
	warnings        warnings

	// The goroutines that work from Open until Close.
	background     context.Context
	stopBackground context.CancelFunc
	workers        sync.WaitGroup
}

// Open joins the cluster. It waits for NATS for about half a lease at most, and
// then goes on as a node that is cut off.
func Open(ctx context.Context, options Options) (*Node, error) {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))

	if options.Now == nil {
		options.Now = time.Now
	}

	n := &Node{
		now:         options.Now,
		settings:    options.Settings,
		log:         options.Log,
		deliverNow:  make(chan struct{}, 1),
		announceNow: make(chan struct{}, 1),
		warnings:    warnings{wasLive: map[string]bool{}, lastInOrder: time.Now()},
	}

	if err := n.openFolder(ctx, options); err != nil {
		return nil, err
	}

	if err := n.start(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to NATS: %w", err), n.spool.close())
	}

	options.State.Share(n.state.spoolLocalChange)
	n.waitForContact(ctx)
	n.opened.Store(true)

	return n, nil
}

// openFolder loads what the last start has left in the data folder.
func (n *Node) openFolder(ctx context.Context, options Options) (err error) {
	n.state = newSharedState(options.State, n.log)
	n.state.loadSeen(store.SeenStateFile(options.Data))

	n.spool, err = openSpool(store.SpoolDir(options.Data), n.settings.SpoolBytes, n.log, n.state.noteSpooled)
	if err != nil {
		return fmt.Errorf("the spool: %w", err)
	}

	n.spool.now = n.now
	n.state.spool = n.spool
	n.store = newClusterStore(n, options)

	if err := n.jobs.open(store.PollListFile(options.Data), n.log); err != nil {
		return err
	}

	if n.settings.Stores {
		n.replica, err = openReplica(ctx, options)
	}

	return err
}

// start connects to NATS, without waiting for it, and starts the goroutines.
func (n *Node) start(ctx context.Context) (err error) {
	n.connection = newConnection(n.settings)
	if err := n.connect(n.settings.NATS); err != nil {
		return err
	}

	n.state.connection = n.connection
	n.announcer.Node = n
	n.members = newMembers(n.connection)

	readRequests, err := n.subscribe()
	if err != nil {
		n.conn.Close()
		return err
	}

	if err := n.makeFollowers(); err != nil {
		n.conn.Close()
		return err
	}

	// The goroutines outlive ctx, since Close still has the spool to deliver.
	n.background, n.stopBackground = context.WithCancel(context.WithoutCancel(ctx))
	ctx = n.background

	n.workers.Go(func() { n.announcer.run(ctx) })
	n.workers.Go(func() { n.deliverSpool(ctx) })
	n.workers.Go(func() { n.syncSpool(ctx) })
	n.workers.Go(func() { n.state.keepSeen(ctx) })
	n.workers.Go(func() { n.trackHighWaterMark(ctx) })
	n.workers.Go(func() { n.maintainReplicas(ctx) })

	for _, f := range n.followers {
		n.workers.Go(func() { f.run(ctx) })
	}

	if n.replica != nil {
		n.workers.Go(func() { n.serveReads(ctx, readRequests) })
	}

	return nil
}

// makeFollowers sets up the reading of the buckets, and on a store node of the stream.
func (n *Node) makeFollowers() (err error) {
	add := func(over *connection, stream jetstream.StreamConfig, reader streamReader, window int) *follower {
		f := &follower{connection: over, stream: stream, reader: reader, window: window, log: n.log, isOnline: n.members.online}
		n.followers = append(n.followers, f)

		return f
	}

	add(n.connection, n.nodesBucket, &bucketReader{mirror: n.members}, bucketWindow)
	add(n.connection, n.stateBucket, &n.state.reader, bucketWindow)

	if n.replica == nil {
		return nil
	}

	n.bulk, err = connectBulk(n.settings)
	if err != nil {
		return err
	}

	ofStream := add(n.bulk, n.dataStream, n.replica, streamWindow)
	ofStream.onResume = n.replica.onApply.notify

	n.replica.isCurrent = ofStream.isCurrent
	n.replica.notifyWriter = n.sendRefusal

	return nil
}

// subscribe listens on this node's own subjects. Only a store node gets read requests.
func (n *Node) subscribe() (readRequests *nats.Subscription, err error) {
	if _, err := n.conn.Subscribe(n.refusalSubject(n.settings.Node), n.receiveRefusal); err != nil {
		return nil, err
	}

	if n.replica == nil {
		return nil, nil
	}

	return n.conn.SubscribeSync(n.readSubject(n.settings.Node))
}

// waitForContact gives NATS a moment, so that the scripts that load next find
// the other nodes' state and can read.
func (n *Node) waitForContact(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, max(n.lease/2, 3*n.requestTimeout))
	defer cancel()

	for !n.members.online() || n.catchUp(ctx) != nil {
		wake(n.announceNow)

		if !sleep(ctx, n.heartbeatInterval/5) {
			return
		}
	}
}

// catchUp learns what other nodes have written so far: the state and the claims,
// and how far a store node must be before it answers this node's reads.
func (n *Node) catchUp(ctx context.Context) error {
	if err := n.state.catchUp(ctx); err != nil {
		return err
	}

	return n.refreshHighWaterMark(ctx)
}

// Store returns the store for all that writes, and for the reads of jobs. It is
// a store.Distributed.
func (n *Node) Store() store.Store { return n.store }

// Scheduler returns the scheduler to run. Its jobs come from Declare.
func (n *Node) Scheduler() *scheduler.Scheduler { return n.jobs.scheduler }

// Close delivers what it can of the spool. If that is all of it, Close tells the
// other nodes, which then take the jobs without waiting for the lease to end.
func (n *Node) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 2*n.requestTimeout)
	defer cancel()

	allDelivered := n.conn.IsConnected() && n.flushSpool(ctx) == nil

	n.stopBackground()
	n.workers.Wait()

	view := n.members.view()
	if allDelivered && view.online && !view.nameTaken {
		_ = n.announcer.announce(ctx, view, true) // if this is lost, the lease ends
	}

	n.conn.Close()
	n.state.saveSeen()

	var err error
	if n.replica != nil {
		n.bulk.conn.Close()
		err = n.replica.commit()
	}

	if waiting := n.spool.backlog(); waiting > 0 {
		n.log.Warn("samples stay in the spool until the next start", "bytes", waiting)
	}

	return errors.Join(err, n.spool.close())
}
