package rawfile

import "golang.org/x/sys/unix"

// tryLock takes a lock that belongs to the descriptor. It conflicts with
// RRDtool's, and unlike that also with other descriptors of this process.
func tryLock(fd int, exclusive bool) error {
	region := unix.Flock_t{Type: unix.F_RDLCK}
	if exclusive {
		region.Type = unix.F_WRLCK
	}

	return unix.FcntlFlock(uintptr(fd), unix.F_OFD_SETLK, &region)
}
