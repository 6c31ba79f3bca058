//go:build !linux

package rawfile

import "golang.org/x/sys/unix"

// SyncFileSystem sends all files on the same file system to the disk.
func (File) SyncFileSystem() error { return unix.Sync() }

// SyncWaits says whether SyncFileSystem and SyncEverything return only when they are done.
const SyncWaits = false

// SyncEverything sends all files to their disks.
func SyncEverything() { _ = unix.Sync() }
