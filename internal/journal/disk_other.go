//go:build !linux

package journal

import (
	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/rawfile"
)

var syncFileSystem func(rawfile.File) error

func syncEverything() { _ = unix.Sync() }
