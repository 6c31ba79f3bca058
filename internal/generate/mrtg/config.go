package mrtg

import (
	"bytes"
	"fmt"
	"io"
	"maps"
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

// setting is the value of a keyword, with the lines that it was put together from.
type setting struct {
	keyword string // as written
	value   string
	places  []place // the line that decides it is first
	used    bool
}

// section is the global settings or a target's, by keyword in lower case.
type section map[string]*setting

// take returns a keyword's value, and marks it as carried over.
func (s section) take(keyword string) string {
	if s[keyword] == nil {
		return ""
	}

	s[keyword].used = true

	return s[keyword].value
}

func (s section) at(keyword string) place { return s[keyword].places[0] }

func (s section) yes(keyword string) bool {
	return strings.HasPrefix(strings.ToLower(s.take(keyword)), "y")
}

type target struct {
	name, written string // MRTG takes names in lower case, also for its files
	first         place
	section
	own       map[string]bool // keywords that it sets itself
	inherited template        // as it stood where the target was first named
}

// template has the pseudo-targets "_" (default), "^" (prefix) and "$" (suffix).
type template map[string]section

type config struct {
	global  section
	targets []*target
	mibs    []*setting
	notes   notes

	dir      string // of the main file
	byName   map[string]*target
	template template
	reading  []os.FileInfo // the chain of includes
	size     int
	includes int
}

func newConfig(dir string) *config {
	return &config{
		global:   section{},
		notes:    notes{},
		dir:      dir,
		byName:   map[string]*target{},
		template: template{},
	}
}

func (c *config) read(path string) error {
	info, err := os.Stat(path)
	c.includes++
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(c.reading, func(other os.FileInfo) bool { return os.SameFile(info, other) }):
		return fmt.Errorf("%s includes itself", path)
	case len(c.reading) > 0 && !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file", path)
	case len(c.reading) >= maxDepth || c.includes > maxIncludes || c.size > maxConfigSize:
		return fmt.Errorf("%s passes the limit of %d files, %d deep, with %d MB", path, maxIncludes, maxDepth, maxConfigSize>>20)
	}

	text, err := c.readText(path)
	if err != nil {
		return err
	}

	c.reading = append(c.reading, info)
	c.size = c.size + len(text)
	c.parse(path, text)
	c.reading = c.reading[:len(c.reading)-1]

	return nil
}

// readText says where it had to guess the encoding.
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

	if at := slices.IndexFunc(bytes.Split(raw, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) }); at >= 0 {
		c.notes.add(place{file: path, line: at + 1}, "text that is not UTF-8 is read as Latin-1; convert another code page with iconv first")
	}

	return textfile.Decode(raw), err
}

// parse joins continuation lines, which carry on across comments and empty lines.
func (c *config) parse(path, text string) {
	var parts []string
	var start place
	for i, line := range strings.Split(text, "\n") {
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "" || trimmed[0] == '#':
		case parts != nil && (line[0] == ' ' || line[0] == '\t'):
			if looksLikeKeyword(trimmed) {
				c.notes.add(place{file: path, line: i + 1}, "this line is indented, so it continues the one before and is no keyword")
			}
			parts = append(parts, trimmed)
		default:
			c.statement(start, strings.Join(parts, " "))
			start = place{file: path, line: i + 1}
			parts = []string{trimmed}
		}
	}

	c.statement(start, strings.Join(parts, " "))
}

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

	notInKeyword := func(r rune) bool {
		return (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z') && r != '*' && r != '_'
	}

	return keyword, name, strings.TrimSpace(value), ok && !strings.ContainsFunc(keyword, notInKeyword)
}

func (c *config) statement(at place, line string) {
	keyword, name, value, ok := splitStatement(line)
	key := strings.ToLower(keyword)
	s := &setting{keyword: keyword, value: value, places: []place{at}}

	switch {
	case line == "":
	case !ok:
		c.notes.add(at, `the line is left out: it is not "Keyword: value" or "Keyword[target]: value"`)
	case name == "" && key == "include":
		c.include(at, value)
	case name == "" && key == "loadmibs":
		c.mibs = append(c.mibs, s)
	case name == "":
		if old := c.global[key]; old != nil && old.value != value {
			c.notes.add(old.places[0], "%s is left out: it is set again at %s, and the last one counts for all targets", old.keyword, at)
		}
		c.global[key] = s
	case name == "_" || name == "^" || name == "$":
		c.setTemplate(name, key, s)
	default:
		c.set(c.target(name, at), key, s)
	}
}

// include searches the working folder, and then that of the main file.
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

// setTemplate copies, so that earlier targets keep the template that they saw.
func (c *config) setTemplate(name, key string, s *setting) {
	next := section{}
	maps.Copy(next, c.template[name])
	next[key] = s
	if s.value == "" {
		delete(next, key)
	}

	c.template = maps.Clone(c.template)
	c.template[name] = next
}

// target starts a new target with the defaults, and a prefix where there is none.
func (c *config) target(written string, at place) *target {
	name := strings.ToLower(written)
	if t := c.byName[name]; t != nil {
		return t
	}

	t := &target{
		name:      name,
		written:   written,
		first:     at,
		section:   section{},
		own:       map[string]bool{},
		inherited: c.template,
	}

	for _, pseudo := range []string{"^", "_"} {
		for key, s := range c.template[pseudo] {
			t.section[key] = &setting{keyword: s.keyword, value: s.value, places: s.places}
			if pseudo == "^" {
				t.section[key].value, _ = c.glue(s.value)
			}
		}
	}

	c.byName[name] = t
	c.targets = append(c.targets, t)

	return t
}

// set adds the prefix and the suffix. MRTG, despite its manual, leaves out the
// prefix of a keyword that also has a default, and so must we to poll the same.
func (c *config) set(t *target, key string, s *setting) {
	if t.own[key] {
		c.notes.add(s.places[0], "%s[%s] is left out: it is already set at %s", s.keyword, t.written, t.at(key))
		return
	}

	if prefix := t.inherited["^"][key]; prefix != nil && t.inherited["_"][key] == nil {
		text, space := c.glue(prefix.value)
		s.value = text + space + s.value
		s.places = append(s.places, prefix.places...)
	}

	if suffix := t.inherited["$"][key]; suffix != nil {
		text, space := c.glue(suffix.value)
		s.value = s.value + space + text
		s.places = append(s.places, suffix.places...)
	}

	s.value = strings.TrimSpace(s.value)
	t.own[key] = true
	t.section[key] = s
}

// glue returns a prefix or suffix, and what goes between it and the value.
func (c *config) glue(text string) (bare, space string) {
	if mark := c.global.take("nospacechar"); mark != "" && strings.HasSuffix(text, mark) {
		return strings.TrimSuffix(text, mark), ""
	}
	return text, " "
}
