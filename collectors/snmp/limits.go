package snmp

import "sync"

const (
	firstRaiseAfter = 1000
	maxRaiseAfter   = 1 << 24
)

// limits is what an agent has shown that it can answer. Many agents refuse large
// requests or ignore them, and some get GETBULK wrong.
//
// A few lost packets look just like such a limit, so a lowered limit is raised
// again after a number of replies. That number doubles each time, because running
// into a real limit costs a timeout.
type limits struct {
	mu sync.Mutex

	size int  // the most values to ask for in a packet, from 1 to configuredSize
	bulk bool // walk with GETBULK

	configuredSize int
	configuredBulk bool

	replies    int // since the limits last changed
	raiseAfter int // that many replies
}

func newLimits(size int, bulk bool) *limits {
	return &limits{
		size:           size,
		bulk:           bulk,
		configuredSize: size,
		configuredBulk: bulk,
		raiseAfter:     firstRaiseAfter,
	}
}

func (l *limits) get() (size int, bulk bool) {
	l.mu.Lock()
	defer l.mu.Unlock()

	return l.size, l.bulk
}

// shrink notes that a request for failedSize values failed.
func (l *limits) shrink(failedSize int) {
	l.mu.Lock()
	defer l.mu.Unlock()

	l.size = max(1, min(l.size, failedSize/2))
	l.replies = 0
}

// restore undoes shrink, back to an earlier size.
func (l *limits) restore(size int) {
	l.mu.Lock()
	defer l.mu.Unlock()

	l.size = size
}

// dropBulk notes that GETBULK fails whatever its size.
func (l *limits) dropBulk() {
	l.mu.Lock()
	defer l.mu.Unlock()

	l.bulk = false
	l.replies = 0
}

// countReply notes a reply, and raises the limits when it is time to.
func (l *limits) countReply() {
	l.mu.Lock()
	defer l.mu.Unlock()

	if l.size == l.configuredSize && l.bulk == l.configuredBulk {
		return
	}

	l.replies++
	if l.replies < l.raiseAfter {
		return
	}

	l.size = min(2*l.size, l.configuredSize)
	l.bulk = l.configuredBulk
	l.replies = 0
	l.raiseAfter = min(2*l.raiseAfter, maxRaiseAfter)
}
