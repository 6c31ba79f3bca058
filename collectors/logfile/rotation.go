package logfile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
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

// locate returns, oldest first, the file that holds the position and those that
// were rotated after it, each ready to be read. found is false if that file is gone.
// The caller closes the files, also after an error.
func locate(path string, live *file, at position, earlier earlierFiles) (files []*file, found bool, err error) {
	fitsLive := live.resumeAt(at)
	wasEmpty := at.headSize == 0

	if fitsLive && live.inode == at.inode && !wasEmpty {
		return []*file{live}, true, nil // the usual case: no rotation
	}

	others := siblings(path, at.modified)

	if wasEmpty {
		// An empty file cannot be recognised, but all that was written since is new.
		files, err = openNewer(others, at.modified, nil, earlier)
		return files, live != nil || len(files) > 0, err
	}

	// A log that was renamed keeps its inode.
	old := findPosition(others, at, func(s sibling) bool { return s.inode == at.inode })
	if old == nil && fitsLive {
		return []*file{live}, true, nil // moved to another disk, or saved by an editor
	}
	if old == nil {
		// One that was copied or compressed has another.
		old = findPosition(others, at, func(s sibling) bool { return s.inode != at.inode })
	}

	if old != nil {
		newer, err := openNewer(others, old.modified, old, earlier)
		files = append([]*file{old}, newer...)
		if err != nil {
			return files, true, err
		}
	}

	// All of the live file is new.
	if live != nil {
		err = live.seek(0)
	}

	return files, old != nil, err
}

// findPosition opens the first candidate that holds the position, or returns nil.
func findPosition(others []sibling, at position, isCandidate func(sibling) bool) *file {
	for _, other := range others {
		if !isCandidate(other) {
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

// openNewer opens the rotated files that changed after a time, except earlier files
// and copies of old, which may be nil.
func openNewer(others []sibling, than int64, old *file, earlier earlierFiles) (files []*file, err error) {
	for _, other := range others {
		if !other.rotated || other.modified <= than {
			continue
		}

		f, err := other.open()
		if err != nil {
			return files, err
		}

		// A copy that was made or compressed later holds nothing new.
		isCopy := old != nil && len(old.head) > 0 && slices.Equal(f.head, old.head)
		if isCopy || earlier.contains(f) {
			f.close()
			continue
		}

		files = append(files, f)
	}

	return files, nil
}

// siblings returns the files beside a log whose names start like its own, oldest
// first. It leaves out those that last changed before since.
func siblings(path string, since int64) []sibling {
	const slack = int64(2 * time.Second) // compressors and some file systems round times down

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
		plain, gzipped := strings.CutSuffix(dir+entry.Name(), ".gz")
		if gzipped && plain != path && exists(plain) {
			continue
		}

		others = append(others, sibling{
			path:     dir + entry.Name(),
			inode:    inodeOf(info),
			modified: info.ModTime().UnixNano(),
			rotated:  isRotated(name, entry.Name()),
		})
	}

	slices.SortFunc(others, func(a, b sibling) int { return cmp.Compare(a.modified, b.modified) })

	return others
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// isRotated reports whether name is the log's with a number or a date after it, as
// in "app.log.1" and "app.log-20260101.gz".
func isRotated(log, name string) bool {
	suffix, ok := strings.CutPrefix(strings.TrimSuffix(name, ".gz"), log)
	if !ok || len(suffix) < 2 {
		return false
	}

	startsWithSeparator := strings.ContainsAny(suffix[:1], ".-_")
	isNumberOrDate := strings.Trim(suffix, "0123456789.-_T:") == ""

	return startsWithSeparator && isNumberOrDate
}
