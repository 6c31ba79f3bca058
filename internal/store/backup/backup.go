// Package backup copies a data folder while its daemon runs.
//
// Job.Run copies into a hidden folder beside the target, and renames that when it
// is complete. The copying itself is in copier.go.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Job is one backup.
type Job struct {
	From, To string
	// Flush brings the databases up to date with all acknowledged samples.
	Flush func(context.Context)
	// Progress is told how many of the files are done.
	Progress func(done, total int)
}

// Result is what was copied.
type Result struct {
	Files int
	Bytes int64
	// Links are the symbolic links, which are copied as links.
	Links []string
}

// Run makes To, which must not exist or be empty, a copy of From. It appears
// whole or not at all. Each database is copied under its lock, so it is whole,
// and has every sample from before the backup began.
func (j Job) Run(ctx context.Context) (Result, error) {
	from, to, err := j.resolveFolders()
	if err != nil {
		return Result{}, err
	}

	partial, err := os.MkdirTemp(filepath.Dir(to), "."+filepath.Base(to)+".partial-")
	if err != nil {
		return Result{}, err
	}
	defer os.RemoveAll(partial)

	c := copier{from: from, to: partial, progress: j.Progress}

	// rondo's own state goes first, so that it never says that more has been
	// stored than the databases hold.
	if err := c.copyPart(ctx, ownFiles); err != nil {
		return Result{}, err
	}

	j.Flush(ctx)

	if err := c.copyPart(ctx, otherFiles); err != nil {
		return Result{}, err
	}

	// One sync of all is far quicker than one for each file.
	syncFileSystem(partial)

	// Unlike os.Rename, this replaces an empty folder.
	if err := syscall.Rename(partial, to); err != nil {
		return Result{}, &fs.PathError{Op: "making", Path: to, Err: err}
	}

	syncFileSystem(to)

	return c.result, nil
}

// resolveFolders returns From and To as absolute paths without symbolic links.
// It checks To, and makes the folder that will hold it.
func (j Job) resolveFolders() (from, to string, err error) {
	from, err = filepath.Abs(j.From)
	if err != nil {
		return "", "", err
	}

	from, err = filepath.EvalSymlinks(from)
	if err != nil {
		return "", "", err
	}

	to, err = filepath.Abs(j.To)
	if err != nil {
		return "", "", err
	}

	if !isMissingOrEmpty(to) {
		return "", "", fmt.Errorf("%s exists; name a new folder, such as one with today's date", j.To)
	}

	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return "", "", err
	}

	parent, err := filepath.EvalSymlinks(filepath.Dir(to))
	if err != nil {
		return "", "", err
	}

	to = filepath.Join(parent, filepath.Base(to))
	if isWithin(to, from) {
		return "", "", fmt.Errorf("%s is inside the data folder %s; put the backup elsewhere", j.To, j.From)
	}

	return from, to, nil
}

func isMissingOrEmpty(dir string) bool {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}

	return len(entries) == 0
}

// isWithin reports whether a clean path is a folder or lies under it.
func isWithin(path, folder string) bool {
	return strings.HasPrefix(path+"/", strings.TrimSuffix(folder, "/")+"/")
}

func syncFileSystem(dir string) {
	folder, _, err := rawfile.Open(dir, rawfile.Access{Wait: rawfile.NoLock})
	if err != nil {
		return
	}
	defer folder.Close()

	_ = folder.SyncFileSystem() // not every file system can
}
