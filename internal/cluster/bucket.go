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
	// NATS has lost what was read so far.
	reset()
	// put takes a key's new value. After an error it gets the same one again.
	put(subject string, value []byte, at cursor) error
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

func (b *bucketReader) restart(from cursor, _ jetstream.StreamState) {
	b.mu.Lock()
	defer b.mu.Unlock()

	b.mirror.reset()
	b.at = from
}

func (b *bucketReader) apply(_ context.Context, subject string, data []byte, at cursor) error {
	if err := b.mirror.put(subject, data, at); err != nil {
		return err
	}

	b.mu.Lock()
	b.at = at
	b.mu.Unlock()

	b.onApply.notify()

	return nil
}

func (b *bucketReader) commit() error { return nil }
