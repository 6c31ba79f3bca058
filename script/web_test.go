package script

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const upsFile = `rrd.create("ups/load.rrd", { step = "1m", keep = "1m:1d", sources = { { name = "share" } } }) `

func publishedPage(h *harness, source string) string {
	h.t.Helper()
	h.prints(upsFile+source+` schedule("site", "5m", function() print(web.publish("site")) end)`, "1")

	page, err := os.ReadFile(filepath.Join(h.dir, "site/view/ups/load.html"))
	if err != nil {
		h.t.Fatal(err)
	}

	return string(page)
}

func TestDescriptionLastsUntilTheScriptDropsIt(t *testing.T) {
	h := newHarness(t)
	page := publishedPage(h, `web.describe("ups", { title = "Power" })
		web.describe("./ups/load.rrd", { title = "UPS load", unit = "W", graph = { min = 0, series = { { value = "share * 3000", label = "Drawn" } } } })`)

	for _, want := range []string{"Power · UPS load", "Drawn"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}

	h.fails(`error("broken")`, "broken")

	if keys, _ := h.options.State.Keys("page/"); len(keys) != 2 {
		t.Errorf("after a version that does not load: %v", keys)
	}

	if page := publishedPage(h, `web.describe("ups", { title = "Power" })`); !strings.Contains(page, "Power · load") {
		t.Error("the old description is still shown")
	}
}

func TestDescribeErrors(t *testing.T) {
	h := newHarness(t)
	h.fails(`web.describe("../a.rrd", {})`, "within the data folder")
	h.fails(`web.describe("a.rrd")`, "argument 2 is missing")
	h.fails(`web.describe("a.rrd", { titel = "x" })`, `did you mean "title"`)
	h.fails(`web.describe("a.rrd", { factor = 0 })`, "factor: expected a number above 0")
	h.fails(`web.describe("a.rrd", { graph = { width = 5 } })`, `graph: unknown option "width"`)
}

func TestPublishInADryRun(t *testing.T) {
	h := newHarness(t)
	h.options.DryRun = true
	h.prints(`web.publish("site")`, "would publish site")

	if _, err := os.Stat(filepath.Join(h.dir, "site")); err == nil {
		t.Error("the site was written")
	}
}

func TestPublishTakesOnlyASelector(t *testing.T) {
	h := newHarness(t)
	h.run(`for _, name in ipairs{ "a/port.rrd", "b/port.rrd" } do rrd.create(name, { keep = "5m:1d", sources = { { name = "rx" } } }) end`)

	h.fails(`web.publish("site", { files = "a/*.rrd" })`, `unknown option "files"`)
	h.fails(`web.publish("site", { where = nil })`, "a selector")
	h.fails(`web.publish("site", nil, { where = { device = "a" } })`, "no such argument")
	h.run(`assert(web.publish("site", { where = { device = "a" } }) == 1)`)
}
