package rawfile

import "golang.org/x/sys/unix"

// SyncFileSystem forces all files on the same file system to the disk.
func (f File) SyncFileSystem() error { return unix.Syncfs(int(f)) }

// SyncWaits says whether SyncFileSystem and SyncEverything return only when they are done.
const SyncWaits = true

// SyncEverything forces all files to their disks.
func SyncEverything() { unix.Sync() }
