package snmp

import "sync"

// limits is what a device has shown that it can answer.
type limits struct {
	mu        sync.Mutex
	size, top int  // values in a packet: now, and as configured
	bulk, may bool // GETBULK: now, and as configured
	// Lost packets look like a limit, so the limits are lifted after patience
	// more replies. Patience doubles each time, as a real limit costs a timeout.
	replies, patience int
}

func (l *limits) start(size int, bulk bool) {
	l.size, l.top, l.bulk, l.may, l.patience = size, size, bulk, bulk, 1000
}

func (l *limits) get() (size int, bulk bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.size, l.bulk
}

// shrink notes that a request for that many values failed.
func (l *limits) shrink(failed int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.size = max(1, min(l.size, failed/2))
	l.replies = 0
}

// dropBulk notes that GETBULK fails whatever its size.
func (l *limits) dropBulk() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bulk = false
	l.replies = 0
}

func (l *limits) answered() {
	l.mu.Lock()
	defer l.mu.Unlock()

	if l.size == l.top && l.bulk == l.may {
		return
	}

	l.replies++
	if l.replies >= l.patience {
		l.size = min(l.top, 2*l.size)
		l.bulk = l.may
		l.replies = 0
		l.patience = min(2*l.patience, 1<<24)
	}
}
