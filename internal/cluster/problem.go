package cluster

import (
	"log/slog"
	"sync"

	"github.com/rondo-rrd/rondo/internal/text/secret"
)

// problem is an error that lasts, such as a full disk. It is logged when it
// begins, changes and ends, and not at each attempt in between.
type problem struct {
	mu    sync.Mutex
	cause string // empty while all is well
}

func (p *problem) report(log *slog.Logger, message string, err error) {
	cause := secret.Redact(err.Error())

	p.mu.Lock()
	defer p.mu.Unlock()

	if cause != p.cause {
		log.Error(message, "cause", cause)
		p.cause = cause
	}
}

// resolve logs its message only if there was a problem.
func (p *problem) resolve(log *slog.Logger, message string) {
	p.mu.Lock()
	defer p.mu.Unlock()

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
