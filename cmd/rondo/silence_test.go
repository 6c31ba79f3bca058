package main

import (
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// selectionScript has two series, which are too hot while the file "hot" exists.
const selectionScript = `
for _, name in ipairs{ "a", "b" } do
  rrd.create(name .. ".rrd", { step = "1s", keep = "1s:20m", sources = { { name = "t", heartbeat = "1m" } } })
  schedule(name, "1s", function()
    local hot = io.open("hot")
    if hot then hot:close() end
    rrd.update(name .. ".rrd", { t = hot and 35 or 20 })
  end)
end
alert{ name = "Hot", file = "*.rrd", above = 30, every = "1s", notify = function(event)
  for _, fired in ipairs(event.firing_now) do log.info("told:" .. fired.file) end
end }
`

func TestSilenceAndSelectionFollowAFailover(t *testing.T) {
	t.Parallel()

	f := newFarm(t, 1)
	f.write("poll.lua", selectionScript)

	files := f.node("s", "store", "")
	first := f.node("p1", "poll", "")

	silence := func(node *farmNode, args ...string) string {
		output, err := node.command(append([]string{"silence"}, args...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, output)
		}

		return string(output)
	}

	added := silence(files, "--where", `{file="b.rrd"}`, "--length", "1h", "--reason", "Fibre work")
	id := regexp.MustCompile(`added the silence (\w+)`).FindStringSubmatch(added)[1]
	f.await("the poller has the silence", func() bool { return strings.Contains(silence(first), "Fibre work") })

	f.write("hot", "")
	f.await("a is told", func() bool { return strings.Contains(first.log(), "told:a.rrd") })

	second := f.node("p2", "poll", "")
	first.stop(syscall.SIGTERM)
	files.awaitSamples(2, "a.rrd", "b.rrd")

	if strings.Contains(first.log()+second.log(), "told:b.rrd") {
		t.Error("b was told during its silence")
	}

	silence(files, "--remove", id)
	f.await("b is told", func() bool { return strings.Contains(second.log(), "told:b.rrd") })

	if count := strings.Count(first.log()+second.log(), "told:"); count != 2 {
		t.Errorf("%d events were told", count)
	}
}
