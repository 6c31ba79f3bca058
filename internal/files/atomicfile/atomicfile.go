// Package atomicfile replaces a file such that readers, and the disk after a
// crash, see the whole old content or the whole new one.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Options vary how a file is put in place.
type Options struct {
	// Exclusive fails with fs.ErrExist instead of replacing a file.
	Exclusive bool
	// NoSync is for content that can be made again, such as an image: it is
	// not forced to disk.
	NoSync bool
	// Mode is that of a file that did not exist; zero leaves it to the umask.
	Mode fs.FileMode
	// Like names another file to take the mode and, where allowed, the owner from.
	Like string
}

// WriteFile replaces path with data.
func WriteFile(path string, data []byte, options Options) error {
	return Write(path, options, func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})
}

// Write has fill write a temporary file, and then moves that to path. A file
// that was there passes on its mode and owner, and a symbolic link is followed.
// A device or pipe, such as /dev/null, is written directly.
func Write(path string, options Options, fill func(*os.File) error) error {
	old, err := os.Stat(path)
	switch {
	case err != nil:
		old = nil
	case options.Exclusive:
		return &fs.PathError{Op: "creating", Path: path, Err: syscall.EEXIST}
	case !old.Mode().IsRegular():
		return writeDirectly(path, 0, fill)
	case namesDescriptor(path):
		return writeDirectly(path, os.O_APPEND, fill)
	}

	if model, err := os.Stat(options.Like); options.Like != "" && err == nil {
		old = model
	}

	target := followLinks(path)
	temp, err := createTemp(filepath.Dir(target), old == nil && options.Mode == 0)
	if err != nil {
		return rename(err, path)
	}
	defer os.Remove(temp.Name())
	defer temp.Close()

	err = complete(temp, old, options, fill)
	if err == nil {
		err = publish(temp.Name(), target, options)
	}

	if failed := (*fs.PathError)(nil); errors.As(err, &failed) && failed.Path == temp.Name() {
		return rename(err, path)
	}

	return err
}

// namesDescriptor recognises a file that the shell has opened for us. A new one
// in its place would not get what the shell writes before and after.
func namesDescriptor(path string) bool {
	return path == "/dev/stdout" || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

// createTemp makes a file that is private, unless the umask is to give it its final mode.
func createTemp(dir string, umask bool) (*os.File, error) {
	mode := fs.FileMode(0o600)
	if umask {
		mode = 0o666
	}

	return os.OpenFile(filepath.Join(dir, fmt.Sprintf(".rondo-%x.tmp", rand.Uint64())), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
}

// rename makes an error speak of the user's file and not of the temporary one.
func rename(err error, path string) error {
	if failed := (*fs.PathError)(nil); errors.As(err, &failed) {
		err = failed.Err
	}
	return &fs.PathError{Op: "writing", Path: path, Err: err}
}

// followLinks also follows a link whose target does not exist yet.
func followLinks(path string) string {
	const maxLinks = 40

	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}

		if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(target) {
			target = filepath.Join(dir, target)
		}

		path = target
	}

	return path
}

func writeDirectly(path string, flags int, fill func(*os.File) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0)
	if err != nil {
		return err
	}

	return errors.Join(fill(file), file.Close())
}

func complete(temp *os.File, old fs.FileInfo, options Options, fill func(*os.File) error) error {
	mode := options.Mode
	if old != nil {
		mode = old.Mode().Perm()
		if err := inheritOwner(temp, old); err != nil && !options.NoSync && options.Like == "" {
			return err
		}
	}

	if old != nil || mode != 0 {
		if err := temp.Chmod(mode); err != nil {
			return err
		}
	}

	if err := fill(temp); err != nil || options.NoSync {
		return err
	}

	return temp.Sync()
}

// inheritOwner fails where the new file would lock out the old one's owner.
func inheritOwner(temp *os.File, old fs.FileInfo) error {
	owner, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return nil
	}

	if err := temp.Chown(int(owner.Uid), int(owner.Gid)); err == nil || int(owner.Uid) == os.Geteuid() {
		return nil //nolint:nilerr // an owner outside the file's group cannot pass that group on
	}

	cause := fmt.Errorf("cannot keep its owner (user %d); run this as that user or as root: %w", owner.Uid, fs.ErrPermission)
	return &fs.PathError{Op: "chown", Path: temp.Name(), Err: cause}
}

func publish(temp, target string, options Options) error {
	move := os.Rename
	if options.Exclusive {
		move = linkOrRename
	}

	if err := move(temp, target); err != nil {
		return &fs.PathError{Op: "rename", Path: temp, Err: errors.Unwrap(err)}
	}

	if dir, err := os.Open(filepath.Dir(target)); err == nil {
		defer dir.Close()
		if !options.NoSync {
			_ = dir.Sync() // not every file system can
		}
	}

	return nil
}

// linkOrRename never replaces target, except in a race on a file system that
// has no hard links.
func linkOrRename(temp, target string) error {
	if err := os.Link(temp, target); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	return os.Rename(temp, target)
}
