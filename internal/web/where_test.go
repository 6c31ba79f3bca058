package web

import (
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

func twoCustomers(t *testing.T) *fixture {
	f := newFixture(t)
	f.port("acme/port.rrd", func(int) (rx, tx float64) { return 1, 2 })
	f.port("rival/port.rrd", func(int) (rx, tx float64) { return 3, 4 })

	return f
}

func TestSearchBySelector(t *testing.T) {
	f := twoCustomers(t)

	for _, route := range []string{"/api/v1/series?where=", "/api/v1/series?q=", "/?where=", "/?q="} {
		found := f.get(route+url.QueryEscape(`{device="acme"}`), http.StatusOK)
		if !strings.Contains(found, "acme/port.rrd") || strings.Contains(found, "rival") {
			t.Errorf("%s does not give just that database:\n%s", route, found)
		}

		f.shows(route+url.QueryEscape(`{devcie="acme"}`), http.StatusOK, "did you mean")
		f.get(route+url.QueryEscape(`{device=}`), http.StatusBadRequest)
	}
}

func TestPublishingASelectionNamesNoOther(t *testing.T) {
	f := twoCustomers(t)
	dir := t.TempDir()
	f.publish(dir) // what an earlier run left must go too

	publish := func(selector string) (int, error) {
		where, err := catalog.ParseSelector(selector)
		f.must(err)

		return Publish(t.Context(), f.options, dir, where, nil)
	}

	if count, err := publish(`{device="acme"}`); count != 1 || err != nil {
		t.Fatalf("%d databases were published: %v", count, err)
	}

	if _, err := publish(`{device="acne"}`); err == nil || !strings.Contains(err.Error(), `did you mean "acme"`) {
		t.Errorf("a selector that matches nothing: %v", err)
	}

	site := os.DirFS(dir)
	if _, err := fs.Stat(site, "view/acme/port.html"); err != nil {
		t.Error(err)
	}

	f.must(fs.WalkDir(site, ".", func(name string, _ fs.DirEntry, err error) error {
		content, _ := fs.ReadFile(site, name) // a folder has none
		if strings.Contains(name+string(content), "rival") {
			t.Errorf("%s gives the other customer away", name)
		}

		return err
	}))
}
