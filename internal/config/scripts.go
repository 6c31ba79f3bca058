package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// TestSuffix ends the names of the tests of scripts.
const TestSuffix = "_test.lua"

// escapePattern returns the pattern that matches only path.
func escapePattern(path string) string {
	return strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(path)
}

// UseScripts puts the words of a command line, if any, in place of Scripts. A
// word is a file or else a pattern. Tests among several words, as a shell makes
// of *.lua, are left out.
func (c *Config) UseScripts(words []string) {
	if len(words) > 0 {
		c.Scripts = nil
	}

	for _, word := range words {
		if len(words) > 1 && strings.HasSuffix(word, TestSuffix) {
			continue
		}

		_, err := os.Stat(word)
		isFile := err == nil
		matches, _ := filepath.Glob(word)

		if isFile || len(matches) == 0 {
			word = escapePattern(word)
		}

		c.Scripts = append(c.Scripts, word)
	}
}

// ScriptFiles returns the files that Scripts names at this moment, each once. A
// plain name counts whether or not the file is there. Wildcards pass over tests
// and hidden files, such as an editor's.
func (c *Config) ScriptFiles() []string {
	var files []string
	seen := map[string]bool{}
	for _, pattern := range c.Scripts {
		for _, path := range expand(pattern) {
			if full, _ := filepath.Abs(path); !seen[full] {
				seen[full] = true
				files = append(files, path)
			}
		}
	}

	return files
}

// expand returns the scripts that one pattern names.
func expand(pattern string) (files []string) {
	plain := strings.NewReplacer(`\\`, `\`, `\`, "").Replace(pattern)

	hasWildcards := escapePattern(plain) != pattern
	if !hasWildcards {
		return []string{plain}
	}

	matches, _ := filepath.Glob(pattern) // Load has checked the pattern
	for _, path := range matches {
		if !strings.HasSuffix(path, TestSuffix) && !strings.HasPrefix(filepath.Base(path), ".") {
			files = append(files, path)
		}
	}

	return files
}

// TestFiles returns the tests of scripts among some files and folders, or else
// those in the working folder and beside the scripts. Finding none is an error.
func (c *Config) TestFiles(paths []string) (files []string, err error) {
	if len(paths) == 0 {
		files, _ = filepath.Glob("*" + TestSuffix)
		for _, pattern := range c.Scripts {
			beside, _ := filepath.Glob(filepath.Join(filepath.Dir(pattern), "*"+TestSuffix))
			files = append(files, beside...)
		}
	}

	for _, root := range paths {
		files, err = appendTests(files, root)
		if err != nil {
			return nil, err
		}
	}

	if len(files) == 0 {
		return nil, errors.New("found no tests: they are files such as ups" + TestSuffix + ", beside the script ups.lua")
	}

	slices.Sort(files)

	return slices.Compact(files), nil
}

// appendTests appends root if it is a file, and else all tests below it.
func appendTests(files []string, root string) ([]string, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, err
	}

	if !info.IsDir() {
		return append(files, root), nil
	}

	root += string(filepath.Separator) // so that a link to a folder is followed

	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == root:
			return err
		case entry.IsDir() && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case strings.HasSuffix(path, TestSuffix):
			files = append(files, path)
		}

		return nil
	})

	return files, err
}
