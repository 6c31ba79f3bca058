package cluster

import (
	"context"
	"errors"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// A script does not say which of its jobs are polls, which had better run twice
// than not at all. So at first every run is claimed. A job counts as a poll once
// a run of it has stored samples, unless alwaysClaims says otherwise.

// maxPollPeriod is the longest period of a poll.
const maxPollPeriod = time.Hour

func periodOf(job scheduler.Job) time.Duration {
	next := job.Schedule.Next(time.Now())
	return job.Schedule.Next(next).Sub(next)
}

// alwaysClaims reports whether a job needs claims even if it stores samples.
func alwaysClaims(job scheduler.Job) bool { return job.CatchUp || periodOf(job) > maxPollPeriod }

// runJob is what the scheduler calls for each run of a job on this node.
func (n *Node) runJob(ctx context.Context, owner *ownership, job scheduler.Job, due time.Time) error {
	// The run is counted before the test. So either it sees that the job is stopped,
	// or isDrained sees the run, and a released job never has one going.
	owner.activeRuns.Add(1)
	defer owner.activeRuns.Add(-1)

	if owner.stopped.Load() {
		return nil // its next node makes up for it
	}

	// The run at the start, which is off the schedule, stands in for a missed poll.
	if missed := owner.missedPoll.Swap(nil); missed != nil && !isOnSchedule(job.Schedule, due) {
		due = *missed
	}

	thisRun := claim{
		Version:    version,
		Job:        job.Name,
		Due:        due.UnixMicro(),
		Node:       n.settings.Node,
		Instance:   n.members.instance,
		Unfinished: job.CatchUp,
	}

	wasPoll := owner.isPoll.Load()
	if !wasPoll {
		won, err := n.claimRun(ctx, owner, thisRun)
		if err != nil || !won {
			return err
		}
	}

	// A rare job may be a bill, whose claim must outlive a power cut of NATS.
	isRare := periodOf(job) > maxPollPeriod
	if isRare {
		n.state.saveSeen()
	}

	// A poll that goes on without its last reading loses an interval, which is
	// worth a wait of a part of its period.
	readWait := min(periodOf(job)/4, 2*n.lease)
	owner.readDeadline.Store(time.Now().Add(readWait).UnixMicro())
	owner.storedSamples.Store(false)

	err := job.Run(ctx, due)
	owner.failed.Store(err != nil)

	// The claim stays unfinished if the daemon's stop cut the run short, or if it
	// failed before it sent anything. With catch_up, it is then run again.
	interrupted := err != nil && errors.Is(ctx.Err(), context.Canceled)
	if interrupted || scheduler.IsRetryable(err) {
		return err
	}

	// A poll that fails is still one. So is one that stores nothing while cut off.
	stillPoll := wasPoll && (err != nil || !n.members.online())
	thisRun.IsPoll = !alwaysClaims(job) && (owner.storedSamples.Load() || stillPoll)
	owner.isPoll.Store(thisRun.IsPoll)

	if alwaysClaims(job) {
		n.saveLastRun(job.Name, due)
	}

	if thisRun.Unfinished || thisRun.IsPoll != wasPoll {
		n.finishClaim(ctx, thisRun)
	}

	if isRare {
		n.state.saveSeen()
	}

	return err
}

func isOnSchedule(schedule scheduler.Schedule, when time.Time) bool {
	return schedule.Next(when.Add(-time.Microsecond)).Equal(when)
}

// catchUpStart returns the time after which a job that has just come to this node
// has had no run. The scheduler makes up for what fell due since.
func (n *Node) catchUpStart(job scheduler.Job) time.Time {
	now := time.Now()
	last := n.lastClaim(job.Name)
	neverRan := last.Due == 0

	if neverRan && job.AtStart && !job.CatchUp {
		return now // it is about to run anyway
	}

	since := time.UnixMicro(last.Due)
	lastRun, hasLastRun := n.lastRun(job.Name)

	switch {
	case hasLastRun && !lastRun.Before(since):
		since = lastRun // also if NATS has lost its claim, or never heard that it ended
	case neverRan:
		since = now
		n.saveLastRun(job.Name, now) // a new job has missed nothing, but from now on it can
	case job.CatchUp && n.isAbandoned(last):
		since = since.Add(-time.Microsecond) // so that this due time comes again
	}

	if job.CatchUp {
		return since
	}

	// Without catch_up, a run may be as late as the scheduler allows after the
	// machine has slept, or as a failover may make it.
	afterSleep := max(time.Minute, min(periodOf(job)/2, 3*time.Hour))
	maxDelay := max(afterSleep, 3*n.lease)

	if now.Sub(since) > maxDelay {
		return now.Add(-maxDelay)
	}

	return since
}
