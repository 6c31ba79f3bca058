package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const extension = ".rrd"

// List implements Store. Instead of a folder it also takes one database, or a
// pattern with * and ?, and then returns base names.
func (d *Dir) List(ctx context.Context, folder string, recursive bool) ([]string, error) {
	path := d.Path(folder)
	status, err := os.Stat(path)
	switch {
	case err != nil && strings.ContainsAny(folder, "*?"):
		return listMatches(path)
	case err != nil:
		return nil, fmt.Errorf("listing '%s': %w", folder, err)
	case !status.IsDir():
		return []string{filepath.Base(path)}, nil
	}

	l := lister{root: path, recursive: recursive}
	err = l.list(ctx, "")
	slices.Sort(l.names)

	return l.names, err
}

func listMatches(pattern string) ([]string, error) {
	paths, err := filepath.Glob(pattern)
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}

	return paths, err
}

// lister gathers the names under a folder, relative to it.
type lister struct {
	root      string
	recursive bool
	names     []string
}

// list does not descend into a link to a folder, which could lead in a circle.
func (l *lister) list(ctx context.Context, folder string) error {
	entries, err := os.ReadDir(filepath.Join(l.root, folder))
	if err != nil {
		return err
	}

	for _, entry := range entries {
		name := filepath.Join(folder, entry.Name())

		switch {
		case entry.Name() == OwnFolder:
			continue
		case entry.IsDir() && l.recursive:
			if err := l.list(ctx, name); err != nil {
				return err
			}
		case entry.IsDir(), strings.HasSuffix(name, extension):
			l.names = append(l.names, name)
		case !l.recursive && l.linksToFolder(name, entry):
			l.names = append(l.names, name)
		}
	}

	return ctx.Err()
}

func (l *lister) linksToFolder(name string, entry os.DirEntry) bool {
	if entry.Type()&os.ModeSymlink == 0 {
		return false
	}

	status, err := os.Stat(filepath.Join(l.root, name))
	return err == nil && status.IsDir()
}
