package dryrun

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
)

// Changed returns the files within the data folder that the dry run has made or
// changed, sorted and relative to that folder. List shows only those on the disk.
func (s *Store) Changed() []string {
	s.mu.Lock()
	defer s.mu.Unlock()

	root := s.scratchPath(".")

	var names []string
	add := func(path string) {
		if name, inside := strings.CutPrefix(path, root+"/"); inside {
			names = append(names, name)
		}
	}

	for path := range s.overlays {
		add(path)
	}

	// The folder is missing until the first copy is made.
	_ = filepath.WalkDir(root, func(path string, item fs.DirEntry, err error) error {
		if err == nil && !item.IsDir() {
			add(path)
		}

		return nil
	})

	slices.Sort(names)

	return slices.Compact(names)
}
