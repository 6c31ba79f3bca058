//go:build !linux

package rawfile

import "golang.org/x/sys/unix"

// tryLock takes a lock that belongs to the descriptor. On macOS and the BSDs,
// flock conflicts with the fcntl locks that RRDtool takes.
func tryLock(fd int, exclusive bool) error {
	if exclusive {
		return unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB)
	}
	return unix.Flock(fd, unix.LOCK_SH|unix.LOCK_NB)
}
