package command

import (
	"context"
	"slices"

	"github.com/rondo-rrd/rondo/internal/store"
)

// readCommands change no database, so they can do without a daemon that is down.
// A write must not: it would get ahead of the samples in the daemon's journal.
var readCommands = []string{"dump", "fetch", "first", "graph", "graphv", "info", "last", "lastupdate", "list", "xport"}

// dialer is a store behind a daemon.
type dialer interface {
	// Dial connects to the daemon, unless that has been done.
	Dial(ctx context.Context) error
}

// withoutDaemon takes what a command returned when it could not reach a daemon.
// As in RRDtool, a read is then answered from the files here. The error is
// still returned, because the files lack the samples that the daemon held back.
func (in *invocation) withoutDaemon(ctx context.Context, failed Result, unreachable error) (Result, error) {
	// With --daemon, the folder to list is within the daemon's, and means nothing here.
	listsDaemonFolder := in.command.Name == "list" && in.has("daemon")
	if !slices.Contains(readCommands, in.command.Name) || listsDaemonFolder {
		return failed, unreachable
	}

	env := *in.Env
	env.Connect = (&fallback{env: in.Env, stores: map[string]store.Store{}}).connect

	retry := *in
	retry.Env = &env
	retry.store = env.Store

	result, err := in.command.run(ctx, &retry)
	if err != nil {
		// That a file is not here says nothing: it may be on the daemon's machine.
		return failed, unreachable
	}

	return result, unreachable
}

// fallback puts the files in the place of each daemon that is down. A graph can
// name several, and still reads through the others.
type fallback struct {
	env    *Env
	stores map[string]store.Store // by address, so that each is tried once
}

func (f *fallback) connect(ctx context.Context, address string) (store.Store, error) {
	if known, ok := f.stores[address]; ok {
		return known, nil
	}

	chosen, err := f.env.storeAt(ctx, address)
	if err != nil {
		return nil, err
	}

	if daemon, ok := chosen.(dialer); ok && daemon.Dial(ctx) != nil {
		chosen = f.env.Store
	}

	f.stores[address] = chosen

	return chosen, nil
}
