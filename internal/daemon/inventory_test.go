package daemon

import (
	"fmt"
	"strings"
	"testing"
)

const inventoryScript = `inventory{ name = "i", read = function()
	local list = {}
	for name in io.lines("list") do list[#list + 1] = { name = name, host = "127.0.0.1:9" } end
	return list
end }`

// readInventory runs the reader of a.lua, and does what the watcher then does.
func (f fixture) readInventory() {
	f.t.Helper()

	readers, _ := splitJobs(f.scripts["a.lua"].running)
	if err := runEach(f.t.Context(), readers); err != nil {
		f.t.Fatal(err)
	}

	select {
	case <-f.devicesChanged:
		f.scheduleDevices()
	default:
	}
}

func TestDevicesComeAndGo(t *testing.T) {
	f := start(t, map[string]string{"a.lua": inventoryScript, "b.lua": job("b", "1m"), "list": "b\nsw1\nsw2\n"})
	f.readInventory()
	f.expect(0, "b every 1m, inventory i every 5m, sw1 every 5m, sw2 every 5m")

	write(t, "list", "b\nsw2\nsw3\n")
	f.readInventory()
	f.expect(0, "b every 1m, inventory i every 5m, sw2 every 5m, sw3 every 5m")
	f.expectLogged("device not polled", 1)

	// A reload keeps the devices, and the name that was taken is now free.
	write(t, "a.lua", inventoryScript+"\n")
	write(t, "b.lua", "")
	f.expect(2, "b every 5m, inventory i every 5m, sw2 every 5m, sw3 every 5m")
}

func TestCheckReadsInventories(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "a.lua", inventoryScript)
	write(t, "b.lua", job("b", "1m"))
	write(t, "list", "b\nsw1\n../x\n")

	jobs, err := Check(t.Context(), options(new(strings.Builder)))
	if len(jobs) != 3 || jobs[2].Name != "sw1" {
		t.Errorf("the jobs are %v", jobs)
	}

	for _, want := range []string{"entry 3 (../x)", `the device "b" is left out`} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v lacks %q", err, want)
		}
	}
}
