package main

import (
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

var recordNames = flag.Bool("record-names", false, "at a release: add today's names to those in testdata/names")

// A program written against a release keeps working in every later one. The
// files in testdata/names list what has been released, a name to a line. Names
// may be added to the product at any time, but none of these may go.
func TestNoReleasedNameHasGone(t *testing.T) {
	kinds := map[string]func(*testing.T) []string{
		"go":       goNames,
		"lua":      luaNames,
		"commands": commandNames,
		"config":   configKeys,
	}

	for kind, list := range kinds {
		t.Run(kind, func(t *testing.T) {
			path := filepath.Join("testdata", "names", kind+".txt")

			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}

			released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
			current := list(t)

			for _, name := range released {
				if !slices.Contains(current, name) {
					t.Errorf("gone or changed: %s", name)
				}
			}

			if *recordNames {
				all := slices.Concat(released, current)
				slices.Sort(all)

				text := strings.Join(slices.Compact(all), "\n") + "\n"
				if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// outputOf runs rondo in an empty folder.
func outputOf(t *testing.T, args ...string) string {
	t.Helper()

	command := exec.Command("rondo", args...)
	command.Dir = t.TempDir()
	command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")

	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("rondo %q: %v\n%s", args, err, out)
	}

	return string(out)
}

// commandNames lists the commands and flags that the help shows.
func commandNames(t *testing.T) []string {
	listedCommand := regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
	listedFlag := regexp.MustCompile(`(?:-[a-zA-Z], )?--[a-z][a-z-]*`)

	var names []string

	for _, command := range listedCommand.FindAllStringSubmatch(outputOf(t, "help"), -1) {
		name := command[1]
		names = append(names, name)

		for _, flag := range listedFlag.FindAllString(outputOf(t, "help", name), -1) {
			_, long, _ := strings.Cut(flag, "--")
			names = append(names, name+" --"+long, name+" "+flag)
		}
	}

	return names
}

// configKeys lists the keys of rondo.toml, such as "web.listen".
func configKeys(*testing.T) []string { return keysOf(reflect.TypeFor[config.Config](), "") }

func keysOf(table reflect.Type, prefix string) []string {
	var keys []string

	for _, field := range reflect.VisibleFields(table) {
		key := field.Tag.Get("toml")
		if key == "" || key == "-" {
			continue
		}

		keys = append(keys, prefix+key)
		if field.Type.Kind() == reflect.Struct {
			keys = append(keys, keysOf(field.Type, prefix+key+".")...)
		}
	}

	return keys
}

// listGlobals prints what a script finds when it starts, such as "rrd.fetch function".
const listGlobals = `
for name, value in pairs(_G) do
  print(name .. " " .. type(value))
  if type(value) == "table" and name ~= "_G" and name ~= "arg" then
    for key, member in pairs(value) do print(name .. "." .. key .. " " .. type(member)) end
  end
end`

// luaNames lists the globals of a running script, and from the LuaLS definitions
// the methods and the fields of options and results.
func luaNames(t *testing.T) []string {
	script := filepath.Join(t.TempDir(), "names.lua")
	if err := os.WriteFile(script, []byte(listGlobals), 0o644); err != nil {
		t.Fatal(err)
	}

	names := strings.Split(strings.TrimSpace(outputOf(t, "run", script)), "\n")

	folder := os.DirFS(filepath.Join(testpeer.Root(), "script", "defs"))

	files, err := fs.Glob(folder, "*.lua")
	if err != nil {
		t.Fatal(err)
	}

	declaration := regexp.MustCompile(`(?m)^(---@class|---@field|function) ([\w.:]*\w)`)

	for _, file := range files {
		text, err := fs.ReadFile(folder, file)
		if err != nil {
			t.Fatal(err)
		}

		class := ""

		for _, found := range declaration.FindAllStringSubmatch(string(text), -1) {
			switch keyword, name := found[1], found[2]; keyword {
			case "---@class":
				class = name
			case "---@field":
				names = append(names, "field "+class+"."+name)
			default:
				names = append(names, "function "+name)
			}
		}
	}

	return names
}
