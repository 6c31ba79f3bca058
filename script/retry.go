package script

import (
	"context"
	"sync/atomic"

	"github.com/rondo-rrd/rondo/scheduler"
)

// sideEffectKey finds, in the context of a run, whether it has had a side effect.
type sideEffectKey struct{}

// retryIfHarmless calls run, and lets the scheduler try it again if it fails
// before any call of noteSideEffect.
func retryIfHarmless(ctx context.Context, run func(context.Context) error) error {
	var hadSideEffect atomic.Bool

	err := run(context.WithValue(ctx, sideEffectKey{}, &hadSideEffect))
	if hadSideEffect.Load() {
		return err
	}

	return scheduler.Retryable(err)
}

// noteSideEffect notes that the run of ctx does what must not happen twice, such
// as sending mail.
func noteSideEffect(ctx context.Context) {
	if hadSideEffect, ok := ctx.Value(sideEffectKey{}).(*atomic.Bool); ok {
		hadSideEffect.Store(true)
	}
}
