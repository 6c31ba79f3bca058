package rrdcached

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
	"github.com/rondo-rrd/rondo/internal/store"
)

// folder turns the names that clients send into names inside the data folder.
type folder struct {
	real   string // absolute, and without links
	spelt  string // absolute, as it was configured
	inside string // real, and a slash
}

func newFolder(data string) (f folder, err error) {
	f.spelt, err = filepath.Abs(data)
	if err == nil {
		f.real, err = filepath.EvalSymlinks(f.spelt)
	}

	f.inside = strings.TrimSuffix(f.real, "/") + "/"

	return f, err
}

// confine returns the relative name of something in the folder. What would lead
// out of it or into .rondo, also through a link, is refused.
func (f folder) confine(name string) (string, error) {
	relative := f.relative(name)
	if store.IsDataName(relative) && f.hasLink(relative) {
		relative = f.relative(resolveExisting(f.inside + relative))
	}
	if !store.IsDataName(relative) {
		return "", fmt.Errorf("%s: Permission denied: it is not in the data folder", name)
	}

	return relative, nil
}

func (f folder) relative(name string) string {
	name = filepath.Clean(name)
	if name == f.real {
		return "."
	}

	if rest, ok := strings.CutPrefix(name, f.inside); ok {
		return rest
	}

	return strings.TrimPrefix(name, f.spelt+"/")
}

func (f folder) hasLink(relative string) bool {
	for ; relative != "."; relative = filepath.Dir(relative) {
		if rawfile.IsLink(f.inside + relative) {
			return true
		}
	}

	return false
}

// resolveExisting follows the links in a path whose end need not exist yet. For
// a link that leads nowhere it returns "/", since creating would follow that.
func resolveExisting(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}

	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return "/"
	}

	parent := resolveExisting(filepath.Dir(path))
	if parent == "/" {
		return parent
	}

	return filepath.Join(parent, filepath.Base(path))
}
