package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"
)

// maintainReplicas keeps the stream and the buckets at one number of copies until
// ctx ends. The cluster only survives the loss of a server if all three do.
func (n *Node) maintainReplicas(ctx context.Context) {
	for {
		wait := n.heartbeatInterval

		if n.members.online() {
			wait = 3 * n.lease

			if err := n.raiseReplicas(ctx); err == nil {
				n.replicasProblem.resolve(n.log, "NATS keeps as many copies as it should")
			} else if ctx.Err() == nil {
				n.replicasProblem.report(n.log, "NATS keeps fewer copies than it should", err)
			}
		}

		if !sleep(ctx, wait) {
			return
		}
	}
}

// raiseReplicas gives all three as many copies as this node's settings ask for, or
// as the stream has. It never lowers the number, so nodes that disagree do not
// change it back and forth.
func (n *Node) raiseReplicas(ctx context.Context) error {
	replicas := n.settings.Replicas

	var failures []error

	for _, wanted := range []jetstream.StreamConfig{n.dataStream, n.nodesBucket, n.stateBucket} {
		stream, err := n.openStream(ctx, wanted)
		if err != nil {
			continue // those who use it report that
		}

		info := stream.CachedInfo()
		if wanted.Name == n.dataStream.Name {
			replicas = max(replicas, info.Config.Replicas)
		}

		if info.Config.Replicas >= replicas {
			continue
		}

		if err := n.setReplicas(ctx, info, replicas); err != nil {
			failures = append(failures, fmt.Errorf("%s has %d of %d copies: %w", wanted.Name, info.Config.Replicas, replicas, err))
		}
	}

	return errors.Join(failures...)
}

func (n *Node) setReplicas(ctx context.Context, info *jetstream.StreamInfo, replicas int) error {
	// Some versions of NATS would take the number, and keep one copy all the same.
	if info.Cluster == nil || info.Cluster.Name == "" {
		return errors.New("the NATS server is not part of a cluster")
	}

	ctx, cancel := context.WithTimeout(ctx, n.lease)
	defer cancel()

	config := info.Config
	config.Replicas = replicas

	if _, err := n.js.UpdateStream(ctx, config); err != nil {
		return n.explain(err)
	}

	n.log.Info("raised the number of copies that NATS keeps", "stream", config.Name, "replicas", replicas)

	return nil
}

// warnOfOtherLimits leaves the stream as it is: nodes that disagree would change
// it back and forth.
func (n *Node) warnOfOtherLimits(found jetstream.StreamConfig) {
	wanted := n.dataStream
	if found.Replicas <= wanted.Replicas && found.MaxBytes == wanted.MaxBytes && found.MaxAge == wanted.MaxAge {
		return
	}

	n.log.Warn("the stream exists with other settings than this node's, and keeps them; change them with NATS's own tools",
		"stream", found.Name, "replicas", found.Replicas, "size", found.MaxBytes, "keep", found.MaxAge)
}

// errCodeMaxBytesRequired is NATS's answer to a stream without a size, in an
// account with max_bytes_required.
const errCodeMaxBytesRequired jetstream.ErrorCode = 10113

// bucketSize returns a size for a bucket, for an account that demands one. NATS
// reserves all of it, so it is in proportion to the size chosen for the stream.
func (c *connection) bucketSize(name string) int64 {
	const least = 4 << 20 // a few of the largest values

	if name == c.nodesBucket.Name {
		return max(least, c.dataStream.MaxBytes/64)
	}

	return max(least, c.dataStream.MaxBytes/8)
}

func hasErrorCode(err error, code jetstream.ErrorCode) bool {
	var refusal *jetstream.APIError
	return errors.As(err, &refusal) && refusal.ErrorCode == code
}
