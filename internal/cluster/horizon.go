package cluster

import (
	"context"
	"sync"

	"github.com/nats-io/nats.go/jetstream"
)

// horizon is the end of the stream as far as this node knows. A store node must
// have got there before it answers this node's reads.
type horizon struct {
	mu    sync.Mutex
	own   uint64 // this node's latest message since the last survey
	end   cursor
	bytes uint64
	// earlier is the end at the survey before. To lack what came since is no lag.
	earlier uint64
}

func (h *horizon) sent(seq uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.own = seq
}

func (h *horizon) get() (end cursor, bytes uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()

	end = h.end
	end.Seq = max(end.Seq, h.own)

	return end, h.bytes
}

// behind returns by how many microseconds a place trails the stream.
func (h *horizon) behind(place cursor) int64 {
	h.mu.Lock()
	defer h.mu.Unlock()

	if place.Seq >= h.earlier || place.Time == 0 {
		return 0
	}

	return max(0, h.end.Time-place.Time) / 1000
}

// survey asks NATS for the end of the stream, which it creates if need be.
func (n *Node) survey(ctx context.Context) error {
	h := &n.horizon
	h.mu.Lock()
	before := h.own
	h.mu.Unlock()

	stream, err := n.stream(ctx, n.data)
	if err != nil {
		return err
	}

	info := stream.CachedInfo()
	n.compared.Do(func() { n.compareSettings(info.Config) })

	h.mu.Lock()
	defer h.mu.Unlock()

	if h.own == before {
		h.own = 0 // the answer covers it, or the stream is a new one
	}

	h.earlier = h.end.Seq

	h.end = cursor{
		Stream: info.Config.Description,
		Seq:    info.State.LastSeq,
		Time:   info.State.LastTime.UnixNano(),
	}

	h.bytes = info.State.Bytes

	return nil
}

// compareSettings changes nothing: nodes that disagree would take turns at it.
func (n *Node) compareSettings(found jetstream.StreamConfig) {
	if found.Replicas != n.data.Replicas || found.MaxBytes != n.data.MaxBytes || found.MaxAge != n.data.MaxAge {
		n.log.Warn("the stream exists with other settings than this node's, and keeps them; change them with NATS's own tools",
			"stream", found.Name, "replicas", found.Replicas, "size", found.MaxBytes, "keep", found.MaxAge)
	}
}

func (n *Node) keepSurveying(ctx context.Context) {
	for alive := true; alive; alive = pause(ctx, n.beat, nil) {
		_ = n.survey(ctx) // the link keeps the fault
	}
}
