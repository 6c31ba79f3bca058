package scheduler

import "time"

// entry is a job and what the scheduler knows of it. It outlasts reloads: Set
// puts the new version of a job into the entry of the same name.
//
// An entry has at most one run, queued or running. That is why a job never
// overlaps itself.
type entry struct {
	job   Job
	state entryState

	// next is when the entry is due again, or zero if never.
	next time.Time
	// nextIsStartRun says that next is the time planned for the run of
	// Job.AtStart, and not a time of the schedule.
	nextIsStartRun bool

	// queuedRun is the run that waits, while the state is queued.
	queuedRun plannedRun

	// removed says that the last Set left the job out. The entry stays until it
	// is idle, so that a job that is added back cannot overlap its old run.
	removed bool

	history
}

type entryState int

const (
	idle entryState = iota
	queued
	running
)

// plannedRun says what a run is for.
type plannedRun struct {
	due     time.Time
	atStart bool // it is the run of Job.AtStart, which the ledger does not record
}

// dueHeap is a container/heap of entries. The one that is due soonest is first.
type dueHeap []*entry

func (h dueHeap) Len() int           { return len(h) }
func (h dueHeap) Less(i, j int) bool { return h[i].next.Before(h[j].next) }
func (h dueHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *dueHeap) Push(e any)        { *h = append(*h, e.(*entry)) }

func (h *dueHeap) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	*h = (*h)[:last]

	return e
}
