package script

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGroupLastsUntilTheScriptDropsIt(t *testing.T) {
	const publish = `
		rrd.create("a/wan.rrd", { step = "5m", sources = { { name = "rx", type = "COUNTER" }, { name = "tx", type = "COUNTER" } } })
		schedule("site", "5m", function() print(web.publish("site")) end)`

	h := newHarness(t)
	page := filepath.Join(h.dir, "site/sum/transit.html")

	h.prints(`web.group{ name = "transit", title = "All transit", where = { device = "a" } }`+publish, "1")

	if content, err := os.ReadFile(page); !strings.Contains(string(content), "All transit") {
		t.Errorf("the group has no page: %v", err)
	}

	h.prints(publish, "1")

	if _, err := os.Stat(page); err == nil {
		t.Error("the page outlasts its group")
	}
}

func TestGroupRefusals(t *testing.T) {
	const group = `web.group{ name = "a", where = "{}" } `

	h := newHarness(t)
	h.fails(`web.group{ name = "a" }`, "where")
	h.fails(`web.group{ name = "a", wher = "{}" }`, `did you mean "where"`)
	h.fails(`web.group{ name = "../a", where = "{}" }`, "letters, digits")
	h.fails(`web.group({ name = "a", where = "{}" }, 1)`, "one table")
	h.fails(group+group, "already is a group")

	inJob := h.run(`schedule("job", "5m", function() print(pcall(web.group, { name = "a", where = "{}" })) end)`)
	if !strings.Contains(inJob, "top level") {
		t.Errorf("in a job: %s", inJob)
	}
}
