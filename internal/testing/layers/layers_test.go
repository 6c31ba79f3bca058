package layers

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

const module = "github.com/rondo-rrd/rondo/"

// layers lists the folders from the top down. A package may import those of its
// own layer and of the layers below. Nothing that is linked into the program may
// import the first layer.
var layers = [][]string{
	{"internal/testing", "packaging"},
	{"cmd", "examples"},
	{"internal/daemon", "script"},
	{"internal/web", "internal/config"},
	{"internal/monitor", "internal/alert", "internal/notify", "internal/generate", "internal/agent"},
	{"internal/catalog", "internal/mail", "internal/cluster", "internal/rrdtool"},
	{"internal/store"},
	{"rrd", "scheduler", "collectors"},
	{"internal/files", "internal/text"},
}

// exceptions are the imports that go up, each with its reason.
var exceptions = map[[2]string]string{
	{"internal/generate/scaffold", "script/defs"}:     "only embeds the editor definitions, which belong beside their bindings",
	{"internal/generate/scaffold", "internal/config"}: "takes the name of the file that it writes",
}

func TestImportsPointDown(t *testing.T) {
	used := map[[2]string]bool{}

	for importer, imports := range importGraph(t) {
		for _, imported := range imports {
			edge := [2]string{importer, imported}

			switch {
			case layerOf(t, imported) >= layerOf(t, importer):
			case exceptions[edge] != "":
				used[edge] = true
			default:
				t.Errorf("%s imports %s, which is in a layer above it", importer, imported)
			}
		}
	}

	for edge := range exceptions {
		if !used[edge] {
			t.Errorf("%s no longer imports %s; remove the exception", edge[0], edge[1])
		}
	}
}

// The table in docs/architecture.md has a row for each folder, which must give
// its layer and its real imports.
func TestArchitecturePageShowsTheImports(t *testing.T) {
	page, err := fs.ReadFile(os.DirFS(testpeer.Root()), "docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}

	leaves := len(layers) - 1
	imports := map[string][]string{}

	for importer, packages := range importGraph(t) {
		from, _ := placeOf(t, importer)
		names := imports[from]

		for _, imported := range packages {
			to, layer := placeOf(t, imported)
			if to != from && layer != leaves {
				names = append(names, path.Base(to))
			}
		}

		slices.Sort(names)
		imports[from] = slices.Compact(names)
	}

	for folder, names := range imports {
		start := fmt.Sprintf("| %d | `%s` |", layerOf(t, folder)+1, folder)
		end := strings.TrimSpace("| "+strings.Join(names, ", ")) + " |"

		_, rest, _ := strings.Cut(string(page), start)
		row, _, _ := strings.Cut(rest, "\n")

		if !strings.HasSuffix(row, end) {
			t.Errorf("want the row: %s ... %s", start, end)
		}
	}
}

// A program that only stores, schedules or collects must not get the other two.
func TestPublicLibrariesStandAlone(t *testing.T) {
	libraries := []string{"rrd", "scheduler", "collectors"}

	for importer, imports := range importGraph(t) {
		own := topFolder(importer)
		if !slices.Contains(libraries, own) {
			continue
		}

		for _, imported := range imports {
			other := topFolder(imported)
			if other != own && slices.Contains(libraries, other) {
				t.Errorf("%s imports %s", importer, imported)
			}
		}
	}
}

func TestConfigurationLinksNoEngine(t *testing.T) {
	graph := importGraph(t)

	linked := []string{"internal/config"}
	for i := 0; i < len(linked); i++ {
		for _, imported := range graph[linked[i]] {
			if !slices.Contains(linked, imported) {
				linked = append(linked, imported)
			}
		}
	}

	for _, engine := range []string{"internal/store/journal", "rrd/graph"} {
		if slices.Contains(linked, engine) {
			t.Errorf("reading the configuration links %s, through one of %v", engine, linked)
		}
	}
}

func TestInternalStaysSmallAtItsTop(t *testing.T) {
	const most = 18

	entries, err := fs.ReadDir(os.DirFS(testpeer.Root()), "internal")
	if err != nil {
		t.Fatal(err)
	}

	if len(entries) > most {
		t.Errorf("internal/ has %d folders; group some, to keep it at %d", len(entries), most)
	}
}

func topFolder(folder string) string {
	top, _, _ := strings.Cut(folder, "/")
	return top
}

// layerOf returns the index in layers of a package's folder.
func layerOf(t *testing.T, folder string) int {
	t.Helper()

	_, layer := placeOf(t, folder)

	return layer
}

// placeOf returns the member of layers that holds a package, and its layer.
func placeOf(t *testing.T, folder string) (member string, layer int) {
	t.Helper()

	for layer, members := range layers {
		for _, member := range members {
			if strings.HasPrefix(folder+"/", member+"/") {
				return member, layer
			}
		}
	}

	t.Fatalf("%s is in no layer; give it one here and in docs/architecture.md", folder)

	return "", 0
}

// importGraph returns, by folder, the packages of this module that each package
// imports outside its tests, on any operating system.
func importGraph(t *testing.T) map[string][]string {
	t.Helper()

	checkout := os.DirFS(testpeer.Root())
	graph := map[string][]string{}

	err := fs.WalkDir(checkout, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") {
			return err
		}

		source, err := fs.ReadFile(checkout, name)
		if err != nil {
			return err
		}

		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}

		folder := path.Dir(name)
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if ours && !slices.Contains(graph[folder], imported) {
				graph[folder] = append(graph[folder], imported)
			}
		}

		return nil
	})
	if err != nil {
		t.Fatal(err)
	}

	return graph
}
