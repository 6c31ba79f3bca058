package cluster

import (
	"log/slog"
	"sync"
	"time"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// problem is an error that lasts, such as a full disk. It is logged when it
// begins, changes and ends, and not at each attempt in between.
type problem struct {
	mu    sync.Mutex
	cause string // empty while all is well

	// These are for reportAfter.
	began      time.Time
	lastLogged time.Time
	fromServer bool // the cause is in NATS's own words
}

func (p *problem) report(log *slog.Logger, message string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()

	p.reportLocked(log, message, err)
}

func (p *problem) reportLocked(log *slog.Logger, message string, err error) {
	cause := secret.Redact(err.Error())

	if cause != p.cause {
		log.Error(message, "cause", cause)
		p.cause = cause
		p.lastLogged = time.Now()
		p.fromServer = isFromServer(err)
	}
}

// reportAfter is for a request to NATS that is tried again and again. A failure is
// normal while NATS elects a leader, so it only counts once it has lasted a while.
// Its text may differ at each attempt, so a new one is only taken if NATS has given
// it, and then once a minute at most.
func (p *problem) reportAfter(grace time.Duration, log *slog.Logger, message string, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()

	if p.began.IsZero() {
		p.began = time.Now()
	}

	if time.Since(p.began) < grace {
		return
	}

	mayReplace := !p.fromServer || time.Since(p.lastLogged) >= time.Minute

	if p.cause == "" || (isFromServer(err) && mayReplace) {
		p.reportLocked(log, message, err)
	}
}

// restartGrace is for a failure that has another explanation, such as that the node
// is cut off. Its time does not count for reportAfter.
func (p *problem) restartGrace() {
	p.mu.Lock()
	defer p.mu.Unlock()

	p.began = time.Time{}
}

// resolve logs its message only if there was a problem.
func (p *problem) resolve(log *slog.Logger, message string) {
	p.mu.Lock()
	defer p.mu.Unlock()

	p.began = time.Time{}

	if p.cause != "" {
		log.Info(message)
		p.cause = ""
	}
}

// String returns the cause, or nothing.
func (p *problem) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()

	return p.cause
}
