package catalog

import (
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"
)

// The tags that the catalog gives by itself.
const (
	TagFile   = "file"
	TagDevice = "device"
	TagKind   = "kind"
	TagPort   = "port"
	TagDescr  = "descr"
	TagAlias  = "alias"
)

// The values of TagKind that the catalog gives by itself.
const (
	KindPort         = "port"
	KindReachability = "reachability"
)

// The limits of the tags that a script gives in one place.
const (
	maxTags     = 64
	maxTagName  = 100 // bytes
	maxTagValue = 1000
)

// Tag is one of the strings by which databases are selected.
type Tag struct{ Name, Value string }

// Tags are sorted by name, and none has an empty value. They are shared, and must
// not be modified. A list takes less than half the memory of a map.
type Tags []Tag

// Get returns the value of a tag, or "" if there is none.
func (tags Tags) Get(name string) string {
	for _, tag := range tags {
		if tag.Name == name {
			return tag.Value
		}
	}

	return ""
}

// Map returns the values by name. It is never nil.
func (tags Tags) Map() map[string]string {
	values := make(map[string]string, len(tags))
	for _, tag := range tags {
		values[tag.Name] = tag.Value
	}

	return values
}

// MarshalJSON writes the tags as an object.
func (tags Tags) MarshalJSON() ([]byte, error) { return json.Marshal(tags.Map()) }

// set gives a tag a value. The empty value removes it.
func (tags *Tags) set(name, value string) {
	at, found := slices.BinarySearchFunc(*tags, name, func(tag Tag, name string) int {
		return strings.Compare(tag.Name, name)
	})

	switch {
	case found && value == "":
		*tags = slices.Delete(*tags, at, at+1)
	case found:
		(*tags)[at].Value = value
	case value != "":
		*tags = slices.Insert(*tags, at, Tag{Name: name, Value: value})
	}
}

func (tags *Tags) setAll(values map[string]string) {
	for name, value := range values {
		tags.set(name, value)
	}
}

// CheckTags says what is wrong with the tags that a script gives, if anything.
func CheckTags(values map[string]string) error {
	if len(values) > maxTags {
		return fmt.Errorf("there are %d tags, and the limit is %d", len(values), maxTags)
	}

	for name, value := range values {
		if err := checkTagName(name); err != nil {
			return err
		}

		switch {
		case name == TagFile:
			return fmt.Errorf("the tag %q is the name of the database, and cannot be given", name)
		case strings.HasPrefix(name, "__"):
			return fmt.Errorf("the name %q is reserved, as are all that start with two underscores", name)
		case len(value) > maxTagValue:
			return fmt.Errorf("the value of %s is longer than %d bytes", name, maxTagValue)
		case !utf8.ValidString(value):
			return fmt.Errorf("the value of %s is not UTF-8 text", name)
		}
	}

	return nil
}

// checkTagName allows the names that Prometheus allows a label without quotes.
func checkTagName(name string) error {
	if name == "" || len(name) > maxTagName || leadingName(name) != name {
		return fmt.Errorf("%.100q cannot name a tag: use up to %d letters, digits and underscores, and no digit first",
			name, maxTagName)
	}

	return nil
}

// leadingName returns the name of a tag that text starts with, or "".
func leadingName(text string) string {
	for i, c := range []byte(text) {
		isLetter := c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z')
		isDigit := c >= '0' && c <= '9'

		if !isLetter && (!isDigit || i == 0) {
			return text[:i]
		}
	}

	return text
}

// origin is a place where tags are given. Its fields are stored in the history.
type origin struct {
	Kind string `json:"kind"`
	Name string `json:"name"` // of the monitor, the folder or the database
}

// The kinds of origin.
const (
	fromPort        = "port" // what a device says of one of its ports
	fromMonitor     = "monitor"
	fromCreate      = "create"
	fromDescription = "describe"
)

// tagsOf returns the tags of an entry. Each origin of them passes through revise,
// which may put those of another time in their place.
//
// Of two origins that give one tag, the nearer to the database wins: the monitor
// comes first, then the folders from the outside in, rrd.create and web.describe.
func (index *Index) tagsOf(e *Entry, revise func(origin, map[string]string) map[string]string) Tags {
	const usualCount = 8

	tags := make(Tags, 0, usualCount)
	add := func(kind, name string, values map[string]string) {
		tags.setAll(revise(origin{Kind: kind, Name: name}, values))
	}

	tags.set(TagFile, e.Name)
	tags.set(TagDevice, e.device())
	tags.set(TagKind, e.kind())

	monitor := e.owner.monitor
	if e.owner.file != nil && tags.Get(TagKind) == KindPort {
		add(fromPort, e.owner.file.Path, e.owner.file.tags())
	}
	if monitor != nil {
		add(fromMonitor, monitor.Name, monitor.Tags)
	}

	for _, folder := range foldersAbove(index.groupName(e.Name)) {
		add(fromDescription, folder, index.descriptions[folder].Tags)
	}

	add(fromCreate, e.Name, index.createdTags[e.Name].Tags)
	add(fromDescription, e.Name, index.descriptions[e.Name].Tags)

	return tags
}

// unrevised makes tagsOf return the present tags.
func unrevised(_ origin, values map[string]string) map[string]string { return values }

// foldersAbove returns "a", "a/b" and "a/b/c" for the folder "a/b/c".
func foldersAbove(folder string) []string {
	var folders []string
	for ; folder != "" && folder != "."; folder = path.Dir(folder) {
		folders = append(folders, folder)
	}

	slices.Reverse(folders)

	return folders
}

// device returns the name of the entry's monitor, or else its first folder.
func (e *Entry) device() string {
	if e.owner.monitor != nil {
		return e.owner.monitor.Name
	}

	folder, _, inFolder := strings.Cut(e.Name, "/")
	if !inFolder {
		return ""
	}

	return folder
}

// kind asks the monitor first, so that a port whose file cannot be read is still one.
func (e *Entry) kind() string {
	monitor := e.owner.monitor

	switch {
	case monitor != nil && e.owner.file == nil:
		return KindReachability
	case e.Port || (monitor != nil && monitor.Ports):
		return KindPort
	default:
		return ""
	}
}

// tags returns what a device says of a port.
func (f *MonitoredFile) tags() map[string]string {
	return map[string]string{TagPort: f.Label, TagDescr: f.Descr, TagAlias: f.Alias}
}
