package script

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/script/defs"
)

var update = flag.Bool("update", false, "rewrite the function reference in docs/lua.md")

// definition is a function as the files in defs describe it.
type definition struct {
	name       string // as it is bound
	parameters []string
	summary    string
}

var (
	classLine    = regexp.MustCompile(`^---@class (?:\(exact\) )?([\w.]+)`)
	localLine    = regexp.MustCompile(`^local (\w+) = \{\}`)
	functionLine = regexp.MustCompile(`^function ([\w.:]+)\((.*)\) end`)
	sentenceEnd  = regexp.MustCompile(`\. [A-Z]`)
)

func definitions(t *testing.T) (all []definition) {
	entries, _ := defs.Files.ReadDir(".")
	for _, entry := range entries {
		text, _ := defs.Files.ReadFile(entry.Name())
		if !strings.HasPrefix(string(text), "---@meta") {
			t.Errorf("%s does not start with ---@meta", entry.Name())
		}

		all = append(all, parseDefinitions(t, string(text))...)
	}

	return all
}

func parseDefinitions(t *testing.T, text string) (found []definition) {
	classOf := map[string]string{}
	class := ""
	var comment []string

	for line := range strings.SplitSeq(text, "\n") {
		if match := classLine.FindStringSubmatch(line); match != nil {
			class = match[1]
		} else if match := localLine.FindStringSubmatch(line); match != nil {
			classOf[match[1]] = class
		} else if match := functionLine.FindStringSubmatch(line); match != nil {
			name := match[1]
			if variable, method, ok := strings.Cut(name, ":"); ok {
				name = classOf[variable] + ":" + method
			}

			found = append(found, define(t, name, match[2], comment))
		}

		if rest, ok := strings.CutPrefix(line, "---"); ok {
			comment = append(comment, strings.TrimSpace(rest))
		} else {
			comment = nil
		}
	}

	return found
}

func define(t *testing.T, name, parameters string, comment []string) definition {
	d := definition{name: name}
	tags := strings.Join(comment, "\n")
	for _, parameter := range strings.Fields(strings.ReplaceAll(parameters, ",", " ")) {
		if strings.Contains(tags, "@param "+parameter+"? ") {
			parameter += "?"
		} else if !strings.Contains(tags, "@param "+parameter+" ") {
			t.Errorf("%s: the parameter %s has no type", name, parameter)
		}

		d.parameters = append(d.parameters, parameter)
	}

	prose, _, _ := strings.Cut("\n"+tags, "\n@")
	d.summary = strings.Join(strings.Fields(prose), " ")
	if at := sentenceEnd.FindStringIndex(d.summary); at != nil {
		d.summary = d.summary[:at[0]+1]
	}

	if d.summary == "" {
		t.Errorf("%s has no comment", name)
	}

	return d
}

func TestDefinitionsCoverWhatIsBound(t *testing.T) {
	runtime := newHarness(t).runtime()
	runtime.fakes = &fakes{}
	bound := slices.DeleteFunc(runtime.newScript("test.lua").bound, func(name string) bool { return strings.Contains(name, ":__") })
	var defined []string

	for _, d := range definitions(t) {
		defined = append(defined, d.name)
		if !slices.Contains(bound, d.name) {
			t.Errorf("%s is defined in defs, but not bound", d.name)
		}
	}

	for _, name := range bound {
		if !slices.Contains(defined, name) {
			t.Errorf("%s is bound, but not defined in defs", name)
		}
	}
}

func TestReference(t *testing.T) {
	const path, marker = "../docs/lua.md", "<!-- The rest is written by: go test ./script -run TestReference -update -->\n"

	page, err := os.ReadFile(path)
	prose, _, found := strings.Cut(string(page), marker)
	if err != nil || !found {
		t.Fatalf("%s has no place for the reference: %v", path, err)
	}

	want := prose + marker + reference(definitions(t))
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Error("docs/lua.md is out of date; run: go test ./script -run TestReference -update")
	}
}

// reference has the global functions first, then each module's with its classes.
func reference(all []definition) string {
	module := func(d definition) string {
		if name, _, ok := strings.Cut(d.name, "."); ok {
			return name
		}
		return ""
	}

	slices.SortStableFunc(all, func(a, b definition) int { return strings.Compare(module(a), module(b)) })
	text := "\n| Function | Does |\n|---|---|\n"
	for _, d := range all {
		text += fmt.Sprintf("| `%s(%s)` | %s |\n", d.name, strings.Join(d.parameters, ", "), strings.ReplaceAll(d.summary, "|", `\|`))
	}

	return text
}
