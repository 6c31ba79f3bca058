package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rondo-rrd/rondo/internal/agent"
)

func TestAClusterFollowsAnInventory(t *testing.T) {
	t.Parallel()

	f := newFarm(t, 1)

	device, err := agent.Listen("127.0.0.1:0", f.router)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()

	f.write("list", "sw1\nsw2\n")
	f.write("poll.lua", fmt.Sprintf(`inventory{ name = "i", every = "1s", read = function()
		local list = {}
		for name in io.lines("list") do
			list[#list + 1] = { name = name, host = %q, community = "public", every = "1s", keep = "1s:20m" }
		end
		return list
	end }`, device.Addr()))

	store := f.node("a", "store", "")
	poller := f.node("p", "poll", "")
	store.awaitOwners(map[string]string{"sw1": "p", "sw2": "p"})

	f.write("list", "sw2\nsw3\n")
	store.awaitOwners(map[string]string{"sw1": "", "sw2": "p", "sw3": "p"})
	store.awaitSamples(0, "sw2/eth0.rrd", "sw3/eth0.rrd")

	poller.stop(syscall.SIGTERM)
	os.Remove(filepath.Join(f.dir, "list"))
	poller.start()

	f.await("the read fails", func() bool { return strings.Contains(poller.log(), "last good list of 2 stays") })
	store.awaitSamples(3, "sw2/eth0.rrd", "sw3/eth0.rrd")
}
