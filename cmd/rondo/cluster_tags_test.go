package main

import (
	"strings"
	"testing"
)

func TestAllNodesOfAClusterHaveTheSameTags(t *testing.T) {
	t.Parallel()

	f := newFarm(t, 1)
	f.write("poll.lua", `
schedule("make", "1s", function()
  rrd.create("ups/load.rrd", { step = "1s", keep = "1s:20m", sources = { { name = "watts" } }, tags = { site = "zrh" } })
  rrd.update("ups/load.rrd", { watts = 40 })
  local found = series.find{ where = { site = "zrh" } }[1]
  assert(report.usage{ where = { site = "zrh" }, period = "today" }.summary.watts)
  log.info("found " .. found.file .. " " .. tostring(found.sources[1].latest))
end)`)

	stores := []*farmNode{f.node("a", "store", ""), f.node("b", "store", "")}
	poller := f.node("p", "poll", "")

	f.await("the poller selects the file", func() bool { return strings.Contains(poller.log(), "found ups/load.rrd 40") })

	const tags = `"tags":{"device":"ups","file":"ups/load.rrd","site":"zrh"}`

	for _, node := range stores {
		f.await(node.name+" has the tags", func() bool { return strings.Contains(node.get("api/v1/series"), tags) })

		out, err := node.command("series", "--format", "json").CombinedOutput()
		if err != nil || !strings.Contains(string(out), tags) {
			t.Errorf("rondo series on %s: %v\n%s", node.name, err, out)
		}
	}
}
