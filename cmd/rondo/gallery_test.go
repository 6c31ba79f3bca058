package main

import (
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// The gallery's script must run, and docs must hold what it writes. Pixels may
// differ with the processor's rounding, so only the sizes are compared.
func TestGalleryIsCurrent(t *testing.T) {
	docs := filepath.Join(testpeer.Root(), "docs")
	fresh := t.TempDir()
	if err := os.Mkdir(filepath.Join(fresh, "gallery"), 0o755); err != nil {
		t.Fatal(err)
	}

	t.Setenv("TZ", "Europe/Zurich")
	testpeer.Run(t, "rondo", "run", "--data", t.TempDir(), filepath.Join(docs, "gallery", "draw.lua"), fresh)
	page, _ := os.ReadFile(filepath.Join(fresh, "gallery.md"))
	if saved, err := os.ReadFile(filepath.Join(docs, "gallery.md")); err != nil || string(saved) != string(page) {
		t.Errorf("docs/gallery.md is out of date; run make gallery (%v)", err)
	}

	size := func(path string) image.Point {
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()

		picture, err := png.Decode(file)
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}

		return picture.Bounds().Size()
	}

	drawn, _ := filepath.Glob(filepath.Join(fresh, "gallery", "*.png"))
	saved, _ := filepath.Glob(filepath.Join(docs, "gallery", "*.png"))
	if len(drawn) == 0 || len(drawn) != len(saved) {
		t.Fatalf("%d pictures were drawn, and docs has %d", len(drawn), len(saved))
	}

	for i := range drawn {
		if size(drawn[i]) != size(saved[i]) {
			t.Errorf("%s is out of date; run make gallery", saved[i])
		}
	}
}
