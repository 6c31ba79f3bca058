// Package atomicfile replaces a file such that readers, and the disk after a
// crash, see the whole old content or the whole new one.
//
// Write fills a temporary file in the same folder, forces it to the disk, and
// renames it.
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
	// OrInPlace lets WriteFile overwrite a file that may be written but not replaced,
	// as in a folder that is not writable. Readers may then see it half written.
	OrInPlace bool
}

// WriteFile replaces path with data.
func WriteFile(path string, data []byte, options Options) error {
	err := Write(path, options, func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})

	if !options.OrInPlace || !forbidsReplacing(err) {
		return err
	}

	file, openErr := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if openErr != nil {
		return err
	}

	_, err = file.Write(data)

	return errors.Join(err, file.Close())
}

// forbidsReplacing recognises a closed or sticky folder, and a file that is
// mounted on its own, as in a container.
func forbidsReplacing(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.EBUSY)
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

	// The new file takes its mode and owner from the model, if there is one.
	model := old
	if options.Like != "" {
		if like, err := os.Stat(options.Like); err == nil {
			model = like
		}
	}

	target := followLinks(path)
	modeFromUmask := model == nil && options.Mode == 0

	temp, err := createTemp(filepath.Dir(target), modeFromUmask)
	if err != nil {
		return withPath(err, path)
	}
	defer os.Remove(temp.Name())
	defer temp.Close()

	err = fillTemp(temp, model, options, fill)
	if err == nil {
		err = publish(temp.Name(), target, options)
	}

	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == temp.Name() {
		return withPath(err, path)
	}

	return err
}

// namesDescriptor recognises a file that the shell has opened for us. A new one
// in its place would not get what the shell writes before and after.
func namesDescriptor(path string) bool {
	isStandard := path == "/dev/stdout" || path == "/dev/stderr"
	isNumbered := strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")

	return isStandard || isNumbered
}

// The name of a temporary file is a random number between these.
const (
	tempPrefix = ".rondo-"
	tempSuffix = ".tmp"
)

// IsTemporary reports whether a path is that of a Write in progress, or of one
// that a crash cut short.
func IsTemporary(path string) bool {
	name := filepath.Base(path)

	return strings.HasPrefix(name, tempPrefix) && strings.HasSuffix(name, tempSuffix)
}

// createTemp makes a file that is private, unless the umask is to give it its final mode.
func createTemp(dir string, modeFromUmask bool) (*os.File, error) {
	mode := fs.FileMode(0o600)
	if modeFromUmask {
		mode = 0o666
	}

	name := fmt.Sprintf("%s%x%s", tempPrefix, rand.Uint64(), tempSuffix)

	return os.OpenFile(filepath.Join(dir, name), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
}

// withPath makes an error speak of the user's file and not of the temporary one.
func withPath(err error, path string) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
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

		if !filepath.IsAbs(target) {
			if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
				target = filepath.Join(dir, target)
			}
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

// fillTemp gives the temporary file its owner, mode and content. model may be nil.
func fillTemp(temp *os.File, model fs.FileInfo, options Options, fill func(*os.File) error) error {
	mode := options.Mode

	if model != nil {
		mode = model.Mode().Perm()

		// The owner may change for content that can be made again, and for a copy.
		mustKeepOwner := !options.NoSync && options.Like == ""

		err := inheritOwner(temp, model)
		if err != nil && mustKeepOwner {
			return err
		}
	}

	if model != nil || mode != 0 {
		if err := temp.Chmod(mode); err != nil {
			return err
		}
	}

	if err := fill(temp); err != nil {
		return err
	}

	if options.NoSync {
		return nil
	}

	return temp.Sync()
}

// inheritOwner fails where the new file would lock out the old one's owner.
func inheritOwner(temp *os.File, old fs.FileInfo) error {
	owner, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return nil
	}

	err := temp.Chown(int(owner.Uid), int(owner.Gid))
	if err == nil || int(owner.Uid) == os.Geteuid() {
		return nil //nolint:nilerr // an owner outside the file's group cannot pass that group on
	}

	cause := fmt.Errorf("cannot keep its owner (user %d); run this as that user or as root: %w", owner.Uid, fs.ErrPermission)
	return &fs.PathError{Op: "chown", Path: temp.Name(), Err: cause}
}

// publish gives the temporary file its final name.
func publish(temp, target string, options Options) error {
	move := os.Rename
	if options.Exclusive {
		move = linkOrRename
	}

	if err := move(temp, target); err != nil {
		return &fs.PathError{Op: "rename", Path: temp, Err: errors.Unwrap(err)}
	}

	if !options.NoSync {
		syncFolder(filepath.Dir(target))
	}

	return nil
}

// syncFolder makes a rename survive a power cut, where the file system can.
func syncFolder(path string) {
	dir, err := os.Open(path)
	if err != nil {
		return
	}
	defer dir.Close()

	_ = dir.Sync()
}

// linkOrRename never replaces target, except in a race on a file system that
// has no hard links.
func linkOrRename(temp, target string) error {
	if err := os.Link(temp, target); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	return os.Rename(temp, target)
}
