package journal

import (
	"os"

	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// deputy is the disk of root when it recovers another user's journal. It writes
// only files that this user could, since a journal may name any, and leaves no
// segment that the user's daemon could not open.
type deputy struct {
	realDisk
	user, group uint32
}

// diskFor returns the disk on which a command recovers the journal in dir.
func diskFor(dir string) disk {
	var owner unix.Stat_t
	if os.Geteuid() != 0 || unix.Stat(dir, &owner) != nil || owner.Uid == 0 {
		return realDisk{}
	}

	return deputy{user: owner.Uid, group: owner.Gid}
}

func (d deputy) open(path string, access rawfile.Access) (file, rawfile.Status, error) {
	f, status, err := rawfile.Open(path, access)
	if err == nil && access.Write && !d.mayWrite(f) {
		f.Close()
		return nil, status, rawfile.Explain("opening", path, unix.EACCES)
	}

	return f, status, err
}

func (d deputy) mayWrite(f rawfile.File) bool {
	var s unix.Stat_t
	return unix.Fstat(int(f), &s) == nil && (s.Uid == d.user || (s.Gid == d.group && s.Mode&unix.S_IWGRP != 0) || s.Mode&unix.S_IWOTH != 0)
}

func (d deputy) create(path string) (file, error) {
	f, err := d.realDisk.create(path)
	if err != nil {
		return nil, err
	}

	if err := unix.Fchown(int(f.(rawfile.File)), int(d.user), int(d.group)); err != nil {
		f.Close()
		return nil, rawfile.Explain("creating", path, err)
	}

	return f, nil
}
