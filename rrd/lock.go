package rrd

import (
	"errors"
	"fmt"
	"syscall"
	"time"
)

// Locking says what to do about a file that someone else has locked.
type Locking int

// The ways of locking.
const (
	LockBrief Locking = iota // wait up to two seconds, which outlasts any update or graph
	LockTry                  // fail at once, as RRDtool does by default
	LockBlock                // wait for as long as it takes
	LockNone                 // take no lock
)

const (
	briefWait    = 2 * time.Second
	longestPause = 10 * time.Millisecond
)

func lock(fd int, locking Locking, exclusive bool) error {
	if locking == LockNone {
		return nil
	}
	var waited time.Duration
	for pause := 50 * time.Microsecond; ; pause = min(2*pause, longestPause) {
		err := tryLock(fd, exclusive)
		switch {
		case err == nil:
			return nil
		case !errors.Is(err, syscall.EAGAIN) && !errors.Is(err, syscall.EACCES) && !errors.Is(err, syscall.EINTR):
			return fmt.Errorf("%w: %w; if this file system has no locks, set RRD_LOCKING=none", ErrLocked, err)
		case locking == LockTry || locking == LockBrief && waited >= briefWait:
			return fmt.Errorf("%w: another program is using it; try again, or wait for it with RRD_LOCKING=block", ErrLocked)
		}
		time.Sleep(pause)
		waited += pause
	}
}
