package mrtg

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

// Limits on a configuration with all that it includes.
const (
	maxConfigSize = 256 << 20
	maxIncludes   = 100_000
	maxDepth      = 32
)

// read adds a file, and those that it includes, to the configuration.
func (c *config) read(path string) error {
	c.includes++

	info, err := os.Stat(path)
	if err != nil {
		return err
	}

	isThisFile := func(other os.FileInfo) bool { return os.SameFile(info, other) }
	isIncluded := len(c.reading) > 0 // the main file may be a pipe

	switch {
	case slices.ContainsFunc(c.reading, isThisFile):
		return fmt.Errorf("%s includes itself", path)
	case isIncluded && !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file", path)
	case len(c.reading) >= maxDepth || c.includes > maxIncludes || c.size > maxConfigSize:
		return fmt.Errorf("%s passes the limit of %d files, %d deep, with %d MB",
			path, maxIncludes, maxDepth, maxConfigSize>>20)
	}

	text, err := c.readText(path)
	if err != nil {
		return err
	}

	c.reading = append(c.reading, info)
	c.size += len(text)
	c.parse(path, text)
	c.reading = c.reading[:len(c.reading)-1]

	return nil
}

// readText returns a file as UTF-8. If it has to guess the encoding, it notes
// the first line where that matters.
func (c *config) readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()

	raw, err := io.ReadAll(io.LimitReader(textfile.NewReader(file), maxConfigSize+1))
	if len(raw) > maxConfigSize {
		return "", fmt.Errorf("%s is larger than the limit of %d MB", path, maxConfigSize>>20)
	}

	notUTF8 := func(line []byte) bool { return !utf8.Valid(line) }
	if at := slices.IndexFunc(bytes.Split(raw, []byte("\n")), notUTF8); at >= 0 {
		c.notes.add(place{file: path, line: at + 1},
			"text that is not UTF-8 is read as Latin-1; convert another code page with iconv first")
	}

	return textfile.Decode(raw), err
}

// parse applies the statements of one file. An indented line continues the
// statement before it, even across comments and empty lines.
func (c *config) parse(path, text string) {
	var parts []string // the lines of the statement so far
	var start place

	for i, line := range strings.Split(text, "\n") {
		here := place{file: path, line: i + 1}
		trimmed := strings.TrimSpace(line)

		switch {
		case trimmed == "" || trimmed[0] == '#':
		case parts != nil && (line[0] == ' ' || line[0] == '\t'):
			if looksLikeKeyword(trimmed) {
				c.notes.add(here, "this line is indented, so it continues the one before and is no keyword")
			}
			parts = append(parts, trimmed)
		default:
			c.statement(start, strings.Join(parts, " "))
			start = here
			parts = []string{trimmed}
		}
	}

	c.statement(start, strings.Join(parts, " "))
}

// looksLikeKeyword reports whether a line could stand alone as "Keyword[name]: value".
func looksLikeKeyword(line string) bool {
	keyword, name, _, ok := splitStatement(line)
	return ok && name != "" && slices.Contains(knownKeywords(), strings.ToLower(keyword))
}

// splitStatement reads "Keyword: value" and "Keyword[name]: value".
func splitStatement(line string) (keyword, name, value string, ok bool) {
	end := strings.IndexAny(line, "[:")
	if end <= 0 {
		return "", "", "", false
	}

	keyword = strings.TrimSpace(line[:end])

	rest := line[end:]
	if rest[0] == '[' {
		name, rest, _ = strings.Cut(rest[1:], "]")
		name = strings.TrimSpace(name)
		if name == "" {
			return "", "", "", false
		}
	}

	value, ok = strings.CutPrefix(strings.TrimSpace(rest), ":")
	wellSpelled := strings.Trim(keyword, keywordCharacters) == ""

	return keyword, name, strings.TrimSpace(value), ok && wellSpelled
}

const (
	digits            = "0123456789"
	lowerCase         = "abcdefghijklmnopqrstuvwxyz"
	upperCase         = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	keywordCharacters = lowerCase + upperCase + digits + "*_"
)

// include reads the files that match a pattern, in which only "*" is special.
// It searches the working folder, and then that of the main file.
func (c *config) include(at place, pattern string) {
	literal := strings.NewReplacer(`\`, `\\`, "[", `\[`, "?", `\?`).Replace
	paths, _ := filepath.Glob(literal(pattern))
	if len(paths) == 0 && !filepath.IsAbs(pattern) {
		paths, _ = filepath.Glob(literal(filepath.Join(c.dir, pattern)))
	}
	if len(paths) == 0 {
		c.notes.add(at, "Include is left out: no file matches %q", pattern)
	}

	for _, path := range paths {
		if err := c.read(path); err != nil {
			c.notes.add(at, "Include is left out: %v", err)
		}
	}
}
