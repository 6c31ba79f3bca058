package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// claim is the latest run of a job that a node has taken upon itself.
//
// A script does not say which of its jobs are polls, which had better run twice
// than not at all. So every run is claimed, until a frequent job is seen to
// store samples.
type claim struct {
	Version int    `json:"version"`
	Job     string `json:"job"`
	Due     int64  `json:"due"` // microseconds
	Node    string `json:"node"`
	Run     string `json:"run"`            // the start of that node
	Open    bool   `json:"open,omitempty"` // the job has catch_up, and the run has not ended
	Polls   bool   `json:"polls,omitempty"`
}

func periodOf(job scheduler.Job) time.Duration {
	next := job.Schedule.Next(time.Now())
	return job.Schedule.Next(next).Sub(next)
}

// mustRunOnce reports whether a job needs claims even if it stores samples.
func mustRunOnce(job scheduler.Job) bool { return job.CatchUp || periodOf(job) > time.Hour }

// owedSince returns the time after which a job's due times have had no run.
// Without catch_up, it goes back only as far as the scheduler does after a sleep.
func (n *Node) owedSince(job scheduler.Job) time.Time {
	now := time.Now()
	last := n.shared.entry(bucketKey("run", job.Name)).claim
	since := time.UnixMicro(last.Due)

	switch {
	case last.Due == 0 && job.AtStart && !job.CatchUp:
		return now
	case last.Due == 0:
		since = n.firstSeen(job.Name, now)
	case job.CatchUp && n.cutShort(last):
		since = since.Add(-time.Microsecond)
	}

	grace := max(time.Minute, 3*n.lease, min(periodOf(job)/2, 3*time.Hour))
	if !job.CatchUp && now.Sub(since) > grace {
		return now.Add(-grace)
	}

	return since
}

// firstSeen is for a job without a claim. The key is that of a single machine's
// ledger, so a job that was there before the cluster owes what it did.
func (n *Node) firstSeen(job string, now time.Time) (since time.Time) {
	found, err := n.shared.saved.Get("job/"+job, &since)
	if found {
		return since
	}

	if err = errors.Join(err, n.shared.saved.Set("job/"+job, now.UTC())); err != nil {
		n.log.Error("cannot note a new job, so a failover may miss its first run", "job", job, "error", err)
	}

	return now
}

func (n *Node) cutShort(c claim) bool { return c.Open && !n.members.runs(c.Node, c.Run) }

func (n *Node) runJob(ctx context.Context, t *tenure, job scheduler.Job, due time.Time) error {
	t.running.Add(1)
	defer t.running.Add(-1)

	if t.stopped.Load() {
		return nil // its next node makes up for it
	}

	if missed := t.missed.Swap(nil); missed != nil && !job.Schedule.Next(due.Add(-time.Microsecond)).Equal(due) {
		due = *missed // the run at the start makes up for it
	}

	mine := claim{
		Version: version,
		Job:     job.Name,
		Due:     due.UnixMicro(),
		Node:    n.config.Node,
		Run:     n.members.run,
		Open:    job.CatchUp,
		Polls:   false,
	}

	polled := t.polls.Load()
	if !polled {
		if won, err := n.claim(ctx, t, mine); !won {
			return err
		}
	}

	t.stored.Store(false)

	// A poll that goes on without its last reading loses an interval, which is worth a wait.
	t.spareUntil.Store(time.Now().Add(min(periodOf(job)/4, 2*n.lease)).UnixMicro())
	err := job.Run(ctx, due)
	t.failing.Store(err != nil)

	if (err != nil && errors.Is(ctx.Err(), context.Canceled)) || scheduler.IsRetryable(err) {
		return err // a run that the stop cut short, or that failed before it sent anything, is still owed
	}

	// A poll that fails is still one. So is one that stores nothing while cut off.
	mine.Polls = !mustRunOnce(job) && (t.stored.Load() || (polled && (err != nil || !n.members.online())))
	t.polls.Store(mine.Polls)

	if mine.Open || mine.Polls != polled {
		n.settle(ctx, mine)
	}

	return err
}

// claim reports whether this node is the one to make a run. It keeps trying for
// as long as the job is here.
func (n *Node) claim(ctx context.Context, t *tenure, mine claim) (won bool, err error) {
	for asked := false; ; asked = true {
		var found claim
		won, err = n.shared.swap(ctx, bucketKey("run", mine.Job), func(old entry) []byte {
			found = old.claim

			// A claim from the future is of a wrong clock, and must not block the job until then.
			wrong := found.Due > time.Now().Add(time.Minute).UnixMicro() && found.Due != mine.Due
			again := found == mine && found.Open // this node's own run has failed, and is tried once more
			if found.Due < mine.Due || wrong || again || (found.Due == mine.Due && n.cutShort(found)) {
				return toJSON(mine)
			}

			return nil
		})
		if err == nil {
			return won || (asked && found == mine), nil // then only the answer was lost
		}
		if t.stopped.Load() || !pause(ctx, n.beat/2, nil) {
			return false, fmt.Errorf("not run here, since NATS cannot say whether another node has run it: %w", err)
		}
	}
}

// settle notes the end of a run. If NATS is away, that is tried until it is back.
func (n *Node) settle(ctx context.Context, mine claim) {
	mine.Open = false

	note := func(ctx context.Context) error {
		_, err := n.shared.swap(ctx, bucketKey("run", mine.Job), func(old entry) []byte {
			if old.claim.Due > mine.Due || old.claim == mine {
				return nil
			}
			return toJSON(mine)
		})

		return err
	}
	if note(context.WithoutCancel(ctx)) != nil {
		go func() {
			for pause(n.alive, n.beat/2, nil) && note(n.alive) != nil {
			}
		}()
	}
}
