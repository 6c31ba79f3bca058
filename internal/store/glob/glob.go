// Package glob expands the patterns that name databases.
package glob

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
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
			if id := identity(under(root, name)); !seen[id] {
				seen[id] = true
				names = append(names, name)
			}
		}
	}

	return names, nil
}

// Exists reports whether a name or a pattern leads to a file.
func Exists(root, pattern string) bool {
	matches, err := match(root, pattern)
	if err == nil {
		_, err = os.Lstat(under(root, matches[0]))
	}

	return err == nil
}

func match(root, pattern string) ([]string, error) {
	if _, err := os.Lstat(under(root, pattern)); err == nil || !strings.ContainsAny(pattern, "*?[") {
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

	for i, path := range matches {
		if name, err := filepath.Rel(filepath.Clean(root), path); err == nil && !filepath.IsAbs(pattern) {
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

func identity(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}

	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}

	return path
}
