package journal

import (
	"strings"
	"sync"
	"time"
)

// writeQueues hold the entries that have something to write. All entries of one
// queue wait equally long, so each queue is in the order in which they are due.
type writeQueues struct {
	mu        sync.Mutex
	immediate queue // for the next commit
	held      queue // for Options.Flush
	retry     queue // for retryInterval
}

type queue []queuedEntry

type queuedEntry struct {
	entry *entry
	due   time.Time
}

func (q *queue) push(e *entry, due time.Time) { *q = append(*q, queuedEntry{entry: e, due: due}) }

func (q *queue) hasDue(now time.Time) bool { return len(*q) > 0 && !(*q)[0].due.After(now) }

func (q *queue) pop() *entry {
	first := (*q)[0].entry
	(*q)[0] = queuedEntry{} // or the array would keep the entry alive
	*q = (*q)[1:]

	return first
}

func (w *writeQueues) takeDue(now time.Time) []*entry {
	w.mu.Lock()
	defer w.mu.Unlock()

	var due []*entry
	for _, q := range []*queue{&w.immediate, &w.held, &w.retry} {
		for q.hasDue(now) {
			due = append(due, q.pop())
		}
	}

	return due
}

func (w *writeQueues) length() int {
	w.mu.Lock()
	defer w.mu.Unlock()

	return len(w.immediate) + len(w.held) + len(w.retry)
}

// scheduleWrite queues an entry, unless it is queued already.
func (s *Store) scheduleWrite(e *entry) {
	// A command finds the daemon from the data folder above a file. For a file
	// outside, it could not ask for the held samples, so none are held.
	immediate := s.options.Flush == 0 || !strings.HasPrefix(e.path, s.dataPrefix)
	if immediate && e.fault == nil {
		s.background.commitDue.raise()
	}

	if e.queued {
		return
	}

	e.queued = true

	s.queues.mu.Lock()
	defer s.queues.mu.Unlock()

	switch {
	case e.fault != nil && e.fault.logged:
		s.queues.retry.push(e, s.options.Now().Add(retryInterval))
	case immediate:
		s.queues.immediate.push(e, time.Time{})
	default:
		s.queues.held.push(e, s.options.Now().Add(s.options.Flush))
	}
}

// writeDueFiles makes one pass over the files that are due. Passes run one at a
// time, so when it returns, the files that an earlier one took are written too.
func (s *Store) writeDueFiles() {
	s.writePassMu.Lock()
	defer s.writePassMu.Unlock()

	for _, e := range s.queues.takeDue(s.options.Now()) {
		e.mu.Lock()
		e.queued = false

		// A suspended file is queued again when it is resumed.
		if !e.removed && !s.suspensions.has(e.path) {
			_ = s.write(e, 0) // a failure is logged, and tried again
		}

		e.mu.Unlock()
	}

	s.wal.writeDeferred()
}
