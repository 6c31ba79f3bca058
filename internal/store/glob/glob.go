// Package glob expands the patterns that name databases, such as "core1/*.rrd".
//
// Expand gives the files, and Having drops those that lack the wanted sources.
package glob

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/rawfile"
)

// Expand returns the names that patterns match, relative to root as they were
// given. A file comes once however many patterns or links lead to it, and a
// pattern that matches nothing is an error: either would spoil a sum.
func Expand(root string, patterns []string) ([]string, error) {
	var names []string
	seen := map[string]bool{}
	for _, pattern := range patterns {
		matches, err := match(root, pattern)
		if err != nil {
			return nil, err
		}

		for _, name := range matches {
			path := canonical(under(root, name))
			if !seen[path] {
				seen[path] = true
				names = append(names, name)
			}
		}
	}

	return names, nil
}

// Exists reports whether a name or a pattern leads to a file.
func Exists(root, pattern string) bool {
	matches, err := match(root, pattern)

	return err == nil && exists(under(root, matches[0]))
}

func exists(path string) bool {
	_, err := os.Lstat(path)

	return err == nil
}

// match returns at least one name, or an error. A plain name is returned even if
// it has no file, and a file really called "eth[0].rrd" is not taken as a pattern.
func match(root, pattern string) ([]string, error) {
	if !strings.ContainsAny(pattern, "*?[") || exists(under(root, pattern)) {
		return []string{pattern}, nil
	}

	quotedRoot := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(root)
	matches, err := filepath.Glob(under(quotedRoot, pattern))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	if len(matches) == 0 {
		return nil, fmt.Errorf("no file matches %s", under(root, pattern))
	}

	if filepath.IsAbs(pattern) {
		return matches, nil
	}

	for i, path := range matches {
		if name, err := filepath.Rel(filepath.Clean(root), path); err == nil {
			matches[i] = name
		}
	}

	return matches, nil
}

func under(root, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(root, name)
}

// canonical returns the one path that all names of a file share.
func canonical(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}

	return rawfile.Resolve(path)
}
