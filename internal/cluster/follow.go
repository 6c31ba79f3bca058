package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/nats-io/nats.go/jetstream"
)

// streamMessage is a message of the stream or of a bucket.
type streamMessage struct {
	subject string
	data    []byte
	origin  origin
	at      cursor
}

// storedStream is a stream or a bucket as NATS has it at one moment.
type storedStream struct {
	id       string
	firstSeq uint64
	lastSeq  uint64
	get      func(ctx context.Context, seq uint64) (message streamMessage, found bool, err error)
}

// streamReader is what a follower feeds: a replica, or the reader of a bucket.
// Its methods are called from one goroutine.
type streamReader interface {
	// cursor returns the place of the last message applied.
	cursor() cursor
	// resume comes before the first message, and after each interruption. It moves
	// the cursor if NATS has lost messages meanwhile, or the whole stream.
	resume(ctx context.Context, stream storedStream) error
	// apply takes the next message. After an error it gets the same one again.
	apply(ctx context.Context, message streamMessage) error
	// skipTo says that NATS has no message after the cursor, up to and with seq.
	skipTo(seq uint64)
	// commit makes all that was applied durable.
	commit() error
}

// follower gives a reader each message of a stream, in order.
//
// The reader keeps its own cursor, so that a backup has it with the files. NATS's
// consumer only carries the messages, and is replaced on any doubt.
type follower struct {
	*connection
	stream jetstream.StreamConfig
	reader streamReader
	window int // how many bytes may be on their way at once
	log    *slog.Logger

	isOnline func() bool // of the node

	// resumedOn is the connection's count of reconnects when the reader resumed.
	// It is nil while there is no consumer.
	resumedOn atomic.Pointer[uint64]
	onResume  func()

	readProblem problem
}

// run follows the stream until ctx ends.
func (f *follower) run(ctx context.Context) {
	for {
		err := f.consume(ctx)
		f.resumedOn.Store(nil)

		_ = f.reader.commit() // the reader reports its own failure

		if ctx.Err() != nil {
			return
		}

		if !errors.Is(err, errDisconnected) {
			f.noteError(err)
		}

		// A node that is cut off has said so already.
		if f.isOnline() {
			f.readProblem.reportAfter(f.lease, f.log, "cannot read "+f.stream.Name+" from NATS", f.explain(err))
		} else {
			f.readProblem.restartGrace()
		}

		f.reconnectIfSilent(err)

		if !sleep(ctx, f.heartbeatInterval/2) {
			return
		}
	}
}

// isCurrent reports whether the reader's cursor is known to be a place in the
// stream as it is now. NATS may have lost messages while it was out of reach.
func (f *follower) isCurrent() bool {
	resumedOn := f.resumedOn.Load()
	return resumedOn != nil && f.conn.IsConnected() && *resumedOn == f.conn.Stats().Reconnects
}

// consume makes a consumer, and feeds the reader from it until something fails.
func (f *follower) consume(ctx context.Context) error {
	reconnects := f.conn.Stats().Reconnects

	stream, err := f.openStream(ctx, f.stream)
	if err != nil {
		return err
	}

	stored := f.describeStream(stream)
	if err := f.reader.resume(ctx, stored); err != nil {
		return fmt.Errorf("finding this node's place in the stream %s: %w", f.stream.Name, err)
	}

	f.resumedOn.Store(&reconnects)

	if f.onResume != nil {
		f.onResume()
	}

	current, err := f.newConsumer(ctx, stream)
	if err != nil {
		return fmt.Errorf("reading the stream %s: %w", f.stream.Name, err)
	}
	defer current.close()

	return current.run(ctx)
}

func (c *connection) describeStream(stream jetstream.Stream) storedStream {
	info := stream.CachedInfo()

	return storedStream{
		id:       streamID(info),
		firstSeq: info.State.FirstSeq,
		lastSeq:  info.State.LastSeq,
		get: func(ctx context.Context, seq uint64) (streamMessage, bool, error) {
			return c.getMessage(ctx, stream, seq)
		},
	}
}

// getMessage asks NATS for a single message.
func (c *connection) getMessage(
	ctx context.Context, stream jetstream.Stream, seq uint64, options ...jetstream.GetMsgOpt,
) (message streamMessage, found bool, err error) {
	ctx, cancel := c.withTransferTimeout(ctx)
	defer cancel()

	raw, err := stream.GetMsg(ctx, seq, options...)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return streamMessage{}, false, nil
	}
	if errors.Is(err, context.Canceled) {
		return streamMessage{}, false, context.Cause(ctx)
	}
	if err != nil {
		return streamMessage{}, false, err
	}

	return streamMessage{
		subject: raw.Subject,
		data:    raw.Data,
		origin:  parseOrigin(raw.Header.Get(originHeader)),
		at:      cursor{Stream: streamID(stream.CachedInfo()), Seq: raw.Sequence, Time: raw.Time.UnixNano()},
	}, true, nil
}
