package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// parcelSize is the most that goes in one message, unless one record is more.
	parcelSize = 128 << 10
	// linger lets samples gather, unless someone waits for them.
	linger = 25 * time.Millisecond
	// smallBacklog is what takes no time to speak of to deliver.
	smallBacklog = 1 << 20
)

// deliver moves the spool to NATS. One message is on its way at a time, and is
// repeated until it has arrived, so nothing overtakes.
func (n *Node) deliver(ctx context.Context) {
	for ctx.Err() == nil {
		if n.spool.backlog() == 0 {
			pause(ctx, time.Hour, n.spool.filled)
			continue
		}

		if n.spool.backlog() < parcelSize {
			pause(ctx, linger, n.urgent)
		}

		records, size, err := n.spool.peek(parcelSize)
		if err != nil {
			n.delivery.note(n.log, err, "cannot read the spool", "")
			pause(ctx, n.beat, nil)
		} else if size > 0 && n.send(ctx, records) {
			n.spool.advance(size)
		}
	}
}

// send puts the state before the samples, as a monitor saves them.
func (n *Node) send(ctx context.Context, encoded [][]byte) bool {
	changes := map[string][]byte{}
	writes := encoded[:0]
	for _, data := range encoded {
		if r, err := decodeRecord(data); err == nil && r.kind == kindState {
			changes[r.name] = r.body
		} else {
			writes = append(writes, data)
		}
	}

	message := encodeMessage(n.config.Node, writes)
	id := jetstream.WithMsgID(rand.Text())
	for began := time.Now(); ; {
		err := n.shared.deliver(ctx, changes)
		if err == nil && len(writes) > 0 {
			var seq uint64
			seq, err = n.publish(ctx, n.timeFor(message), n.data.Subjects[0], message, id)
			if err == nil {
				n.horizon.sent(seq)
			}
		}

		if err == nil || (n.members.online() && time.Since(began) > n.lease && !errors.Is(err, context.Canceled)) {
			n.delivery.note(n.log, err, "NATS does not take the samples, so they are spooled", "samples are delivered again")
		}
		if err == nil {
			return true
		}
		if !pause(ctx, n.beat/4, nil) {
			return false
		}
	}
}

// drain waits until all that was written so far is in NATS.
func (n *Node) drain(ctx context.Context) error {
	mark := n.spool.appended.Load()
	delivered := func() bool { return n.spool.delivered.Load() >= mark }
	if !delivered() {
		nudge(n.urgent)
	}
	if !n.spool.progress.await(ctx, delivered) {
		return fmt.Errorf("%d bytes of this node's writes are still in its spool", n.spool.backlog())
	}

	return nil
}

func (n *Node) syncSpool(ctx context.Context) {
	for pause(ctx, time.Second, nil) {
		n.spool.sync()
	}
}
