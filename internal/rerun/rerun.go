// Package rerun tells the scheduler which failed runs may be made again: those
// that have done nothing that must not happen twice, such as sending mail.
package rerun

import (
	"context"
	"errors"
	"sync/atomic"
)

type forbiddenKey struct{}

// Watch calls run, and marks its error as [Safe] unless run called [Forbid].
func Watch(ctx context.Context, run func(context.Context) error) error {
	var forbidden atomic.Bool
	err := run(context.WithValue(ctx, forbiddenKey{}, &forbidden))
	if err == nil || forbidden.Load() {
		return err
	}
	return harmless{err}
}

// Forbid notes that the run of ctx has done what must not happen twice.
func Forbid(ctx context.Context) {
	if forbidden, ok := ctx.Value(forbiddenKey{}).(*atomic.Bool); ok {
		forbidden.Store(true)
	}
}

// Safe reports whether the run that failed with err may be made again.
func Safe(err error) bool { return errors.As(err, new(harmless)) }

type harmless struct{ error }

func (h harmless) Unwrap() error { return h.error }
