package web

import (
	"html"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

func (f *fixture) publish(dir string) {
	f.t.Helper()
	_, err := Publish(f.t.Context(), f.options, dir, catalog.Selector{}, nil)
	f.must(err)
}

func TestPublishedLinksLeadToFiles(t *testing.T) {
	f := newFixture(t)
	dir := t.TempDir()
	f.port("a b/50% #1?ü.rrd", func(int) (rx, tx float64) { return 1, 2 })
	f.write("broken.rrd", "no database")
	f.publish(dir)
	address := regexp.MustCompile(`(?:href|src|action)="([^"#]+)"`)
	seen := map[string]bool{}

	for queue := []string{filepath.Join(dir, "index.html")}; len(queue) > 0; queue = queue[1:] {
		content, err := os.ReadFile(queue[0])
		f.must(err)

		if filepath.Ext(queue[0]) != ".html" {
			continue
		}

		for _, match := range address.FindAllSubmatch(content, -1) {
			link, err := url.Parse(html.UnescapeString(string(match[1])))
			f.must(err)

			if path := filepath.Join(filepath.Dir(queue[0]), link.Path); !seen[path] {
				seen[path] = true
				queue = append(queue, path)
			}
		}
	}

	for _, name := range []string{
		"view/a b/50% #1?ü.html",
		"graph/a b/50% #1?ü-year.png",
		"view/broken.html",
		"group/a b/index.html",
		"search.html",
	} {
		if !seen[filepath.Join(dir, name)] {
			t.Errorf("nothing leads to %s", name)
		}
	}
}

func TestPublishRemovesOnlyItsOwn(t *testing.T) {
	f := newFixture(t)
	f.gauge("old/a.rrd", noon, 1)
	foreign := f.write("site/view/notes.txt", "mine")
	dir := filepath.Join(f.dir, "site")
	f.publish(dir)
	f.must(os.RemoveAll(filepath.Join(f.dir, "old")))
	f.publish(dir)

	for path, want := range map[string]bool{
		foreign:             true,
		dir + "/index.html": true,
		dir + "/view/old":   false,
		dir + "/graph":      false,
	} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v", path, err)
		}
	}

	other := filepath.Dir(f.write("mrtg/index.html", "by indexmaker"))
	if _, err := Publish(t.Context(), f.options, other, catalog.Selector{}, nil); err == nil || !strings.Contains(err.Error(), "did not write") {
		t.Errorf("someone else's index: %v", err)
	}
}
