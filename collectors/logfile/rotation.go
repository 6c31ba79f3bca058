package logfile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// sibling is a file beside a log that may be an earlier part of it.
type sibling struct {
	path     string
	inode    uint64
	modified int64
	// rotated says that the name is the log's with a number or date after it.
	// "app-2.log" might just as well be another program's live log.
	rotated bool
}

func (s sibling) open() (*file, error) { return open(s.path, strings.HasSuffix(s.path, ".gz")) }

// locate returns, oldest first, the file that holds the position and those
// that were rotated after it.
func locate(path string, live *file, at position) (files []*file, found bool, err error) {
	inLive := live.resumeAt(at)
	if inLive && live.inode == at.inode && at.headSize > 0 {
		return []*file{live}, true, nil
	}

	others := siblings(path, at.modified)
	if at.headSize == 0 { // an empty file has no identity: all that was written since is new
		files, err = openNewer(others, at.modified, nil)
		return files, live != nil || len(files) > 0, err
	}

	old := find(others, at, true)
	if old == nil && inLive {
		return []*file{live}, true, nil // moved to another disk, or saved by an editor
	}
	if old == nil {
		old = find(others, at, false)
	}

	if old == nil {
		if live != nil {
			err = live.seek(0)
		}
		return nil, false, err
	}

	files, err = openNewer(others, old.modified, old)
	if err == nil && live != nil {
		err = live.seek(0)
	}

	return append([]*file{old}, files...), true, err
}

func find(others []sibling, at position, sameInode bool) *file {
	for _, other := range others {
		if sameInode != (other.inode == at.inode) {
			continue
		}

		f, _ := other.open() // one that cannot be read counts as lost
		if f.resumeAt(at) {
			return f
		}

		f.close()
	}

	return nil
}

func openNewer(others []sibling, than int64, old *file) (files []*file, err error) {
	for _, other := range others {
		if !other.rotated || other.modified <= than {
			continue
		}

		f, err := other.open()
		if err != nil {
			return files, err
		}

		// A copy that was made or compressed later holds nothing new.
		if old != nil && len(old.head) > 0 && slices.Equal(f.head, old.head) {
			f.close()
			continue
		}

		files = append(files, f)
	}

	return files, nil
}

// siblings returns those not older than since, oldest first.
func siblings(path string, since int64) []sibling {
	const slack = 2e9 // compressors and some file systems round times down

	dir, name := filepath.Split(path)
	entries, _ := os.ReadDir(cmp.Or(dir, "."))
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	var others []sibling

	for _, entry := range entries {
		if entry.Name() == name || !strings.HasPrefix(entry.Name(), stem) {
			continue
		}

		info, err := entry.Info()
		if err != nil || !info.Mode().IsRegular() || info.ModTime().UnixNano() < since-slack {
			continue
		}

		// While it is being compressed, a file is there twice.
		if plain, packed := strings.CutSuffix(dir+entry.Name(), ".gz"); packed && plain != path && exists(plain) {
			continue
		}

		other := sibling{
			path:     dir + entry.Name(),
			modified: info.ModTime().UnixNano(),
			rotated:  isRotated(name, entry.Name()),
		}

		if stat, ok := info.Sys().(*syscall.Stat_t); ok {
			other.inode = stat.Ino
		}

		others = append(others, other)
	}

	slices.SortFunc(others, func(a, b sibling) int { return cmp.Compare(a.modified, b.modified) })

	return others
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func isRotated(log, name string) bool {
	suffix, ok := strings.CutPrefix(strings.TrimSuffix(name, ".gz"), log)
	return ok && len(suffix) > 1 && strings.ContainsAny(suffix[:1], ".-_") && strings.Trim(suffix, "0123456789.-_T:") == ""
}
