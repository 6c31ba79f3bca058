package cluster

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// jobs are all that the scripts declare, and those of them that this node holds.
// Only the held ones reach the scheduler.
type jobs struct {
	scheduler *scheduler.Scheduler
	// outside owns all reads and writes outside jobs, such as those of the top of a
	// script and of the rrdcached socket. It is never stopped.
	outside ownership

	mu            sync.Mutex
	declared      []declaredJob // replaced as a whole, never changed
	scriptsDigest string
	held          map[jobID]*ownership
	lastStop      int64  // when this node last stopped a job, in microseconds
	encodedList   []byte // the jobList for the other nodes; nil when it is out of date
	started       bool   // Node.Run has begun
	leaving       bool   // Node.Run has ended

	pollFile   string
	savedPolls []string // what that file has, sorted

	// catchUpFrom is for catchUpLedger.
	catchUpFrom map[string]time.Time
}

type declaredJob struct {
	scheduler.Job
	id jobID
}

func (j *jobs) open(pollFile string, log *slog.Logger) (err error) {
	j.scheduler = scheduler.New(scheduler.Options{Ledger: catchUpLedger{jobs: j}, Log: log})
	j.held = map[jobID]*ownership{}
	j.pollFile = pollFile
	j.savedPolls, err = readPollFile(pollFile)

	return err
}

// Declare takes the jobs of all scripts, and a digest of the scripts' text. It is
// Scheduler.Set for a cluster: the scheduler gets those that this node holds.
func (n *Node) Declare(list []scheduler.Job, scripts string) (retired <-chan struct{}, err error) {
	if len(list) > maxJobs {
		return nil, fmt.Errorf("there are %d jobs, over a cluster's limit of %d", len(list), maxJobs)
	}

	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	if j.leaving {
		return j.scheduler.Set(nil)
	}

	j.declared = make([]declaredJob, len(list))
	isDeclared := make(map[jobID]bool, len(list))

	for i, job := range list {
		id := jobIDOf(job.Name)
		j.declared[i] = declaredJob{Job: job, id: id}
		isDeclared[id] = true
	}

	for id, owner := range j.held {
		if !isDeclared[id] {
			j.stopLocked(owner)
		}
	}

	j.scriptsDigest = digestOf(list, scripts)
	j.encodedList = nil

	wake(n.members.changed)
	wake(n.announceNow)

	return n.scheduleLocked()
}

// digestOf is equal on nodes that have the same scripts and jobs, in any order.
// It takes in one due time of each job, so that nodes in different time zones,
// which disagree on when a cron line is due, differ too.
func digestOf(list []scheduler.Job, scripts string) string {
	reference := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	sum := hashOf(scripts)

	for _, job := range list {
		due := job.Schedule.Next(reference).UnixMilli()
		sum += hashOf(fmt.Sprintf("%s\n%s\n%d", job.Name, job.Site, due))
	}

	return fmt.Sprintf("%016x", sum)
}

// mayRun reports whether this node's role and site allow it a job. A job's site
// may also be the name of a node.
func (n *Node) mayRun(job declaredJob) bool {
	if !n.settings.Polls {
		return false
	}

	return job.Site == "" || job.Site == n.settings.Site || job.Site == n.settings.Node
}

// stopLocked lets no more runs of a job start. It stays held until it is released.
func (j *jobs) stopLocked(owner *ownership) {
	if wasStopped := owner.stopped.Swap(true); !wasStopped {
		j.lastStop = time.Now().UnixMicro()
	}
}

// scheduleLocked gives the scheduler the jobs that are active on this node.
func (n *Node) scheduleLocked() (retired <-chan struct{}, err error) {
	j := &n.jobs
	j.catchUpFrom = map[string]time.Time{}

	var active []scheduler.Job

	for _, job := range j.declared {
		if owner := j.held[job.id]; owner.isActive() {
			active = append(active, n.forSchedulerLocked(job.Job, owner))
		}
	}

	n.savePollsLocked()

	return j.scheduler.Set(active)
}

// forSchedulerLocked returns a job as the scheduler is to run it: through runJob,
// and making up for what fell due while the job had no node.
func (n *Node) forSchedulerLocked(declared scheduler.Job, owner *ownership) scheduler.Job {
	if alwaysClaims(declared) {
		owner.isPoll.Store(false) // its script may have changed
	}

	isPoll := owner.isPoll.Load()

	job := declared
	job.Run = func(ctx context.Context, due time.Time) error { return n.runJob(ctx, owner, declared, due) }

	// Claims make it safe for any other job to catch up. How far back it goes
	// depends on what its script asked for; see catchUpStart.
	job.CatchUp = !isPoll
	if job.CatchUp && !owner.scheduled {
		n.jobs.catchUpFrom[job.Name] = n.catchUpStart(declared)
	}

	if owner.missedPoll.Load() != nil {
		job.AtStart = true
		job.InTurn = false // it is late already
	}

	owner.scheduled = true
	owner.scheduledAsPoll = isPoll

	return job
}

// catchUpLedger tells the scheduler from when a job that has just come here has
// had no run. The scheduler only asks from within Set, and so under jobs.mu.
type catchUpLedger struct{ jobs *jobs }

func (l catchUpLedger) Load(job string) (time.Time, error) { return l.jobs.catchUpFrom[job], nil }

// Save has nothing to do: the claims are the record of runs.
func (catchUpLedger) Save(string, time.Time) error { return nil }

// ownershipOf returns the ownership of a job, or j.outside if it is not held.
func (j *jobs) ownershipOf(name string) *ownership {
	id := jobIDOf(name)

	j.mu.Lock()
	defer j.mu.Unlock()

	return cmp.Or(j.held[id], &j.outside)
}

// announcement returns this node's encoded job list and the digest of its scripts.
func (j *jobs) announcement(mayRun func(declaredJob) bool) (list []byte, scriptsDigest string) {
	j.mu.Lock()
	defer j.mu.Unlock()

	if j.encodedList == nil {
		flags := make(map[jobID]byte, len(j.declared))

		for _, job := range j.declared {
			if mayRun(job) {
				flags[job.id] = jobOffered
			}
		}

		for id := range j.held {
			flags[id] |= jobHeld
		}

		j.encodedList = jobList{lastStop: j.lastStop, flags: flags}.encode()
	}

	return j.encodedList, j.scriptsDigest
}

func (j *jobs) countFailing() int {
	j.mu.Lock()
	defer j.mu.Unlock()

	count := 0

	for _, owner := range j.held {
		if owner.failed.Load() {
			count++
		}
	}

	return count
}

func (j *jobs) allDeclared() []declaredJob {
	j.mu.Lock()
	defer j.mu.Unlock()

	return j.declared
}
