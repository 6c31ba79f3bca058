package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// streamReader is what follow feeds: a replica, or the reader of a bucket. Its
// methods are called from one goroutine.
type streamReader interface {
	// cursor returns the place of the last message applied.
	cursor() cursor
	// restart says that the stream is not the one that was read so far, or that
	// none was. The messages that follow come after from, the stream's start.
	restart(from cursor, stream jetstream.StreamState)
	// apply takes the next message. After an error it gets the same one again.
	apply(ctx context.Context, subject string, data []byte, at cursor) error
	// commit makes all that was applied durable.
	commit() error
}

// maxUnacked is how many messages NATS may send ahead of the last commit.
const maxUnacked = 128

// follow gives a reader each message of a stream, in order, until ctx ends.
//
// The reader keeps its own cursor, so that a backup has it with the files. NATS's
// consumer only carries the messages, and is replaced on any doubt.
func (c *connection) follow(ctx context.Context, stream jetstream.StreamConfig, reader streamReader) {
	for {
		err := c.consume(ctx, stream, reader)
		if !errors.Is(err, errDisconnected) {
			c.noteError(err)
		}

		if !sleep(ctx, c.heartbeatInterval/2) {
			return
		}
	}
}

// consume makes a consumer, and feeds the reader from it until something fails.
func (c *connection) consume(ctx context.Context, wanted jetstream.StreamConfig, reader streamReader) error {
	stream, err := c.openStream(ctx, wanted)
	if err != nil {
		return err
	}

	from, err := c.resumePoint(ctx, stream, reader.cursor())
	if err != nil {
		return err
	}

	if from != reader.cursor() {
		reader.restart(from, stream.CachedInfo().State)
	}

	inbox, err := c.conn.SubscribeSync(c.conn.NewInbox())
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }()

	_ = inbox.SetPendingLimits(-1, -1) // maxUnacked is the limit

	if err := c.createConsumer(ctx, wanted.Name, from, inbox.Subject); err != nil {
		return fmt.Errorf("reading the stream %s: %w", wanted.Name, err)
	}

	current := consumer{
		connection: c,
		reader:     reader,
		inbox:      inbox,
		streamID:   from.Stream,
		reconnects: c.conn.Stats().Reconnects,
		lastHeard:  time.Now(),
	}

	return current.run(ctx)
}

// resumePoint returns at if that is a place in this stream, and else its start.
// A sequence number alone does not tell: after NATS has lost the end of a stream
// it gives the same numbers to new messages, so the time is compared too.
func (c *connection) resumePoint(ctx context.Context, stream jetstream.Stream, at cursor) (cursor, error) {
	info := stream.CachedInfo()
	start := cursor{Stream: streamID(info)}

	if at.Stream != start.Stream || at.Seq == 0 || at.Seq > info.State.LastSeq {
		return start, nil
	}

	ctx, cancel := context.WithTimeout(ctx, c.lease)
	defer cancel()

	message, err := stream.GetMsg(ctx, at.Seq)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return at, nil // it has expired, or its key has a newer value
	}
	if err != nil {
		return cursor{}, err
	}

	if message.Time.UnixNano() != at.Time {
		return start, nil
	}

	return at, nil
}

// createConsumer has NATS push the messages after a cursor to an inbox.
func (c *connection) createConsumer(ctx context.Context, stream string, after cursor, inbox string) error {
	ctx, cancel := context.WithTimeout(ctx, c.requestTimeout)
	defer cancel()

	_, err := c.js.CreatePushConsumer(ctx, stream, jetstream.ConsumerConfig{
		Description:    c.nodeName,
		DeliverSubject: inbox,
		DeliverPolicy:  jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:    after.Seq + 1,

		// Acknowledgements only pace the sending. NATS is not to send a message again.
		AckPolicy:     jetstream.AckAllPolicy,
		AckWait:       24 * time.Hour,
		MaxAckPending: maxUnacked,

		IdleHeartbeat: max(c.heartbeatInterval, 100*time.Millisecond),

		// The consumer is cheap to lose, and goes away by itself once it is abandoned.
		InactiveThreshold: c.lease,
		Replicas:          1,
		MemoryStorage:     true,
	})

	return err
}

var errConsumerLost = errors.New("a consumer has lost messages or fallen silent")

// consumer is the receiving end of one of NATS's consumers. NATS numbers what it
// sends to each from 1, and a gap in those numbers is a lost message.
type consumer struct {
	*connection
	reader     streamReader
	inbox      *nats.Subscription
	streamID   string
	reconnects uint64 // the client's count when the consumer was made

	lastHeard   time.Time
	received    uint64
	lastMessage *nats.Msg
	unacked     int
	lastCommit  time.Time
}

// run returns with the first error.
func (c *consumer) run(ctx context.Context) error {
	for {
		if err := c.receive(ctx); err != nil {
			return err
		}

		if err := c.commitIfDue(); err != nil {
			return err
		}
	}
}

// receive handles the next message, if one comes within a heartbeat interval.
func (c *consumer) receive(ctx context.Context) error {
	message, err := nextMessage(ctx, c.inbox, c.heartbeatInterval)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return c.checkSilence()
	}
	if err != nil {
		return err
	}

	// Only a message that is to be acknowledged has a subject for the reply.
	if message.Reply == "" {
		err = c.checkIdleHeartbeat(message)
	} else {
		err = c.apply(ctx, message)
	}

	c.lastHeard = time.Now() // afterwards, since applying may take long

	return err
}

func nextMessage(ctx context.Context, inbox *nats.Subscription, timeout time.Duration) (*nats.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	return inbox.NextMsgWithContext(ctx)
}

func (c *consumer) checkSilence() error {
	reconnected := c.conn.Stats().Reconnects != c.reconnects
	overdue := time.Since(c.lastHeard) > c.requestTimeout+c.heartbeatInterval

	if reconnected || overdue {
		return errConsumerLost
	}

	return nil
}

// checkIdleHeartbeat takes what NATS sends when it has no message: how many it has sent.
func (c *consumer) checkIdleHeartbeat(message *nats.Msg) error {
	sent, _ := strconv.ParseUint(message.Header.Get("Nats-Last-Consumer"), 10, 64)
	if sent != c.received {
		return errConsumerLost
	}

	return nil
}

func (c *consumer) apply(ctx context.Context, message *nats.Msg) error {
	c.received++

	metadata, err := message.Metadata()
	if err != nil || metadata.Sequence.Consumer != c.received {
		return errConsumerLost
	}

	c.lastMessage = message
	c.unacked++

	at := cursor{Stream: c.streamID, Seq: metadata.Sequence.Stream, Time: metadata.Timestamp.UnixNano()}
	if at.Seq <= c.reader.cursor().Seq {
		return nil // the reader has it already
	}

	return c.reader.apply(ctx, message.Subject, message.Data, at)
}

// commitIfDue commits and then acknowledges: once in a heartbeat interval, or
// sooner if NATS would otherwise have to stop sending.
func (c *consumer) commitIfDue() error {
	if c.unacked == 0 {
		return nil
	}

	if c.unacked < maxUnacked/2 && time.Since(c.lastCommit) < c.heartbeatInterval {
		return nil
	}

	if err := c.reader.commit(); err != nil {
		return err
	}

	c.unacked = 0
	c.lastCommit = time.Now()

	return c.lastMessage.Ack() // and with it all earlier ones
}
