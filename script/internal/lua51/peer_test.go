package lua51

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

const testZone = "Europe/Zurich"

// prelude shares the first line with a program, so that line numbers hold.
const prelude = `function try(...) print(pcall(...)) end function fails(...) print(not pcall(...)) end `

func testHost(out *strings.Builder) Host {
	zone, _ := time.LoadLocation(testZone)

	return Host{
		Stdin:  strings.NewReader(""),
		Stdout: out,
		Stderr: out,
		Dir:    ".",
		Now:    func(context.Context) time.Time { return time.Now().In(zone) },
		Wait:   func(work func()) { work() },
		ReadSource: func(path string) (string, error) {
			source, err := os.ReadFile(path)
			return string(source), err
		},
	}
}

// execute returns what source prints, and its error.
func execute(ctx context.Context, source string, adjust ...func(*Host)) (string, error) {
	var out strings.Builder
	host := testHost(&out)
	for _, change := range adjust {
		change(&host)
	}

	L := NewState(host)
	chunk, err := Load(L, prelude+source, "main.lua")
	if err == nil {
		_, err = Call(ctx, L, chunk)
	}

	return out.String(), err
}

// sameAsLua runs source here and under lua5.1, each in an empty folder.
func sameAsLua(t *testing.T, source string) {
	t.Helper()

	t.Setenv("TZ", testZone)
	t.Chdir(t.TempDir())

	if err := os.WriteFile("main.lua", []byte(prelude+source), 0o644); err != nil {
		t.Fatal(err)
	}

	want := testpeer.Run(t, "lua5.1", "main.lua")
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second) // wrong code may loop
	defer cancel()

	got, err := execute(ctx, source)
	if err != nil {
		t.Error(err)
	}
	if want == "" {
		t.Error("the program prints nothing")
	}

	if diff := cmp.Diff(strings.Split(want, "\n"), strings.Split(got, "\n")); diff != "" {
		t.Errorf("-lua5.1 +ours\n%s", diff)
	}
}

func TestProgramsPrintWhatLuaPrints(t *testing.T) {
	archive, err := txtar.ParseFile(filepath.Join("testdata", "programs.txtar"))
	if err != nil {
		t.Fatal(err)
	}

	for _, program := range archive.Files {
		t.Run(program.Name, func(t *testing.T) { sameAsLua(t, string(program.Data)) })
	}
}
