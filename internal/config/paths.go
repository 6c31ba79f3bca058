package config

import (
	"os"
	"path/filepath"
	"strings"
)

// Path returns the file or folder that a user has typed, relative to dir unless
// it is absolute. As in a shell, "~" and "$NAME" at the start stand for the home
// folder and a variable, and blanks around it do not count. Without that,
// data = "~/rondo" would quietly make a folder with the name "~".
//
// A path that exists just as it was typed is left alone.
func Path(dir, typed string) string {
	if _, err := os.Lstat(within(dir, typed)); err == nil {
		return within(dir, typed)
	}

	return within(dir, expandStart(strings.TrimSpace(typed)))
}

func expandStart(path string) string {
	first, rest, _ := strings.Cut(path, "/")

	var start string

	switch {
	case first == "~":
		start, _ = os.UserHomeDir() // empty if there is none
	case strings.HasPrefix(first, "$"):
		start = os.Getenv(strings.Trim(first, "${}"))
	}

	if start == "" {
		return path
	}

	return filepath.Join(start, rest)
}

// within joins a path to dir, unless it is absolute.
func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}

	return filepath.Join(dir, path)
}

// isUnexpanded reports whether a typed path starts with a "~" or a variable that
// stands for nothing here, as in a service that has no home folder.
func isUnexpanded(dir, typed string) bool {
	typed = strings.TrimSpace(typed)
	_, err := os.Lstat(within(dir, typed))

	return err != nil && strings.IndexAny(typed, "~$") == 0 && expandStart(typed) == typed
}
