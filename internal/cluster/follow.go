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

// cursor is a place in a stream.
type cursor struct {
	Stream string `json:"stream"` // its description, which no other has
	Seq    uint64 `json:"seq"`    // of the last message taken
	Time   int64  `json:"time"`   // when NATS stored that one, in nanoseconds
}

// reader is what a stream is followed for. Its methods are called in turn.
type reader interface {
	place() cursor
	// begin comes before the messages of each consumer. A cursor other than
	// place means that the stream is not the one that was read so far.
	begin(from cursor, state jetstream.StreamState) error
	take(ctx context.Context, subject string, data []byte, at cursor) error
	// commit makes all that was taken durable, so that it can be acknowledged.
	commit() error
}

// window is how many messages may be on their way or unacknowledged.
const window = 128

// follow gives a reader each message of a stream, in order, until ctx ends.
//
// The place is the reader's to keep, so that it stays with the reader's files
// in a backup. The consumer is a mere pipe, replaced on any doubt.
func (l *link) follow(ctx context.Context, stream jetstream.StreamConfig, node string, r reader) {
	for {
		if err := l.consume(ctx, stream, node, r); !errors.Is(err, errDisconnected) {
			l.noteFault(err)
		}

		if !pause(ctx, l.beat/2, nil) {
			return
		}
	}
}

func (l *link) consume(ctx context.Context, config jetstream.StreamConfig, node string, r reader) error {
	stream, err := l.stream(ctx, config)
	if err != nil {
		return err
	}

	from, err := l.verify(ctx, stream, r.place())
	if err == nil {
		err = r.begin(from, stream.CachedInfo().State)
	}
	if err != nil {
		return err
	}

	inbox, err := l.conn.SubscribeSync(l.conn.NewInbox())
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }()

	_ = inbox.SetPendingLimits(-1, -1) // the window bounds it
	asking, cancel := context.WithTimeout(ctx, l.patience)
	defer cancel()

	_, err = l.js.CreatePushConsumer(asking, config.Name, jetstream.ConsumerConfig{
		Description:       node,
		DeliverSubject:    inbox.Subject,
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       from.Seq + 1,
		AckPolicy:         jetstream.AckAllPolicy,
		AckWait:           24 * time.Hour,
		MaxAckPending:     window,
		IdleHeartbeat:     max(l.beat, 100*time.Millisecond),
		InactiveThreshold: l.lease,
		Replicas:          1,
		MemoryStorage:     true,
	})
	if err != nil {
		return fmt.Errorf("reading the stream %s: %w", config.Name, err)
	}

	p := pipe{
		link:       l,
		reader:     r,
		inbox:      inbox,
		stream:     from.Stream,
		connection: l.conn.Stats().Reconnects,
		heard:      time.Now(),
	}

	return p.run(ctx)
}

// verify returns the start of the stream if place is not a place in it. NATS
// gives sequence numbers out again after it has lost the end of a stream.
func (l *link) verify(ctx context.Context, stream jetstream.Stream, place cursor) (cursor, error) {
	info := stream.CachedInfo()
	start := cursor{Stream: info.Config.Description}
	if place.Stream != start.Stream || place.Seq == 0 || place.Seq > info.State.LastSeq {
		return start, nil
	}

	ctx, cancel := context.WithTimeout(ctx, l.lease)
	defer cancel()

	last, err := stream.GetMsg(ctx, place.Seq)
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound):
		return place, nil
	case err == nil && last.Time.UnixNano() != place.Time:
		return start, nil
	}

	return place, err
}

// pipe is one consumer at work.
type pipe struct {
	*link
	reader     reader
	inbox      *nats.Subscription
	stream     string
	connection uint64

	heard     time.Time
	count     uint64 // of messages so far
	last      *nats.Msg
	unacked   int
	committed time.Time
}

var errBrokenPipe = errors.New("a consumer has lost messages or fallen silent")

func (p *pipe) run(ctx context.Context) error {
	for {
		waiting, cancel := context.WithTimeout(ctx, p.beat)
		message, err := p.inbox.NextMsgWithContext(waiting)
		cancel()

		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			err = p.pass(ctx, message)
			p.heard = time.Now()
		case errors.Is(err, context.DeadlineExceeded):
			err = p.checkSilence()
		}

		if err == nil {
			err = p.acknowledge()
		}
		if err != nil {
			return err
		}
	}
}

func (p *pipe) checkSilence() error {
	if p.conn.Stats().Reconnects != p.connection || time.Since(p.heard) > p.patience+p.beat {
		return errBrokenPipe
	}
	return nil
}

func (p *pipe) pass(ctx context.Context, message *nats.Msg) error {
	if message.Reply == "" { // a heartbeat
		if sent, _ := strconv.ParseUint(message.Header.Get("Nats-Last-Consumer"), 10, 64); sent != p.count {
			return errBrokenPipe
		}
		return nil
	}

	meta, err := message.Metadata()
	p.count++
	if err != nil || meta.Sequence.Consumer != p.count {
		return errBrokenPipe
	}

	p.last = message
	p.unacked = p.unacked + 1

	if meta.Sequence.Stream <= p.reader.place().Seq {
		return nil
	}

	return p.reader.take(ctx, message.Subject, message.Data, cursor{
		Stream: p.stream,
		Seq:    meta.Sequence.Stream,
		Time:   meta.Timestamp.UnixNano(),
	})
}

func (p *pipe) acknowledge() error {
	if p.unacked == 0 || (p.unacked < window/2 && time.Since(p.committed) < p.beat) {
		return nil
	}

	if err := p.reader.commit(); err != nil {
		return err
	}

	p.unacked = 0
	p.committed = time.Now()

	return p.last.Ack()
}
