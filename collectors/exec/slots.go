package exec

import (
	"context"
	"fmt"
	"sync"
	"syscall"
)

// slots has a token for each command that runs. Thousands of jobs may be due at
// once, and each command holds several files open, so the others wait their turn
// rather than fail or take the files that databases need.
var slots = sync.OnceValue(func() chan struct{} {
	const (
		mostCommands    = 1024
		filesPerCommand = 8 // three while it runs, more while it starts
	)

	var openFiles syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &openFiles); err != nil {
		return make(chan struct{}, mostCommands)
	}

	return make(chan struct{}, max(1, min(openFiles.Cur/filesPerCommand, mostCommands)))
})

// takeSlot waits until another command may run. Call release when it has ended.
func takeSlot(ctx context.Context) (release func(), err error) {
	release = func() { <-slots() }

	// A free slot goes first, so that a ctx that has ended gets its usual error.
	select {
	case slots() <- struct{}{}:
		return release, nil
	default:
	}

	select {
	case slots() <- struct{}{}:
		return release, nil
	case <-ctx.Done():
		return nil, fmt.Errorf("waiting for one of %d other commands to end: %w", cap(slots()), context.Cause(ctx))
	}
}
