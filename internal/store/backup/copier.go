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
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
)

// lockTimeout outlasts a migration of a large file.
const lockTimeout = time.Minute

// part is one of the two halves of a data folder, which are copied in turn.
type part int

const (
	ownFiles   part = iota // store.OwnFolder and what is in it
	otherFiles             // the databases, and whatever else the user keeps there
)

func partOf(name string) part {
	if isWithin(name, store.OwnFolder) {
		return ownFiles
	}

	return otherFiles
}

// copier copies one folder into another. Names are relative to both. The daemon
// goes on meanwhile, so any file may vanish; it is then left out.
type copier struct {
	from     string
	to       string
	progress func(done, total int)
	result   Result
}

func (c *copier) copyPart(ctx context.Context, p part) error {
	names, err := c.list(p)
	if err != nil {
		return err
	}

	for done, name := range names {
		c.progress(done, len(names))

		if err := ctx.Err(); err != nil {
			return err
		}

		if err := c.copy(name); err != nil && !c.hasVanished(name) {
			return err
		}
	}

	return nil
}

// list returns the names in a part, each folder before its content.
func (c *copier) list(p part) ([]string, error) {
	var names []string

	err := fs.WalkDir(os.DirFS(c.from), ".", func(name string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err != nil {
			return fmt.Errorf("in %s: %w", c.from, err)
		}

		wanted := name == "." || (partOf(name) == p && !isTransient(name))

		switch {
		case wanted:
			names = append(names, name)
		case entry.IsDir():
			return fs.SkipDir
		}

		return nil
	})

	return names, err
}

// isTransient reports what belongs to the running daemon, or to a write in progress.
func isTransient(name string) bool {
	return store.IsTransient(name) || atomicfile.IsTemporary(name)
}

func (c *copier) hasVanished(name string) bool {
	_, err := os.Lstat(filepath.Join(c.from, name))

	return errors.Is(err, fs.ErrNotExist)
}

// copy copies a file or a link, or makes a folder. Root also keeps its owner.
func (c *copier) copy(name string) error {
	status, err := os.Lstat(filepath.Join(c.from, name))
	if err != nil {
		return err
	}

	switch {
	case status.IsDir():
		err = c.makeFolder(name, status)
	case status.Mode()&fs.ModeSymlink != 0:
		err = c.copyLink(name)
	case status.Mode().IsRegular():
		err = c.copyFile(name, status)
	default:
		return nil // a socket
	}

	if err != nil || os.Geteuid() != 0 {
		return err
	}

	owner := status.Sys().(*syscall.Stat_t)

	return os.Lchown(filepath.Join(c.to, name), int(owner.Uid), int(owner.Gid))
}

func (c *copier) makeFolder(name string, status fs.FileInfo) error {
	path := filepath.Join(c.to, name)
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}

	return os.Chmod(path, status.Mode().Perm()|0o700) // we have yet to fill it
}

func (c *copier) copyLink(name string) error {
	target, err := os.Readlink(filepath.Join(c.from, name))
	if err != nil {
		return err
	}

	c.result.Links = append(c.result.Links, name)

	return os.Symlink(target, filepath.Join(c.to, name))
}

func (c *copier) copyFile(name string, status fs.FileInfo) error {
	from := filepath.Join(c.from, name)
	to := filepath.Join(c.to, name)

	access := rawfile.Access{Wait: lockTimeout}
	if partOf(name) == ownFiles {
		access.Wait = rawfile.NoLock // they need none, and the daemon holds some locks for good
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

	size, copyErr := io.Copy(duplicate, original)
	modeErr := duplicate.Chmod(status.Mode().Perm())
	closeErr := duplicate.Close()
	if err := cmp.Or(copyErr, modeErr, closeErr); err != nil {
		return err
	}

	c.result.Files++
	c.result.Bytes += size

	return os.Chtimes(to, time.Time{}, status.ModTime())
}
