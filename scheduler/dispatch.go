package scheduler

// runQueue is a line of entries whose runs wait to start, because of
// Options.Limit.
type runQueue struct {
	waiting []*entry
	active  int // runs that started from this queue and have no result yet
}

func (q *runQueue) pop() *entry {
	e := q.waiting[0]
	q.waiting[0] = nil // or the array would keep a removed job alive
	q.waiting = q.waiting[1:]

	return e
}

// enqueue has an idle entry wait for dispatch to start the given run.
func (s *Scheduler) enqueue(e *entry, planned plannedRun) {
	e.state = queued
	e.queuedRun = planned

	queue := &s.healthy
	if e.lastRunFailed {
		queue = &s.failing
	}

	queue.waiting = append(queue.waiting, e)
}

// dispatch starts queued runs, as many as the limit allows.
func (s *Scheduler) dispatch() {
	if s.runContext == nil {
		return
	}

	for s.healthy.active+s.failing.active < s.options.Limit {
		queue := s.nextQueue()
		if queue == nil {
			return
		}

		e := queue.pop()
		if e.removed {
			delete(s.entries, e.job.Name)
			continue
		}

		s.start(e, queue)
	}
}

// nextQueue returns the queue whose turn it is, or nil if no run may start.
func (s *Scheduler) nextQueue() *runQueue {
	healthyWaits := len(s.healthy.waiting) > 0
	failingWaits := len(s.failing.waiting) > 0
	onlyHealthyRun := s.healthy.active > 0 && s.failing.active == 0
	failingLimit := max(1, s.options.Limit/2)

	switch {
	case failingWaits && onlyHealthyRun:
		// One failing job may go ahead of the healthy ones. Otherwise, on a busy
		// scheduler, it would never get the run that shows that it has recovered.
		return &s.failing
	case healthyWaits:
		return &s.healthy
	case failingWaits && s.failing.active < failingLimit:
		return &s.failing
	}

	return nil
}
