package cluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// batchSize is the most that goes in one message, unless a single record is larger.
	batchSize = 128 << 10
	// batchDelay lets records gather into one message, unless someone waits for them.
	batchDelay = 25 * time.Millisecond
	// smallBacklog is a backlog whose delivery is short enough to wait for.
	smallBacklog = 1 << 20
	// spoolSyncInterval bounds what a power cut can take from the spool.
	spoolSyncInterval = time.Second
)

// deliverSpool moves the spool to NATS until ctx ends. Only one batch is on its
// way at a time, and it is repeated until it has arrived, so no record overtakes
// an earlier one.
func (n *Node) deliverSpool(ctx context.Context) {
	for ctx.Err() == nil {
		if n.spool.backlog() == 0 {
			sleepOrWake(ctx, time.Hour, n.spool.onAppend)
			continue
		}

		if n.spool.backlog() < batchSize {
			sleepOrWake(ctx, batchDelay, n.deliverNow)
		}

		spooled, err := n.spool.peek(batchSize)
		if err != nil {
			n.deliveryProblem.report(n.log, "cannot read the spool", err)
			sleep(ctx, n.heartbeatInterval)

			continue
		}

		if spooled.size > 0 && n.deliverBatch(ctx, newBatch(n.settings.Node, spooled)) {
			n.spool.markDelivered(spooled)
		}
	}
}

// outgoingBatch is some records of the spool, sorted by where they go.
type outgoingBatch struct {
	// stateChanges has the latest change of each key, until the state bucket has it.
	stateChanges map[string][]byte
	// message has all other records, for the stream. It is nil if there are none.
	message []byte
	// messageID lets NATS drop a repetition, when only its confirmation was lost.
	messageID string
	origin    origin
}

func newBatch(writer string, spooled spooledBatch) outgoingBatch {
	batch := outgoingBatch{stateChanges: map[string][]byte{}, messageID: rand.Text(), origin: spooled.origin}

	var writes [][]byte

	for _, encoded := range spooled.records {
		if rec, isState := asStateChange(encoded); isState {
			batch.stateChanges[rec.name] = rec.body
		} else {
			writes = append(writes, encoded)
		}
	}

	if len(writes) > 0 {
		batch.message = encodeMessage(writer, writes)
	}

	return batch
}

// asStateChange decodes a record, and reports whether it is for the state bucket.
func asStateChange(encoded []byte) (rec record, isState bool) {
	// Nearly all records are samples, which need not be decoded here.
	if len(encoded) == 0 || encoded[0] != kindState {
		return record{}, false
	}

	rec, err := decodeRecord(encoded)

	return rec, err == nil
}

// deliverBatch tries until NATS has the batch. It reports false if ctx ends first.
func (n *Node) deliverBatch(ctx context.Context, batch outgoingBatch) bool {
	began := time.Now()

	for {
		err := n.publishBatch(ctx, batch)
		if err == nil {
			n.deliveryProblem.resolve(n.log, "samples are delivered again")
			return true
		}

		// A short failure is normal while NATS elects a leader, and a node that is
		// cut off has said so already.
		stuck := n.members.online() && time.Since(began) > n.lease
		if stuck && !errors.Is(err, context.Canceled) {
			n.deliveryProblem.reportAfter(0, n.log, "NATS does not take the samples, so they are spooled", n.explain(err))
		}

		if !sleep(ctx, n.heartbeatInterval/4) {
			return false
		}
	}
}

// publishBatch sends the state before the samples, which is the order in which a
// monitor saves them. A node that takes the job over then never finds samples
// without the state that goes with them.
func (n *Node) publishBatch(ctx context.Context, batch outgoingBatch) error {
	if err := n.state.publishChanges(ctx, batch.stateChanges); err != nil {
		return err
	}

	if batch.message == nil {
		return nil
	}

	message := nats.NewMsg(n.dataStream.Subjects[0])
	message.Data = batch.message

	if batch.origin.isKnown() {
		message.Header.Set(originHeader, batch.origin.String())
	}

	seq, err := n.publish(ctx, n.timeoutFor(batch.message), message, jetstream.WithMsgID(batch.messageID))
	if err != nil {
		return err
	}

	n.highWater.notePublished(seq)

	return nil
}

// flushSpool waits until all that this node has written so far is in NATS.
func (n *Node) flushSpool(ctx context.Context) error {
	target := n.spool.appended.Load()
	isDelivered := func() bool { return n.spool.delivered.Load() >= target }

	if !isDelivered() {
		wake(n.deliverNow)
	}

	if !n.spool.onDeliver.waitUntil(ctx, isDelivered) {
		return fmt.Errorf("%d bytes of this node's writes are still in its spool", n.spool.backlog())
	}

	return nil
}

func (n *Node) syncSpool(ctx context.Context) {
	for sleep(ctx, spoolSyncInterval) {
		n.spool.sync()
	}
}
