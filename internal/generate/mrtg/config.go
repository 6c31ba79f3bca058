package mrtg

import (
	"maps"
	"os"
	"strings"
)

// setting is the value of a keyword, with the lines that it was put together from.
type setting struct {
	keyword string // as written
	value   string
	places  []place // the line that decides it is first
	used    bool    // the translation has taken it
}

// The pseudo-targets, whose settings apply to the targets that follow them.
const (
	defaultTarget = "_" // for a keyword that a target does not set
	prefixTarget  = "^" // goes before a target's own value
	suffixTarget  = "$" // goes after it
)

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

// at returns the line of a keyword, which must be set.
func (s section) at(keyword string) place { return s[keyword].places[0] }

// yes takes a keyword whose value is yes or no.
func (s section) yes(keyword string) bool {
	return strings.HasPrefix(strings.ToLower(s.take(keyword)), "y")
}

// target is all the settings that have one name in their brackets.
type target struct {
	section

	name      string          // in lower case, as MRTG takes it, also for its files
	written   string          // the name as the user wrote it
	first     place           // where it is first named
	own       map[string]bool // keywords that it sets itself
	inherited template        // as it stood at first
}

// template has the settings of each pseudo-target. It is never changed once a
// target has inherited it.
type template map[string]section

// config is an mrtg.cfg with all that it includes.
type config struct {
	global  section
	targets []*target
	mibs    []*setting // the LoadMIBs lines, which add up
	notes   notes

	// The rest is the state of the reading.
	dir      string // of the main file
	byName   map[string]*target
	template template
	reading  []os.FileInfo // the chain of includes
	size     int           // bytes read so far
	includes int           // files read so far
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

// statement applies one line, with its continuation lines joined to it.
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
			c.notes.add(old.places[0],
				"%s is left out: it is set again at %s, and the last one counts for all targets", old.keyword, at)
		}
		c.global[key] = s
	case name == defaultTarget || name == prefixTarget || name == suffixTarget:
		c.setTemplate(name, key, s)
	default:
		c.set(c.target(name, at), key, s)
	}
}

// setTemplate sets a keyword of a pseudo-target; an empty value clears it. It
// works on a copy, so that earlier targets keep the template that they saw.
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

// target returns the target of that name, and makes it if it is new. A new one
// starts with the defaults, and with the prefix of each keyword that has no default.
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

	for key, prefix := range c.template[prefixTarget] {
		value, _ := c.affix(prefix.value)
		t.section[key] = &setting{keyword: prefix.keyword, value: value, places: prefix.places}
	}

	for key, fallback := range c.template[defaultTarget] {
		t.section[key] = &setting{keyword: fallback.keyword, value: fallback.value, places: fallback.places}
	}

	c.byName[name] = t
	c.targets = append(c.targets, t)

	return t
}

// set gives a target a value of its own, between the prefix and the suffix.
// MRTG, despite its manual, leaves out the prefix of a keyword that also has a
// default, and so must we to poll the same.
func (c *config) set(t *target, key string, s *setting) {
	if t.own[key] {
		c.notes.add(s.places[0], "%s[%s] is left out: it is already set at %s", s.keyword, t.written, t.at(key))
		return
	}

	prefix := t.inherited[prefixTarget][key]
	hasDefault := t.inherited[defaultTarget][key] != nil
	if prefix != nil && !hasDefault {
		text, space := c.affix(prefix.value)
		s.value = text + space + s.value
		s.places = append(s.places, prefix.places...)
	}

	if suffix := t.inherited[suffixTarget][key]; suffix != nil {
		text, space := c.affix(suffix.value)
		s.value = s.value + space + text
		s.places = append(s.places, suffix.places...)
	}

	s.value = strings.TrimSpace(s.value)
	t.own[key] = true
	t.section[key] = s
}

// affix returns a prefix or suffix, and what goes between it and the value: a
// space, unless it ends in the character that NoSpaceChar names.
func (c *config) affix(text string) (bare, space string) {
	if mark := c.global.take("nospacechar"); mark != "" && strings.HasSuffix(text, mark) {
		return strings.TrimSuffix(text, mark), ""
	}
	return text, " "
}
