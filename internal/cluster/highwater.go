package cluster

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// highWaterMark is the end of the stream as far as this node knows. A store node
// must have applied the stream up to there before it answers this node's reads.
// So a read sees all of this node's own writes, and those that other nodes had
// delivered by the last refresh.
type highWaterMark struct {
	mu          sync.Mutex
	end         cursor // at the last refresh
	streamBytes uint64 // likewise
	previousSeq uint64 // the end at the refresh before that
	ownSeq      uint64 // this node's latest message since the last refresh, or zero
}

func (h *highWaterMark) notePublished(seq uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()

	h.ownSeq = seq
}

func (h *highWaterMark) lastPublished() uint64 {
	h.mu.Lock()
	defer h.mu.Unlock()

	return h.ownSeq
}

// get returns the mark, and the size of the stream.
func (h *highWaterMark) get() (end cursor, streamBytes uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()

	end = h.end
	end.Seq = max(end.Seq, h.ownSeq)

	return end, h.streamBytes
}

// refresh takes NATS's description of the stream. publishedBefore is what
// lastPublished returned before NATS was asked for it.
func (h *highWaterMark) refresh(info *jetstream.StreamInfo, publishedBefore uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()

	// Unless this node has published meanwhile, info covers its messages. Their
	// number must then be dropped, as it may be of a stream that NATS has lost.
	if h.ownSeq == publishedBefore {
		h.ownSeq = 0
	}

	h.previousSeq = h.end.Seq
	h.streamBytes = info.State.Bytes
	h.end = cursor{
		Stream: streamID(info),
		Seq:    info.State.LastSeq,
		Time:   info.State.LastTime.UnixNano(),
	}
}

// lagOf returns how far a cursor trails the stream. To lack only what came
// between the last two refreshes is no lag: that is still on its way.
func (h *highWaterMark) lagOf(at cursor) time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()

	if at.Seq >= h.previousSeq || at.Time == 0 {
		return 0
	}

	return time.Duration(max(0, h.end.Time-at.Time))
}

// trackHighWaterMark refreshes the mark at the pace of heartbeats until ctx ends.
func (n *Node) trackHighWaterMark(ctx context.Context) {
	for {
		err := n.refreshHighWaterMark(ctx)

		switch {
		case err == nil:
			n.streamProblem.resolve(n.log, "the stream is there again")
		case n.members.online() && ctx.Err() == nil:
			n.streamProblem.reportAfter(n.lease, n.log, "cannot use the stream", n.explain(err))
		default:
			n.streamProblem.restartGrace()
		}

		if !sleep(ctx, n.heartbeatInterval) {
			return
		}
	}
}

// refreshHighWaterMark asks NATS for the end of the stream. On a node that only
// polls, this is also what creates the stream.
func (n *Node) refreshHighWaterMark(ctx context.Context) error {
	publishedBefore := n.highWater.lastPublished()

	stream, err := n.openStream(ctx, n.dataStream)
	if err != nil {
		return err
	}

	info := stream.CachedInfo()
	n.settingsCheck.Do(func() { n.warnOfOtherLimits(info.Config) })
	n.highWater.refresh(info, publishedBefore)

	return nil
}
