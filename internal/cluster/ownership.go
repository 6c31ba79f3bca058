package cluster

import (
	"sync/atomic"
	"time"
)

// ownership is one stay of a job on this node. A job that leaves and comes back
// gets a new one, since another node may have changed its databases and its state.
//
// It goes through three stages, and never back:
//
//	active    the scheduler starts runs
//	stopped   no run starts, but the node still holds the job, so no other takes it
//	released  the last run has ended and its writes are in NATS; the job is free
type ownership struct {
	job   string
	epoch uint64 // unique within this process

	stopped  atomic.Bool
	released atomic.Bool

	// isPoll is set if runs need no claim, and go on while the node is cut off.
	isPoll atomic.Bool
	// missedPoll is the due time of a poll that fell between two owners, until
	// the first run makes up for it.
	missedPoll atomic.Pointer[time.Time]

	// These are about the current run, or the last one.
	activeRuns    atomic.Int32
	readDeadline  atomic.Int64 // until when fail-fast reads are retried, in microseconds
	storedSamples atomic.Bool
	failed        atomic.Bool

	// These are guarded by jobs.mu.
	scheduled       bool  // the scheduler has been given the job
	scheduledAsPoll bool  // what isPoll was then
	runsEnded       bool  // it is stopped, and its last run is over
	spoolEnd        int64 // spool.appended at that moment
}

// lastEpoch is the epoch of the newest ownership.
var lastEpoch atomic.Uint64

func newOwnership(job string, isPoll bool) *ownership {
	owner := &ownership{job: job, epoch: lastEpoch.Add(1)}
	owner.isPoll.Store(isPoll)

	return owner
}

// isActive is also for nil, which stands for a job that this node does not hold.
func (o *ownership) isActive() bool { return o != nil && !o.stopped.Load() }

// isDrained reports whether a stopped job's last run has ended, and all that it
// wrote has left the spool. The caller holds jobs.mu.
func (o *ownership) isDrained(s *spool) bool {
	if !o.runsEnded && o.activeRuns.Load() == 0 {
		o.runsEnded = true
		o.spoolEnd = s.appended.Load()
	}

	return o.runsEnded && s.delivered.Load() >= o.spoolEnd
}
