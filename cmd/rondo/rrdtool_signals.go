package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/local"
	"github.com/rondo-rrd/rondo/rrd"
)

// uninterruptedStore is the store of pipe mode, in which a signal waits for the update
// in progress. That may be a thousand lines, and rows without their header would
// pass for the oldest of their archives.
type uninterruptedStore struct {
	*local.Store
	busy chan struct{}
}

func newUninterruptedStore(files *local.Store) uninterruptedStore {
	s := uninterruptedStore{Store: files, busy: make(chan struct{}, 1)}
	signals := make(chan os.Signal, 1)
	for _, each := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(each) {
			signal.Notify(signals, each)
		}
	}

	go func() { s.exitOn(<-signals) }()

	return s
}

func (s uninterruptedStore) Update(ctx context.Context, name string, batch rrd.Batch) error {
	s.busy <- struct{}{}
	defer func() { <-s.busy }()
	return s.Store.Update(ctx, name, batch)
}

func (s uninterruptedStore) UpdateWithLocking(ctx context.Context, name string, batch rrd.Batch, locking rrd.Locking) error {
	s.busy <- struct{}{}
	defer func() { <-s.busy }()
	return s.Store.UpdateWithLocking(ctx, name, batch, locking)
}

// exitOn waits for the update in progress, and then lets the signal end the process.
func (s uninterruptedStore) exitOn(received os.Signal) {
	const timeout = 3 * time.Second // an update that takes longer is waiting for a lock

	select {
	case s.busy <- struct{}{}:
	case <-time.After(timeout):
	}

	signal.Reset(received)
	_ = syscall.Kill(os.Getpid(), received.(syscall.Signal))
}
