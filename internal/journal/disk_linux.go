package journal

import (
	"golang.org/x/sys/unix"

	"github.com/rondo-rrd/rondo/internal/rawfile"
)

var syncFileSystem = func(f rawfile.File) error { return unix.Syncfs(int(f)) }

func syncEverything() { unix.Sync() }
