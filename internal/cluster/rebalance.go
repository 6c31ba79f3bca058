package cluster

import (
	"context"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// Run moves jobs to and from this node until ctx ends. Call it beside the Run of
// the scheduler.
func (n *Node) Run(ctx context.Context) {
	n.startJobs()
	defer n.jobs.leave()

	var wait time.Duration

	for sleepOrWake(ctx, wait, n.members.changed) {
		wait = n.heartbeatInterval

		if handingOver := n.rebalance(ctx); handingOver {
			wait = n.heartbeatInterval / 10 // another node waits for the job
		}
	}
}

func (n *Node) startJobs() {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	j.started = true
	j.encodedList = nil

	if !n.members.online() {
		n.resumePollsLocked()
	}
}

// leave notes that all jobs have stopped, so that their next nodes know from when
// to make up for polls.
func (j *jobs) leave() {
	j.mu.Lock()
	defer j.mu.Unlock()

	j.leaving = true
	j.lastStop = time.Now().UnixMicro()
	j.encodedList = nil
}

// rebalance gives up the jobs that belong elsewhere, and takes those that belong
// here. It reports whether some are still on their way out.
func (n *Node) rebalance(ctx context.Context) (handingOver bool) {
	p := n.placement()
	n.logWarnings(p)

	result := n.moveJobs(p, giveUpOnly)

	mustUpload := p.online && !n.state.hasUploaded()
	if !result.someFree && !mustUpload {
		n.takeoverProblem.resolve(n.log, "no job waits for this node any more")
		return result.handingOver
	}

	// A job must find what its last node left: the state, the claims, the samples.
	if err := n.catchUp(ctx); err != nil {
		if ctx.Err() == nil {
			n.takeoverProblem.reportAfter(n.lease, n.log, "this node cannot take jobs", n.explain(err))
		}

		return result.handingOver
	}

	n.takeoverProblem.resolve(n.log, "this node takes jobs again")

	return n.moveJobs(n.placement(), giveUpAndTake).handingOver
}

// moveMode says whether moveJobs may take jobs, which it only may after Node.catchUp.
type moveMode int

const (
	giveUpOnly moveMode = iota
	giveUpAndTake
)

type moveResult struct {
	someFree    bool // there were jobs for this node to take
	handingOver bool // stopped jobs wait to be released
}

// moveJobs brings the jobs that this node holds in line with a placement.
func (n *Node) moveJobs(p placement, mode moveMode) moveResult {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	var result moveResult

	reschedule := false
	backlog := n.spool.backlog()

	for _, job := range j.declared {
		owner := j.held[job.id]

		switch {
		case owner == nil:
			if !n.mayRun(job) || !p.mayTake(job.id) {
				continue
			}

			result.someFree = true

			if mode == giveUpAndTake {
				n.takeJobLocked(job, p)
				reschedule = true
			}

		case owner.stopped.Load():
			// releaseDrainedLocked sees to it.

		case n.mustStop(job, owner, p, backlog):
			j.stopLocked(owner)
			reschedule = true

		case owner.isPoll.Load() != owner.scheduledAsPoll:
			reschedule = true // a run has shown what kind of job it is
		}
	}

	if reschedule {
		_, _ = n.scheduleLocked() // Declare has had the jobs checked
	}

	someLeft := n.releaseDrainedLocked()
	result.handingOver = someLeft && p.inContact()

	if j.encodedList == nil {
		wake(n.announceNow)
	}

	return result
}

// mustStop reports whether an active job is to leave this node.
func (n *Node) mustStop(job declaredJob, owner *ownership, p placement, backlog int64) bool {
	if p.nameTaken || !n.mayRun(job) {
		return true
	}

	// A node that is cut off goes on polling into its spool, and leaves all other
	// jobs to the nodes that can still claim their runs.
	if !p.inContact() {
		return !owner.isPoll.Load()
	}

	return p.mustHandOver(job.id, backlog)
}

// takeJobLocked starts a new ownership of a job.
func (n *Node) takeJobLocked(job declaredJob, p placement) {
	isPoll := n.lastClaim(job.Name).IsPoll && !alwaysClaims(job.Job)
	owner := newOwnership(job.Name, isPoll)

	// Polls leave no claims, so what they missed is told from when their node stopped.
	if since, recent := p.unownedSince(job.id, n.lease); recent && isPoll {
		if missed, found := latestDueSince(job.Schedule, since); found {
			owner.missedPoll.Store(&missed)
		}
	}

	n.jobs.held[job.id] = owner
	n.jobs.encodedList = nil
	n.log.Debug("job taken over", "job", job.Name)
}

// latestDueSince returns the last due time between since and now.
func latestDueSince(schedule scheduler.Schedule, since time.Time) (latest time.Time, found bool) {
	due := schedule.Next(since)

	for !due.IsZero() && due.Before(time.Now()) {
		latest = due
		due = schedule.Next(due)
	}

	return latest, !latest.IsZero()
}

// releaseDrainedLocked lets go of the stopped jobs whose last runs are over and
// delivered. Any sooner, and the next node's samples could overtake theirs, which
// would then be too late to store. It reports whether stopped jobs are left.
func (n *Node) releaseDrainedLocked() (someLeft bool) {
	j := &n.jobs

	for id, owner := range j.held {
		if owner.isActive() {
			continue
		}

		if !owner.isDrained(n.spool) {
			someLeft = true
			continue
		}

		owner.released.Store(true)
		delete(j.held, id)
		j.encodedList = nil

		wake(n.members.changed) // it may belong here again by now
		n.log.Debug("job handed over", "job", owner.job)
	}

	return someLeft
}
