package glob

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestExpand(t *testing.T) {
	root := filepath.Join(t.TempDir(), "data[1]")
	_ = os.Mkdir(root, 0o700)

	for _, name := range []string{"a.rrd", "b.rrd", "c[0].rrd"} {
		if err := os.WriteFile(filepath.Join(root, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}

	if err := os.Symlink("a.rrd", filepath.Join(root, "link.rrd")); err != nil {
		t.Fatal(err)
	}

	got, err := Expand(root, []string{"c[0].rrd", "./b.rrd", "*.rrd", "missing.rrd"})
	if want := []string{"c[0].rrd", "./b.rrd", "a.rrd", "missing.rrd"}; !slices.Equal(got, want) || err != nil {
		t.Errorf("got %q, %v", got, err)
	}

	if got, err := Expand(root, []string{"a.rrd", "x*.rrd"}); err == nil {
		t.Errorf("a pattern without a match gave %q", got)
	}
}
