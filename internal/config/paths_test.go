package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTypedPaths(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("HOME", "/home/someone")
	t.Setenv("STATE_DIRECTORY", "/var/lib/rondo")

	// An earlier configuration has made this folder, and its databases are in there.
	if err := os.MkdirAll(filepath.Join(dir, "~", "old"), 0o755); err != nil {
		t.Fatal(err)
	}

	for typed, want := range map[string]string{
		"~/rondo":                 "/home/someone/rondo",
		"$STATE_DIRECTORY":        "/var/lib/rondo",
		"${STATE_DIRECTORY}/data": "/var/lib/rondo/data",
		" /srv/rondo ":            "/srv/rondo",
		"data ":                   dir + "/data",
		"~/old":                   dir + "/~/old",
		"$NOT_SET/data":           "stands for nothing",
		"~other/data":             "stands for nothing",
	} {
		path := filepath.Join(dir, FileName)
		if err := os.WriteFile(path, []byte("data = '"+typed+"'"), 0o644); err != nil {
			t.Fatal(err)
		}

		loaded, err := Load(path)
		if err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", typed, err, want)
		}
		if err == nil && loaded.Data != want {
			t.Errorf("%q: got %s, want %s", typed, loaded.Data, want)
		}
	}
}
