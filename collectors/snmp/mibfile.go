package snmp

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rondo-rrd/rondo/internal/files/textfile"
)

const maxMIBFile = 32 << 20

// LoadMIB reads MIB files, and all those in folders, in any order. It takes only
// the names and their OIDs, so the faults that vendors' files have elsewhere do
// no harm. The result also has the built-in names.
func LoadMIB(paths ...string) (*MIB, error) {
	var all []definition
	for _, path := range paths {
		found, err := readMIBs(path)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s: no MIB objects are defined there", path)
		}

		all = append(all, found...)
	}

	return place(all), nil
}

func readMIBs(path string) ([]definition, error) {
	files := []string{path}
	if entries, err := os.ReadDir(path); err == nil {
		files = nil
		for _, entry := range entries {
			file := filepath.Join(path, entry.Name())
			if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() {
				files = append(files, file)
			}
		}
	}

	var all []definition
	for _, file := range files {
		text, err := textfile.Read(file, maxMIBFile)
		if err != nil {
			return nil, err
		}

		all = append(all, definitions(mibWords(text))...)
	}

	return all, nil
}

// definition is "name ... ::= { parent arcs }".
type definition struct {
	module, name string
	parent       string // empty when the arcs start at the root
	arcs         string // each with a dot before it
}

// mibWords splits ASN.1 text, leaving out comments and quoted strings.
func mibWords(text string) []string {
	var words []string
	for text != "" {
		length := strings.IndexFunc(text, func(r rune) bool { return !isWordRune(r) })
		if length < 0 {
			length = len(text)
		}

		switch {
		case strings.HasPrefix(text, "--"):
			text = afterComment(text)
		case text[0] == '"':
			_, text, _ = strings.Cut(text[1:], `"`)
		case strings.HasPrefix(text, "::="):
			words = append(words, "::=")
			text = text[3:]
		case length > 0:
			word, _, _ := strings.Cut(text[:length], "--")
			words = append(words, word)
			text = text[len(word):]
		case text[0] > ' ' && text[0] < 0x7f:
			words = append(words, text[:1])
			text = text[1:]
		default:
			text = text[1:]
		}
	}

	return words
}

func isWordRune(r rune) bool {
	return r == '-' || r == '_' || ('0' <= r && r <= '9') || ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z')
}

// afterComment skips to the end of the line. ASN.1 also ends a comment at the
// next "--", but authors draw rulers with dashes far more often than they rely
// on that.
func afterComment(text string) string {
	_, rest, _ := strings.Cut(text, "\n")
	return rest
}

var mibMacros = []string{
	"OBJECT-TYPE", "OBJECT-IDENTITY", "MODULE-IDENTITY", "NOTIFICATION-TYPE",
	"OBJECT-GROUP", "NOTIFICATION-GROUP", "MODULE-COMPLIANCE", "AGENT-CAPABILITIES",
}

func definitions(words []string) []definition {
	var found []definition
	var module, name string
	for i := 1; i < len(words); i++ {
		before := words[i-1]
		word := words[i]
		rest := words[i+1:]

		switch {
		case word == "DEFINITIONS":
			module = before
		case slices.Contains(mibMacros, word),
			word == "OBJECT" && len(rest) > 1 && rest[0] == "IDENTIFIER" && rest[1] == "::=" && before != "SYNTAX":
			name = before
		case word == "::=":
			if d, ok := oidValue(rest); ok && name != "" {
				d.module = module
				d.name = name
				found = append(found, d)
			}

			name = ""
		}
	}

	return found
}

// oidValue reads "{ parent 1 2 }" or "{ iso(1) org(3) 6 }".
func oidValue(words []string) (d definition, ok bool) {
	const maxWords = 512

	words = words[:min(len(words), maxWords)]
	end := slices.Index(words, "}")
	if end < 2 || words[0] != "{" {
		return d, false
	}

	for i := 1; i < end; i++ {
		switch word := words[i]; {
		case strings.Trim(word, "0123456789") == "":
			d.arcs += "." + cmp.Or(strings.TrimLeft(word, "0"), "0")
		case word == "(" || word == ")" || words[i+1] == "(":
		case i == 1:
			d.parent = word
		default:
			return d, false
		}
	}

	return d, true
}

// place works out the OIDs. A parent is sought in the same module first.
func place(all []definition) *MIB {
	byName := make(map[string]definition, 2*len(all))
	for _, d := range slices.Backward(all) {
		byName[d.name], byName[d.module+"::"+d.name] = d, d
	}

	m := &MIB{oids: make(map[string]string, len(byName)), unplaced: map[string]string{}}
	for name, d := range byName {
		if oid, missing := climb(d, byName); missing == "" {
			m.oids[name] = oid
		} else {
			m.unplaced[name] = missing
		}
	}

	return m
}

func climb(d definition, byName map[string]definition) (oid, missing string) {
	const maxDepth = 128 // which also ends a circle

	for range maxDepth {
		oid = d.arcs + oid
		if d.parent == "" {
			return strings.TrimPrefix(oid, "."), ""
		}

		parent, ok := byName[d.module+"::"+d.parent]
		if root, known := builtIn()[d.parent]; !ok && known {
			return root + oid, ""
		}

		if !ok {
			parent, ok = byName[d.parent]
			if !ok {
				break
			}
		}

		d = parent
	}

	return "", cmp.Or(d.parent, d.name)
}
