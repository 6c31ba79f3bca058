package web

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

func (f *fixture) tag(name, tag, value string) {
	description := catalog.Description{Tags: map[string]string{tag: value}}
	f.must(catalog.Describe(f.options.State, name, description, f.options.Now()))
}

// twoSites has core1 in zrh, edge in gva, and a sensor without a site.
func twoSites(t testing.TB) *fixture {
	f := newNetwork(t)
	f.port("edge/wan.rrd", func(row int) (rx, tx float64) { return float64(289-row) * 1e4, 250e3 })
	f.gauge("sensor.rrd", noon, 21)
	f.tag("core1", "site", "zrh")
	f.tag("edge", "site", "gva")

	return f
}

func TestOverviewFilters(t *testing.T) {
	f := twoSites(t)
	gva := "/?where=" + url.QueryEscape(`{site="gva"}`)

	if text := f.shows(gva, http.StatusOK, "1 Port 1 Series", "wan"); strings.Contains(text, "core1") {
		t.Errorf("the other site shows: %s", text)
	}

	f.shows("/?where="+url.QueryEscape(`{site="zhr"}`), http.StatusOK, "Nothing matches", `did you mean "zrh"`)

	// The links to a device, a state and a period keep the selector.
	where := url.Values{"where": {`{port=~"Gi1/[12]"}`}}.Encode()
	page := f.get("/?"+where, http.StatusOK)

	for _, href := range []string{"/group/core1?", "/?state=down&amp;", "/?range=week&amp;"} {
		if !strings.Contains(page, `href="`+href+where+`"`) {
			t.Errorf("no link to %s%s", href, where)
		}
	}

	if text := f.shows("/group/core1?"+where, http.StatusOK, "2 ports"); strings.Contains(text, "Gi1/10") {
		t.Errorf("the device's page is not filtered: %s", text)
	}
}

func TestOverviewGroupsByTag(t *testing.T) {
	f := twoSites(t)

	text := f.shows("/?by=site", http.StatusOK, "site: gva 1 series", "site: zrh 3 series", "No site 1 series")
	if strings.Index(text, "No site") < strings.Index(text, "site: zrh") {
		t.Errorf("the databases without the tag are not last: %s", text)
	}

	f.shows("/?by=site&where="+url.QueryEscape(`{alias="Transit"}`), http.StatusOK, "site: zrh 1 series")
	f.shows("/?by=stie", http.StatusBadRequest, `did you mean "site"`)
}
