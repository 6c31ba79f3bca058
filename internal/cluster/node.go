package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/rondo-rrd/rondo/internal/files/varint"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

// Options are the surroundings of a Node.
type Options struct {
	Settings Settings
	Data     string
	Files    Files
	State    *state.Store
	RRD      rrd.Options
	Log      *slog.Logger
}

// Node is one daemon's part in a cluster.
type Node struct {
	*link
	config Settings
	log    *slog.Logger

	spool   *spool
	store   *sharedStore
	replica *replica // nil unless it is a store node
	members *members
	shared  *shared
	herald  herald
	horizon horizon
	jobs    jobs
	jobless tenure

	urgent, news chan struct{} // for the delivery, and for the herald
	shunned      atomic.Pointer[time.Time]
	written      atomic.Int64
	compared     sync.Once

	opened, running           atomic.Bool
	contact, delivery, oddity condition
	seen                      map[string]bool // whether each node was live, as last logged
	inOrder                   time.Time

	alive context.Context
	stop  context.CancelFunc
	parts sync.WaitGroup
}

// Open joins the cluster. It waits for NATS for half a lease at most, and then
// goes on as a node that is cut off.
func Open(ctx context.Context, options Options) (*Node, error) {
	options.Log = cmp.Or(options.Log, slog.New(slog.DiscardHandler))
	n := &Node{
		config:  options.Settings,
		log:     options.Log,
		urgent:  make(chan struct{}, 1),
		news:    make(chan struct{}, 1),
		seen:    map[string]bool{},
		inOrder: time.Now(),
	}

	if err := n.openFolder(ctx, options); err != nil {
		return nil, err
	}

	if err := n.start(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("connecting to NATS: %w", err), n.spool.close())
	}

	options.State.Share(n.shared.tell)
	joining, cancel := context.WithTimeout(ctx, max(n.lease/2, 3*n.patience))
	defer cancel()

	for !n.members.online() || n.shared.catchUp(joining) != nil || n.survey(joining) != nil {
		nudge(n.news)
		if !pause(joining, n.beat/5, nil) {
			break
		}
	}

	n.opened.Store(true)

	return n, nil
}

func (n *Node) openFolder(ctx context.Context, options Options) (err error) {
	n.shared = &shared{saved: options.State, log: n.log, stamps: map[string]int64{}, entries: map[string]entry{}}
	n.spool, err = openSpool(store.SpoolDir(options.Data), n.config.SpoolBytes, n.log, n.shared.recall)
	if err != nil {
		return fmt.Errorf("the spool: %w", err)
	}

	n.shared.spool, n.store = n.spool, newSharedStore(n, options)
	n.jobs.held = map[jobID]*tenure{}
	n.jobs.path = store.PollListFile(options.Data)
	n.jobs.scheduler = scheduler.New(scheduler.Options{Ledger: ledger{&n.jobs}, Log: n.log})
	var list pollList
	if _, err := readVersioned(n.jobs.path, &list); err != nil {
		return err
	}

	n.jobs.listed = list.Polls

	if n.config.Stores {
		n.replica, err = openReplica(ctx, options)
	}

	return err
}

func (n *Node) start(ctx context.Context) (err error) {
	n.link, err = connect(n.config)
	if err != nil {
		return err
	}

	name := n.config.Node
	n.shared.link = n.link
	n.herald.Node = n

	n.members = &members{
		link:    n.link,
		self:    name,
		run:     rand.Text(),
		started: time.Now().UnixMicro(),
		changed: make(chan struct{}, 1),
		all:     map[string]*member{},
	}

	var questions *nats.Subscription
	_, err = n.conn.Subscribe(n.complaintSubject(name), n.hearComplaint)
	if err == nil && n.replica != nil {
		questions, err = n.conn.SubscribeSync(n.readSubject(name))
	}

	if err != nil {
		n.conn.Close()
		return err
	}

	n.alive, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	for _, part := range []func(context.Context){n.herald.run, n.deliver, n.syncSpool, n.keepSurveying} {
		n.parts.Go(func() { part(n.alive) })
	}

	n.parts.Go(func() { n.follow(n.alive, n.nodes, name, n.members) })
	n.parts.Go(func() { n.follow(n.alive, n.state, name, n.shared) })

	if n.replica != nil {
		n.replica.complain = n.complain
		n.parts.Go(func() { n.follow(n.alive, n.data, name, n.replica) })
		n.parts.Go(func() { n.serveReads(n.alive, questions) })
	}

	return nil
}

// complain is a courtesy: the refusal is in this node's log in any case.
func (n *Node) complain(node, name string, refusal error) {
	text := fmt.Sprintf("%s refused an earlier sample: %.1000s", n.config.Node, refusal)
	_ = n.conn.Publish(n.complaintSubject(node), varint.AppendString(varint.AppendString([]byte{version}, name), text))
}

func (n *Node) hearComplaint(message *nats.Msg) {
	d := varint.Reader{Rest: message.Data}
	if v, name, text := d.Number(), string(d.Bytes()), string(d.Bytes()); v == version && d.Err == nil {
		n.store.noteComplaint(name, errors.New(text))
	}
}

// Store returns the store for all that writes, and for the reads of jobs.
func (n *Node) Store() store.Store { return n.store }

// Scheduler returns the scheduler to run. Its jobs come from Declare.
func (n *Node) Scheduler() *scheduler.Scheduler { return n.jobs.scheduler }

// Close delivers what it can of the spool. If that is all, it tells the other
// nodes, so that they need not wait for the lease to end.
func (n *Node) Close() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*n.patience)
	defer cancel()

	clean := n.conn.IsConnected() && n.drain(ctx) == nil
	n.stop()
	n.parts.Wait()

	if v := n.members.view(); clean && v.online && !v.twinned {
		_ = n.herald.announce(ctx, v, true) // or else the lease ends
	}

	n.conn.Close()

	if n.replica != nil {
		err = n.replica.commit()
	}

	if waiting := n.spool.backlog(); waiting > 0 {
		n.log.Warn("samples stay in the spool until the next start", "bytes", waiting)
	}

	return errors.Join(err, n.spool.close())
}
