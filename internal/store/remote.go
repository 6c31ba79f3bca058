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

type (
	hurriedKey struct{}
	tenureKey  struct{}
)

// Hurried is for a caller that can do without its reads. It gets ErrUnreachable
// where another would wait for a store node to come back.
func Hurried(ctx context.Context) context.Context { return context.WithValue(ctx, hurriedKey{}, true) }

// IsHurried reports whether ctx comes from Hurried.
func IsHurried(ctx context.Context) bool { return ctx.Value(hurriedKey{}) != nil }

// WithTenure marks the runs of one stay of a job on this machine. Between two
// stays the job may have run elsewhere, so what it remembers of its databases
// and its state is out of date.
func WithTenure(ctx context.Context, tenure any) context.Context {
	return context.WithValue(ctx, tenureKey{}, tenure)
}

// Tenure returns what WithTenure was given, which is comparable, or nil.
func Tenure(ctx context.Context) any { return ctx.Value(tenureKey{}) }
