package store

import (
	"context"
	"errors"
)

// ErrUnreachable is a read from a Store whose files are on other machines, none
// of which can answer now. Such a Store still takes samples.
var ErrUnreachable = errors.New("no store node can be reached")

// Expander is a Store whose files need not be on this machine, so that a pattern
// cannot be matched against its Path.
type Expander interface {
	// Expand is glob.Expand in the folder of the databases.
	Expand(ctx context.Context, patterns []string) ([]string, error)
}

// Distributed is a Store whose jobs move between machines, as in a cluster.
type Distributed interface {
	// ForJob returns the store as a job sees it during one of its runs.
	ForJob(job string) JobStore
}

// JobStore is a Distributed store in the hands of one job.
type JobStore interface {
	Store
	// Epoch counts the job's ownership epochs: it changes each time that the job
	// comes to this machine. In between the job may have run elsewhere, so what
	// it remembers of its databases and its state is out of date.
	Epoch() uint64
	// FailFast returns the same store for a caller that can do without its reads.
	// It returns ErrUnreachable where another would wait for a store node to come back.
	FailFast() Store
}
