package cluster

import (
	"context"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"
)

// bucketConfig describes a stream that NATS's own tools know as a key-value
// bucket: each key is a subject, of which the last message is kept. It allows no
// direct reads, which a NATS server that is behind would answer.
func bucketConfig(name string, replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:              "KV_" + name,
		Subjects:          []string{"$KV." + name + ".>"},
		Replicas:          replicas,
		MaxMsgsPerSubject: 1,
		Discard:           jetstream.DiscardNew,
		AllowRollup:       true,
		DenyDelete:        true,
	}
}

func subjectOf(bucket jetstream.StreamConfig, key string) string {
	return strings.TrimSuffix(bucket.Subjects[0], ">") + key
}

func keyOf(bucket jetstream.StreamConfig, subject string) string {
	return strings.TrimPrefix(subject, subjectOf(bucket, ""))
}

// bucketMirror is a node's copy of a bucket.
type bucketMirror interface {
	// reset comes before the bucket is read from its start: at first, and when
	// NATS may have lost some of what was read so far.
	reset()
	// put takes a key's new value. After an error it gets the same one again.
	put(subject string, value []byte, at cursor) error
	// lastWritten returns the highest sequence number that the mirror knows of
	// other than by put, or zero.
	lastWritten() uint64
}

// bucketReader is the streamReader that keeps a mirror up to date. Its cursor is
// in memory only, so each start of the node reads the whole bucket.
type bucketReader struct {
	mirror  bucketMirror
	onApply broadcast

	mu sync.Mutex
	at cursor
}

func (b *bucketReader) cursor() cursor {
	b.mu.Lock()
	defer b.mu.Unlock()

	return b.at
}

// resume reads the bucket anew unless NATS is sure to have all that the mirror has.
// That does no harm, since a bucket only has the latest value of each key.
func (b *bucketReader) resume(ctx context.Context, bucket storedStream) error {
	at := b.cursor()

	if at.Stream == bucket.id && at.Seq > 0 && b.mirror.lastWritten() <= at.Seq {
		// The number alone does not tell: NATS gives those of lost messages to new ones.
		message, found, err := bucket.get(ctx, at.Seq)
		if err != nil {
			return err
		}

		if found && message.at == at {
			return nil
		}
	}

	b.moveTo(cursor{Stream: bucket.id})
	b.mirror.reset()

	return nil
}

func (b *bucketReader) apply(_ context.Context, message streamMessage) error {
	if err := b.mirror.put(message.subject, message.data, message.at); err != nil {
		return err
	}

	b.moveTo(message.at)

	return nil
}

func (b *bucketReader) skipTo(seq uint64) { b.moveTo(cursor{Stream: b.cursor().Stream, Seq: seq}) }

func (b *bucketReader) moveTo(at cursor) {
	b.mu.Lock()
	b.at = at
	b.mu.Unlock()

	b.onApply.notify()
}

func (b *bucketReader) commit() error { return nil }
