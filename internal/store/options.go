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
		options.Locking, err = ParseLocking(mode)
		if err != nil {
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

	return 0, fmt.Errorf("'%s' is not a way of locking; choose from try, block, none", mode)
}

// LockingUpdater is a Store that can lock the file of one update in another way
// than usual, as `update --locking` asks. The daemon's store is none, since it
// takes samples without locking their file.
type LockingUpdater interface {
	UpdateWithLocking(ctx context.Context, name string, batch rrd.Batch, locking rrd.Locking) error
}
