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

// A node pulls messages a window of bytes at a time, so that NATS never queues
// more than a slow link can carry. NATS drops a client to which it cannot finish a
// write within 10 s.
const (
	streamWindow = 256 << 10 // 8 s at 256 kbit/s
	bucketWindow = 64 << 10  // less, since heartbeats and requests wait behind it
)

// pullRequest asks a consumer for messages, in the words of JetStream's API.
type pullRequest struct {
	Batch     int           `json:"batch"`
	MaxBytes  int           `json:"max_bytes,omitempty"`
	Expires   time.Duration `json:"expires"`
	Heartbeat time.Duration `json:"idle_heartbeat"`
}

// What NATS sends in answer to a pull, besides messages, has one of these codes.
const (
	statusIdle     = "100"
	statusExpired  = "408"
	statusConflict = "409" // with one of the descriptions, or because the consumer has gone

	descriptionTooLarge  = "Message Size Exceeds MaxBytes"
	descriptionCompleted = "Batch Completed" // from NATS 2.10 on
)

var (
	errConsumerLost = errors.New("a consumer has lost messages")
	errSilent       = errors.New("NATS has fallen silent")
)

// consumer is the receiving end of one of NATS's consumers. NATS numbers what it
// sends to each from 1, and a gap in those numbers is a lost message.
type consumer struct {
	*follower
	source jetstream.Stream // whose CachedInfo is from before the consumer was made
	name   string
	inbox  *nats.Subscription

	received   uint64
	lastCommit time.Time

	// These are about the pull that is under way.
	pulled      int // messages
	pulledBytes int
}

// newConsumer has NATS make a consumer of the messages after the reader's cursor.
func (f *follower) newConsumer(ctx context.Context, stream jetstream.Stream) (*consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, f.requestTimeout)
	defer cancel()

	created, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Description:   f.nodeName,
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:   f.reader.cursor().Seq + 1,
		AckPolicy:     jetstream.AckNonePolicy,

		// The consumer is cheap to lose, and goes away by itself once it is abandoned.
		InactiveThreshold: f.lease + transferTime(f.window),
		Replicas:          1,
		MemoryStorage:     true,
	})
	if err != nil {
		return nil, err
	}

	inbox, err := f.conn.SubscribeSync(f.conn.NewInbox())
	if err != nil {
		return nil, err
	}

	return &consumer{follower: f, source: stream, name: created.CachedInfo().Name, inbox: inbox}, nil
}

func (c *consumer) apiSubject(verb string) string {
	return jetstream.DefaultAPIPrefix + "CONSUMER." + verb + "." + c.stream.Name + "." + c.name
}

// close frees the consumer at once if it can, since an account may have only a few.
func (c *consumer) close() {
	_ = c.inbox.Unsubscribe()
	_ = c.conn.PublishRequest(c.apiSubject("DELETE"), c.inbox.Subject, nil)
}

// run returns with the first error.
func (c *consumer) run(ctx context.Context) error {
	const (
		maxBatch          = 4096
		heartbeatsPerPull = 5
	)

	idle := max(c.heartbeatInterval, 100*time.Millisecond)
	window := pullRequest{Batch: maxBatch, MaxBytes: c.window, Expires: heartbeatsPerPull * idle, Heartbeat: idle}
	single := pullRequest{Batch: 1, Expires: window.Expires, Heartbeat: idle}

	for {
		stoppedAtSize, err := c.pull(ctx, window)
		if err != nil {
			return err
		}

		if stoppedAtSize && c.pulled == 0 { // the next message is larger than the window
			if _, err := c.pull(ctx, single); err != nil {
				return err
			}
		}
	}
}

// pull sends one request, and applies all that comes of it. It reports whether
// NATS stopped at a message that did not fit.
func (c *consumer) pull(ctx context.Context, request pullRequest) (stoppedAtSize bool, err error) {
	if err := c.conn.PublishRequest(c.apiSubject("MSG.NEXT"), c.inbox.Subject, toJSON(request)); err != nil {
		return false, err
	}

	c.pulled = 0
	c.pulledBytes = 0

	for !c.isFulfilled(request) {
		message, err := c.next(ctx)
		if err != nil {
			return false, err
		}

		status := message.Header.Get("Status")
		description := message.Header.Get("Description")

		switch {
		case message.Reply != "": // only a message of the stream has that
			err = c.apply(ctx, message)
		case status == statusIdle:
			err = c.checkIdle(ctx, message)
		case status == statusExpired:
			return false, nil
		case status == statusConflict && description == descriptionTooLarge:
			return true, nil
		case status == statusConflict && description == descriptionCompleted:
			// This is about the pull before, which isFulfilled has ended already.
		default:
			err = fmt.Errorf("NATS has ended a consumer: %s %s", status, description)
		}

		if err != nil {
			return false, err
		}

		c.readProblem.resolve(c.log, c.stream.Name+" is read again")

		if err := c.commitIfDue(); err != nil {
			return false, err
		}
	}

	return false, nil
}

// isFulfilled reports whether NATS has sent all that a request allows. It does not
// always say so.
func (c *consumer) isFulfilled(request pullRequest) bool {
	windowIsFull := request.MaxBytes > 0 && c.pulledBytes >= request.MaxBytes
	return windowIsFull || c.pulled >= request.Batch
}

// next waits for what NATS sends next. That is a heartbeat, if nothing else.
func (c *consumer) next(ctx context.Context) (*nats.Msg, error) {
	lastHeard := time.Now()
	lastBytes := c.bytesReceived()

	for c.isCurrent() {
		message, err := nextMessage(ctx, c.inbox, c.heartbeatInterval)
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return message, err
		}

		if bytes := c.bytesReceived(); bytes != lastBytes { // a large message is arriving
			lastHeard = time.Now()
			lastBytes = bytes
		}

		if time.Since(lastHeard) > c.requestTimeout+c.heartbeatInterval {
			return nil, errSilent
		}
	}

	return nil, errDisconnected
}

func nextMessage(ctx context.Context, inbox *nats.Subscription, timeout time.Duration) (*nats.Msg, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	return inbox.NextMsgWithContext(ctx)
}

// checkIdle takes what NATS sends when it has no message: how many it has sent.
func (c *consumer) checkIdle(ctx context.Context, heartbeat *nats.Msg) error {
	sent, _ := strconv.ParseUint(heartbeat.Header.Get("Nats-Last-Consumer"), 10, 64)
	if sent != c.received {
		return errConsumerLost
	}

	return c.skipLostEnd(ctx)
}

// skipLostEnd is for a stream whose last sequence numbers have no messages, as
// after a power cut. Whoever waits for the reader to get there would wait for good.
func (c *consumer) skipLostEnd(ctx context.Context) error {
	at := c.reader.cursor()

	lastSeq := c.source.CachedInfo().State.LastSeq
	if at.Seq >= lastSeq {
		return nil
	}

	// With a subject, NATS looks for the first message at or after the number.
	_, found, err := c.getMessage(ctx, c.source, at.Seq+1, jetstream.WithGetMsgSubject(c.stream.Subjects[0]))
	if err == nil && !found {
		c.reader.skipTo(lastSeq)
	}

	return err
}

func (c *consumer) apply(ctx context.Context, message *nats.Msg) error {
	c.received++
	c.pulled++
	c.pulledBytes += message.Size()

	metadata, err := message.Metadata()
	if err != nil || metadata.Sequence.Consumer != c.received {
		return errConsumerLost
	}

	at := c.reader.cursor()
	if metadata.Sequence.Stream <= at.Seq {
		return nil // the reader has it already
	}

	return c.reader.apply(ctx, streamMessage{
		subject: message.Subject,
		data:    message.Data,
		origin:  parseOrigin(message.Header.Get(originHeader)),
		at:      cursor{Stream: at.Stream, Seq: metadata.Sequence.Stream, Time: metadata.Timestamp.UnixNano()},
	})
}

// commitIfDue commits once in a heartbeat interval.
func (c *consumer) commitIfDue() error {
	if time.Since(c.lastCommit) < c.heartbeatInterval {
		return nil
	}

	c.lastCommit = time.Now()

	return c.reader.commit()
}
