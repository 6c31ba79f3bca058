package store

import (
	"context"
	"fmt"

	"github.com/rondo-rrd/rondo/rrd"
)

// OptionsFromEnv reads RONDO_COMPAT and RRD_LOCKING.
func OptionsFromEnv(getenv func(string) string) (options rrd.Options, err error) {
	switch compat := getenv("RONDO_COMPAT"); compat {
	case "":
	case "rrdtool":
		options.Compat = true
	default:
		return options, fmt.Errorf("RONDO_COMPAT is %q; set it to rrdtool, or leave it empty", compat)
	}
	if mode := getenv("RRD_LOCKING"); mode != "" {
		if options.Locking, err = ParseLocking(mode); err != nil {
			return options, fmt.Errorf("RRD_LOCKING: %w", err)
		}
	}
	return options, nil
}

// ParseLocking reads RRDtool's name for a way of locking.
func ParseLocking(mode string) (rrd.Locking, error) {
	switch mode {
	case "try":
		return rrd.LockTry, nil
	case "block":
		return rrd.LockBlock, nil
	case "none":
		return rrd.LockNone, nil
	}
	return 0, fmt.Errorf("unsupported locking mode '%s'; choose from try, block, none", mode)
}

type lockingKey struct{}

// WithLocking overrides how calls with the returned context lock their files.
func WithLocking(ctx context.Context, locking rrd.Locking) context.Context {
	return context.WithValue(ctx, lockingKey{}, locking)
}
