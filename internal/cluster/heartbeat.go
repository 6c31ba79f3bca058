package cluster

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
)

// The nodes bucket has two keys for each node, such as "beat.zurich-1".
const (
	keyHeartbeat = "beat"
	keyJobList   = "jobs"
)

// heartbeat is what a node says of itself, ten times in a lease. Times are
// microseconds by the sender's clock.
type heartbeat struct {
	Version int `json:"version"`
	// Instance is random, and differs for each start of the node.
	Instance string `json:"run"`
	Started  int64  `json:"started"`
	Time     int64  `json:"time"`

	Polls   bool   `json:"polls,omitempty"`
	Stores  bool   `json:"stores,omitempty"`
	Site    string `json:"site,omitempty"`
	Scripts string `json:"scripts,omitempty"` // a digest

	// Left is set in the last heartbeat of a node that has shut down in order.
	Left bool `json:"left,omitempty"`
	// Rejoined is when the node last got through to NATS after a silence.
	Rejoined int64 `json:"back,omitempty"`
	// Dead has the nodes whose lease the sender has seen run out, each with the
	// sequence number of its last heartbeat. A node that has just started learns
	// of them from this, and need not wait a lease itself.
	Dead map[string]uint64 `json:"dead,omitempty"`

	Spooled  int64    `json:"spooled,omitempty"` // bytes
	Failing  int      `json:"failing,omitempty"` // jobs whose last run failed
	Position position `json:"position,omitzero"`
	Lag      int64    `json:"behind,omitempty"` // how far Position trails the stream
	Problem  string   `json:"problem,omitempty"`
	// Refusing names a database that a store node lacks or cannot use, with the cause.
	Refusing string `json:"refusing,omitempty"`
}

// announcer publishes this node's heartbeats and its job list.
type announcer struct {
	*Node

	publishedList       []byte // the job list that the bucket has; nil if that is not known
	publishedGeneration int    // the view's generation when it was published
	rejoined            int64
}

// run announces the node until ctx ends.
func (a *announcer) run(ctx context.Context) {
	for {
		view := a.members.view()
		a.logContact(view)

		if !view.nameTaken {
			err := a.announce(ctx, view, false)

			// An earlier error says more about the cause than a heartbeat's timeout.
			saysMore := err != nil && (isFromServer(err) || a.lastError.Load() == nil)
			if saysMore && !errors.Is(err, errDisconnected) {
				a.noteError(err)
			}
		}

		if !sleepOrWake(ctx, a.heartbeatInterval, a.announceNow) {
			return
		}
	}
}

func (a *announcer) logContact(view clusterView) {
	switch {
	case view.nameTaken:
		cause := errors.New("another process has the name " + a.settings.Node)
		a.contactProblem.report(a.log, "this node takes no jobs", cause)

	case view.online:
		a.contactProblem.resolve(a.log, "in contact with the cluster")
		a.lastError.Store(nil)

	case a.opened.Load():
		a.contactProblem.reportAfter(0, a.log, "cut off from NATS; polls go on and are spooled, other jobs wait", a.whyCutOff())
	}
}

// announce publishes the job list if need be, and then a heartbeat. In that
// order, a node that comes back is never taken for live with an old list.
func (a *announcer) announce(ctx context.Context, view clusterView, leaving bool) error {
	list, scripts := a.jobs.announcement(a.mayRun)

	if view.silence > a.lease/2 {
		a.rejoined = time.Now().UnixMicro()
	}

	if err := a.publishJobList(ctx, list, view.generation); err != nil {
		return err
	}

	beat := a.ownHeartbeat()
	beat.Scripts = scripts
	beat.Left = leaving
	beat.Rejoined = a.rejoined
	beat.Dead = view.deadNodes()

	_, err := a.publish(ctx, a.requestTimeout, a.ownMessage(keyHeartbeat, toJSON(beat)))

	return err
}

func (a *announcer) publishJobList(ctx context.Context, list []byte, generation int) error {
	// While the node was not connected, NATS may have lost the list in a power cut.
	generation += int(a.conn.Stats().Reconnects)

	if bytes.Equal(list, a.publishedList) && generation == a.publishedGeneration {
		return nil
	}

	if _, err := a.publish(ctx, a.timeoutFor(list), a.ownMessage(keyJobList, list)); err != nil {
		a.publishedList = nil // the bucket may have either list now
		return err
	}

	a.publishedList = list
	a.publishedGeneration = generation

	return nil
}

func (a *announcer) ownMessage(kind string, value []byte) *nats.Msg {
	return &nats.Msg{Subject: subjectOf(a.nodesBucket, kind+"."+a.settings.Node), Data: value}
}

// ownHeartbeat returns this node's heartbeat, but for what the announcer adds.
func (n *Node) ownHeartbeat() heartbeat {
	beat := heartbeat{
		Version:  version,
		Instance: n.members.instance,
		Started:  n.members.started,
		Polls:    n.settings.Polls,
		Stores:   n.settings.Stores,
		Site:     n.settings.Site,
		Spooled:  n.spool.backlog(),
		Failing:  n.jobs.countFailing(),
		Problem:  n.currentProblem(),
	}

	if n.replica != nil {
		beat.Position = n.replica.position()
		beat.Refusing = n.replica.unusable.describe(n.now())
		beat.Lag = n.highWater.lagOf(beat.Position.cursor).Microseconds()
	}

	// This comes last, since the others take a delay for a wrong clock.
	beat.Time = time.Now().UnixMicro()

	return beat
}
