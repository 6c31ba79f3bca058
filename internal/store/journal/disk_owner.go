package journal

import (
	"os"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// ownerDisk is the disk on which root recovers another user's journal, as in
// "sudo rondo fetch" after a crash. A journal can name any file, so it writes
// only those that the journal's owner could write. It gives new segments to that
// owner, whose daemon must be able to open them.
type ownerDisk struct {
	realDisk
	uid uint32
	gid uint32
}

// diskForRecovery returns the disk on which a command recovers the journal in dir.
func diskForRecovery(dir string) disk {
	if os.Geteuid() != 0 {
		return realDisk{}
	}

	var owner unix.Stat_t
	if err := unix.Stat(dir, &owner); err != nil || owner.Uid == 0 {
		return realDisk{}
	}

	return ownerDisk{uid: owner.Uid, gid: owner.Gid}
}

func (d ownerDisk) open(path string, access rawfile.Access) (file, rawfile.Status, error) {
	f, status, err := rawfile.Open(path, access)
	if err != nil {
		return nil, status, err
	}

	if access.Write && !d.mayWrite(f) {
		f.Close()
		return nil, status, rawfile.Explain("opening", path, unix.EACCES)
	}

	return f, status, nil
}

func (d ownerDisk) mayWrite(f rawfile.File) bool {
	var status unix.Stat_t
	if err := unix.Fstat(int(f), &status); err != nil {
		return false
	}

	asOwner := status.Uid == d.uid
	asGroup := status.Gid == d.gid && status.Mode&unix.S_IWGRP != 0
	asAnyone := status.Mode&unix.S_IWOTH != 0

	return asOwner || asGroup || asAnyone
}

func (d ownerDisk) create(path string) (file, error) {
	f, err := d.realDisk.create(path)
	if err != nil {
		return nil, err
	}

	if err := unix.Fchown(int(f.(rawfile.File)), int(d.uid), int(d.gid)); err != nil {
		f.Close()
		return nil, rawfile.Explain("creating", path, err)
	}

	return f, nil
}
