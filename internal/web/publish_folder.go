package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/rondo-rrd/rondo/internal/files/atomicfile"
)

const (
	manifestFile    = ".rondo-site"
	manifestVersion = 1
)

// manifest lists the files that were published. With it, the next run removes
// what is out of date, and nothing that someone else has put in the folder.
type manifest struct {
	Version int      `json:"version"`
	Files   []string `json:"files"`
}

// outputFolder is the folder of a static site. Only write may be called by
// several goroutines at once.
type outputFolder struct {
	dir     string
	earlier []string // files of earlier runs that may still be there

	mu      sync.Mutex
	written map[string]bool // by this run
}

// openOutputFolder reads the manifest, if there is one. It refuses a folder with
// someone else's site, such as the one that MRTG's indexmaker wrote.
func openOutputFolder(dir string) (*outputFolder, error) {
	folder := &outputFolder{dir: dir, written: map[string]bool{}}
	path := filepath.Join(dir, manifestFile)

	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Lstat(filepath.Join(dir, "index.html")); err == nil {
			return nil, fmt.Errorf("%s has an index.html that rondo did not write; move it away, or choose another folder", dir)
		}

		return folder, nil
	}
	if err != nil {
		return nil, err
	}

	var m manifest
	if err := json.Unmarshal(content, &m); err != nil || m.Version != manifestVersion {
		return nil, fmt.Errorf("%s is damaged or from a later version of rondo; remove it and index.html to start afresh", path)
	}

	folder.earlier = m.Files

	return folder, nil
}

// write replaces a file whole. It does not wait for the disk, since a site can
// always be published again.
func (f *outputFolder) write(name string, content []byte) error {
	path := filepath.Join(f.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}

	f.mu.Lock()
	f.written[name] = true
	f.mu.Unlock()

	return atomicfile.WriteFile(path, content, atomicfile.Options{NoSync: true})
}

func (f *outputFolder) saveManifest() error {
	files := slices.Concat(f.earlier, slices.Collect(maps.Keys(f.written)))
	slices.Sort(files)

	content, err := json.Marshal(manifest{Version: manifestVersion, Files: slices.Compact(files)})
	if err != nil {
		return err
	}

	if err := os.MkdirAll(f.dir, 0o755); err != nil {
		return err
	}

	return atomicfile.WriteFile(filepath.Join(f.dir, manifestFile), content, atomicfile.Options{})
}

// removeOutdated deletes the files of earlier runs that this one has not
// written. One that cannot be deleted stays in the manifest, for the next run.
func (f *outputFolder) removeOutdated() {
	// Through an os.Root, no name in a manifest can reach outside the folder.
	root, err := os.OpenRoot(f.dir)
	if err != nil {
		return
	}
	defer root.Close()

	var remaining []string
	for _, name := range f.earlier {
		if f.written[name] {
			continue
		}

		err := root.Remove(name)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			remaining = append(remaining, name)
		}

		removeEmptyParents(root, name)
	}

	f.earlier = remaining
}

func removeEmptyParents(root *os.Root, name string) {
	for dir := filepath.Dir(name); dir != "."; dir = filepath.Dir(dir) {
		if root.Remove(dir) != nil {
			return // it is not empty
		}
	}
}
