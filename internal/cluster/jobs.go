package cluster

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rondo-rrd/rondo/scheduler"
)

// jobs are those that the scripts declare, and those of them that this node holds.
type jobs struct {
	scheduler *scheduler.Scheduler
	path      string // of the list of polls

	mu       sync.Mutex
	declared []declared
	scripts  string // a digest
	held     map[jobID]*tenure
	stopped  int64 // when this node last stopped running one
	leaving  bool
	roster   []byte // nil when it has changed
	listed   []string

	// owed has, while the scheduler is being given new jobs, since when each one owes runs.
	owed map[string]time.Time
}

type declared struct {
	scheduler.Job
	id jobID
}

// tenure is one stay of a job on this node. It is stopped when no more runs may
// start, and has ended once all that they wrote is delivered.
type tenure struct {
	name            string
	number          uint64       // differs from that of every other
	spareUntil      atomic.Int64 // until when, in microseconds, the current run can wait for a read
	polls           atomic.Bool  // its runs need no claim, and go on when the node is cut off
	stored, failing atomic.Bool  // by the last run
	stopped, ended  atomic.Bool
	running         atomic.Int32
	missed          atomic.Pointer[time.Time] // when a poll was due on its way here

	// These are guarded by the lock of the jobs.
	mark            int64 // in the spool, once the last run is over; else -1
	fresh           bool  // the scheduler has not got it yet
	scheduledAsPoll bool
}

var tenureCount atomic.Uint64

func newTenure(name string, polls bool) *tenure {
	t := &tenure{name: name, number: tenureCount.Add(1), mark: -1, fresh: true}
	t.polls.Store(polls)
	return t
}

// Declare takes the jobs of all scripts, and a digest of their text. It is
// Scheduler.Set for those that run here.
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

	j.declared = make([]declared, len(list))
	j.roster = nil

	// Nodes in different time zones would disagree on when a cron line is due.
	sum := hashOf(scripts)
	newYear := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	still := make(map[jobID]bool, len(list))

	for i, job := range list {
		j.declared[i] = declared{Job: job, id: jobID(hashOf(job.Name))}
		still[j.declared[i].id] = true
		sum += hashOf(fmt.Sprint(job.Name, "\n", job.Site, "\n", job.Schedule.Next(newYear).UnixMilli()))
	}

	j.scripts = fmt.Sprintf("%016x", sum)

	for id, t := range j.held {
		if !still[id] {
			j.stop(t)
		}
	}

	nudge(n.members.changed)
	nudge(n.news)

	return n.schedule()
}

func (j *jobs) stop(t *tenure) {
	if !t.stopped.Swap(true) {
		j.stopped = time.Now().UnixMicro()
	}
}

// schedule gives the scheduler the jobs that run here.
func (n *Node) schedule() (retired <-chan struct{}, err error) {
	j := &n.jobs
	var list []scheduler.Job
	j.owed = map[string]time.Time{}

	for _, d := range j.declared {
		t := j.held[d.id]
		if t == nil || t.stopped.Load() {
			continue
		}
		if mustRunOnce(d.Job) {
			t.polls.Store(false)
		}

		job := d.Job
		t.scheduledAsPoll = t.polls.Load()
		job.CatchUp = !t.scheduledAsPoll

		if t.missed.Load() != nil {
			job.AtStart = true
			job.InTurn = false // it is late already
		}

		job.Run = func(ctx context.Context, due time.Time) error { return n.runJob(ctx, t, d.Job, due) }

		if t.fresh && job.CatchUp {
			j.owed[job.Name] = n.owedSince(d.Job)
		}

		list = append(list, job)
		t.fresh = false
	}

	n.listPolls()

	return j.scheduler.Set(list)
}

// ledger tells the scheduler what a job that has just come here still owes. The
// scheduler only asks from within Set, and so under the lock of the jobs.
type ledger struct{ jobs *jobs }

func (l ledger) Load(job string) (time.Time, error) { return l.jobs.owed[job], nil }

// Save has nothing to do: the claims are the record.
func (ledger) Save(string, time.Time) error { return nil }

// pollList names the polls that this node holds, for a start without NATS.
type pollList struct {
	Version int      `json:"version"`
	Polls   []string `json:"polls"`
}

func (n *Node) listPolls() {
	j := &n.jobs

	if !n.running.Load() {
		return
	}

	var names []string
	for _, t := range j.held {
		if t.polls.Load() && !t.stopped.Load() {
			names = append(names, t.name)
		}
	}

	slices.Sort(names)

	if slices.Equal(names, j.listed) {
		return
	}

	if err := writeVersioned(j.path, pollList{Version: version, Polls: names}); err != nil {
		n.log.Error("cannot note which polls to resume after a start without NATS", "error", err)
	}

	j.listed = names
}

// resume takes up the polls of the last start, if NATS cannot say who has them.
func (n *Node) resume() {
	j := &n.jobs
	j.mu.Lock()
	defer j.mu.Unlock()

	n.running.Store(true)
	j.roster = nil

	if n.members.online() {
		return
	}

	for _, d := range j.declared {
		if _, was := slices.BinarySearch(j.listed, d.Name); was && n.mayRun(d) && !mustRunOnce(d.Job) {
			j.held[d.id] = newTenure(d.Name, true)
		}
	}

	_, _ = n.schedule() // Declare has had them checked
}

func (n *Node) mayRun(d declared) bool {
	return n.config.Polls && (d.Site == "" || d.Site == n.config.Site || d.Site == n.config.Node)
}

// announcement returns this node's roster and the digest of its scripts.
func (j *jobs) announcement(mayRun func(declared) bool) (roster []byte, scripts string) {
	j.mu.Lock()
	defer j.mu.Unlock()

	if j.roster != nil {
		return j.roster, j.scripts
	}

	flags := make(map[jobID]byte, len(j.declared))
	for _, d := range j.declared {
		if mayRun(d) {
			flags[d.id] = jobOffered
		}
	}

	for id := range j.held {
		flags[id] |= jobHeld
	}

	j.roster = binary.AppendUvarint([]byte{version}, uint64(j.stopped))
	for _, id := range slices.Sorted(maps.Keys(flags)) {
		j.roster = append(binary.LittleEndian.AppendUint64(j.roster, uint64(id)), flags[id])
	}

	return j.roster, j.scripts
}

func (j *jobs) failing() (count int) {
	j.mu.Lock()
	defer j.mu.Unlock()

	for _, t := range j.held {
		if t.failing.Load() {
			count++
		}
	}

	return count
}

// Jobs returns the status of all declared jobs, by name. One that runs elsewhere
// has only its schedule.
func (n *Node) Jobs() []scheduler.Status {
	all := n.jobs.scheduler.Status()
	here := make(map[string]bool, len(all))
	for _, status := range all {
		here[status.Name] = true
	}

	now := time.Now()
	for _, d := range n.jobs.all() {
		if !here[d.Name] {
			all = append(all, scheduler.Status{
				Name:     d.Name,
				Schedule: d.Schedule.String(),
				Source:   d.Source,
				Next:     d.Schedule.Next(now),
			})
		}
	}

	slices.SortFunc(all, func(a, b scheduler.Status) int { return cmp.Compare(a.Name, b.Name) })

	return all
}

func (j *jobs) all() []declared {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.declared
}
