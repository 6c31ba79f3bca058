package cluster

import (
	"context"
	"fmt"
	"time"
)

// claim is the latest run of a job that a node has taken upon itself. The state
// bucket has one for each job. It is only ever replaced by compare-and-swap, so of
// two nodes that both think they own a job, only one makes the run.
type claim struct {
	Version  int    `json:"version"`
	Job      string `json:"job"`
	Due      int64  `json:"due"` // microseconds
	Node     string `json:"node"`
	Instance string `json:"run"` // which start of that node
	// Unfinished is set while a run of a job with catch_up has not ended.
	Unfinished bool `json:"open,omitempty"`
	// IsPoll tells the job's next node that its runs need no claims.
	IsPoll bool `json:"polls,omitempty"`
}

// isLaterThan reports whether a claim is of a later run, or of the end of the same.
func (c claim) isLaterThan(other claim) bool {
	if c.Due == other.Due {
		return other.Unfinished && !c.Unfinished
	}

	return c.Due > other.Due
}

// maxClaimAhead is how far in the future another node's clock may put a claim.
const maxClaimAhead = time.Minute

// lastClaim returns a job's claim as this node last heard of it, or a zero one.
// That may be one which NATS has lost.
func (n *Node) lastClaim(job string) claim { return n.state.latestClaim(claimKey(job)) }

// isAbandoned reports whether a claim's node died or stopped during the run.
func (n *Node) isAbandoned(c claim) bool {
	return c.Unfinished && !n.members.isRunning(c.Node, c.Instance)
}

// mayReplace reports whether this node may make a run, given the job's last claim.
func (n *Node) mayReplace(last, wanted claim) bool {
	switch {
	case last.Due < wanted.Due:
		return true

	case last.Due == wanted.Due:
		isOwnRetry := last == wanted && last.Unfinished
		return isOwnRetry || n.isAbandoned(last)

	default:
		// A claim from the future is of a wrong clock, and must not block the job until then.
		return last.Due > time.Now().Add(maxClaimAhead).UnixMicro()
	}
}

// claimRun reports whether this node is the one to make a run. While NATS does
// not answer, it keeps trying for as long as the job is active here.
func (n *Node) claimRun(ctx context.Context, owner *ownership, wanted claim) (won bool, err error) {
	key := claimKey(wanted.Job)

	// A claim that NATS has lost counts also before it is written back.
	mayReplace := func(old bucketEntry) bool {
		return n.mayReplace(old.claim, wanted) && n.mayReplace(n.state.formerClaim(key), wanted)
	}

	defer n.claimProblem.resolve(n.log, "no run waits for its claim any more")

	for attempt := 1; ; attempt++ {
		found, swapped, err := n.state.compareAndSwap(ctx, key, toJSON(wanted), mayReplace)
		if err == nil {
			// An earlier attempt may have got through, with only its answer lost.
			wonEarlier := attempt > 1 && found.claim == wanted
			return swapped || wonEarlier, nil
		}

		// A node that is cut off has said so already.
		if n.members.online() && ctx.Err() == nil {
			n.claimProblem.reportAfter(n.lease, n.log, "NATS does not take the claim of a run, so it waits", n.explain(err))
		}

		if owner.stopped.Load() || !sleep(ctx, n.heartbeatInterval/2) {
			return false, fmt.Errorf("not run here, since NATS cannot say whether another node has run it: %w", err)
		}
	}
}

// finishClaim records that a run has ended, and whether the job is a poll. If
// NATS is away, it keeps trying in the background.
func (n *Node) finishClaim(ctx context.Context, finished claim) {
	finished.Unfinished = false

	isOutdated := func(old bucketEntry) bool { return old.claim.Due <= finished.Due && old.claim != finished }

	save := func(ctx context.Context) error {
		_, _, err := n.state.compareAndSwap(ctx, claimKey(finished.Job), toJSON(finished), isOutdated)
		return err
	}

	// Also a daemon that is stopping must say so, or its run would be repeated.
	if err := save(context.WithoutCancel(ctx)); err == nil {
		return
	}

	go func() {
		for sleep(n.background, n.heartbeatInterval/2) {
			if err := save(n.background); err == nil {
				return
			}
		}
	}()
}
