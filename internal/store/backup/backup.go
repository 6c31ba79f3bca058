// Package backup copies a data folder while its daemon runs.
package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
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

// lockWait outlasts a migration of a large file.
const lockWait = time.Minute

// Run makes To, which must not exist or be empty, a copy of From. It appears
// whole or not at all. Each database is copied under its lock, so it is whole,
// and has every sample from before the backup began.
func (j Job) Run(ctx context.Context) (result Result, err error) {
	j.From, j.To, err = j.folders()
	if err != nil {
		return result, err
	}

	partial, err := os.MkdirTemp(filepath.Dir(j.To), "."+filepath.Base(j.To)+".partial-")
	if err != nil {
		return result, err
	}
	defer os.RemoveAll(partial)

	c := copier{Job: j, into: partial}
	if err := c.copyAll(ctx); err != nil {
		return result, err
	}

	// One sync of all is far quicker than one for each file.
	syncAll(partial)

	if err := syscall.Rename(partial, j.To); err != nil { // which, unlike os.Rename, replaces an empty folder
		return result, &fs.PathError{Op: "making", Path: j.To, Err: err}
	}

	syncAll(j.To)

	return c.Result, nil
}

func (j Job) folders() (from, to string, err error) {
	from, errFrom := filepath.Abs(j.From)
	to, errTo := filepath.Abs(j.To)

	err = cmp.Or(errFrom, errTo)
	if err == nil {
		from, err = filepath.EvalSymlinks(from)
	}
	if err != nil {
		return "", "", err
	}

	if entries, err := os.ReadDir(to); len(entries) > 0 || (err != nil && !errors.Is(err, fs.ErrNotExist)) {
		return "", "", fmt.Errorf("%s exists; name a new folder, such as one with today's date", j.To)
	}

	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return "", "", err
	}

	parent, err := filepath.EvalSymlinks(filepath.Dir(to))
	to = filepath.Join(parent, filepath.Base(to))
	if strings.HasPrefix(to+"/", strings.TrimSuffix(from, "/")+"/") {
		return "", "", fmt.Errorf("%s is inside the data folder %s; put the backup elsewhere", j.To, j.From)
	}

	return from, to, err
}

type copier struct {
	Job
	Result
	into string
}

// copyAll takes rondo's own state before the databases, so that it never says
// that more has been stored than they hold.
func (c *copier) copyAll(ctx context.Context) error {
	if err := c.copyTree(ctx, true); err != nil {
		return err
	}

	c.Flush(ctx)

	return c.copyTree(ctx, false)
}

func (c *copier) copyTree(ctx context.Context, own bool) error {
	var names []string
	err := fs.WalkDir(os.DirFS(c.From), ".", func(name string, entry fs.DirEntry, err error) error {
		inOwn := name == store.OwnFolder || strings.HasPrefix(name, store.OwnFolder+"/")
		switch {
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("in %s: %w", c.From, err)
		case err != nil:
		case name != "." && (inOwn != own || transient(name)):
			if entry.IsDir() {
				return fs.SkipDir
			}
		default:
			names = append(names, name)
		}

		return nil //nolint:nilerr // what has been deleted meanwhile is left out
	})

	for i := 0; i < len(names) && err == nil; i++ {
		c.Progress(i, len(names))
		err = cmp.Or(ctx.Err(), c.copy(names[i]))
	}

	return err
}

// transient reports what belongs to the running daemon, or to a write in progress.
func transient(name string) bool {
	base := filepath.Base(name)
	return store.IsTransient(name) || (strings.HasPrefix(base, ".rondo-") && strings.HasSuffix(base, ".tmp"))
}

func (c *copier) copy(name string) error {
	from := filepath.Join(c.From, name)
	to := filepath.Join(c.into, name)
	status, err := os.Lstat(from)

	switch {
	case err != nil:
	case status.IsDir():
		err = cmp.Or(os.MkdirAll(to, 0o700), os.Chmod(to, status.Mode().Perm()|0o700))
	case status.Mode()&fs.ModeSymlink != 0:
		var target string
		target, err = os.Readlink(from)
		if err == nil {
			c.Links = append(c.Links, name)
			err = os.Symlink(target, to)
		}
	case status.Mode().IsRegular():
		err = c.copyFile(from, to, status)
	default:
		return nil // a socket
	}

	if _, missing := os.Lstat(from); errors.Is(missing, fs.ErrNotExist) {
		return nil // deleted meanwhile
	}

	if err == nil && os.Geteuid() == 0 {
		owner := status.Sys().(*syscall.Stat_t)
		err = os.Lchown(to, int(owner.Uid), int(owner.Gid))
	}

	return err
}

func (c *copier) copyFile(from, to string, status fs.FileInfo) error {
	access := rawfile.Access{Wait: lockWait}
	if strings.HasPrefix(from, filepath.Join(c.From, store.OwnFolder)+"/") {
		access.Wait = -1 // these are replaced whole, and their locks are held for good
	}

	descriptor, _, err := rawfile.Open(from, access)
	if err != nil {
		return err
	}

	original := os.NewFile(uintptr(descriptor), from)
	defer original.Close()

	duplicate, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}

	n, err := io.Copy(duplicate, original)
	c.Files = c.Files + 1
	c.Bytes = c.Bytes + n

	return cmp.Or(err, duplicate.Chmod(status.Mode().Perm()), duplicate.Close(), os.Chtimes(to, time.Time{}, status.ModTime()))
}

func syncAll(dir string) {
	if folder, _, err := rawfile.Open(dir, rawfile.Access{Wait: -1}); err == nil {
		defer folder.Close()
		_ = folder.SyncFileSystem() // not every file system can
	}
}
