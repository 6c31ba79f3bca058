package script

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/store"
)

// inventoryRig is a script whose inventory reads a Lua expression from a file.
type inventoryRig struct {
	*harness
	script  *Script
	changes int
}

func newInventoryRig(t *testing.T) *inventoryRig {
	r := &inventoryRig{harness: newHarness(t)}
	r.options.OnDevicesChanged = func() { r.changes++ }
	r.restart("")

	return r
}

// restart loads the script in a new runtime, with the same state and data folder.
func (r *inventoryRig) restart(moreOptions string) {
	runtime := New(r.options)
	r.t.Cleanup(func() { runtime.Close() })
	r.runtime = func() *Runtime { return runtime }

	r.script = r.load(fmt.Sprintf(`inventory{ name = "i", read = function() return dofile(%q) end, %s }
		function sw(name, host) return { name = name, host = host or "127.0.0.1:9" } end
		schedule("taken", "1h", print)`, filepath.Join(r.dir, "list"), moreOptions))
}

// read has the inventory read a list, and checks its error and then its devices.
func (r *inventoryRig) read(list, wantErr, wantDevices string) {
	r.t.Helper()
	r.write("list", "return "+list)

	err := r.script.Jobs()[0].Run(r.t.Context(), r.now)
	if (err == nil) != (wantErr == "") || !strings.Contains(fmt.Sprint(err), wantErr) {
		r.t.Errorf("%s\nfailed with %v\n       want %s", list, err, wantErr)
	}

	if got := deviceNames(r.script); got != wantDevices {
		r.t.Errorf("%s\ngave the devices %q, want %q", list, got, wantDevices)
	}
}

func (r *inventoryRig) device(name string) *inventoryDevice {
	return r.script.inventories[0].current()[name]
}

func deviceNames(s *Script) string {
	var names []string
	for _, job := range s.DeviceJobs() {
		names = append(names, job.Name)
	}

	return strings.Join(names, " ")
}

func TestInventoryTouchesOnlyWhatChanged(t *testing.T) {
	r := newInventoryRig(t)
	r.read(`{ sw"a", sw"b", sw"c" }`, "", "a b c")
	a := r.device("a")
	b := r.device("b")

	r.read(`{ sw"c", sw"b", sw"a" }`, "", "a b c")
	if r.changes != 1 {
		t.Errorf("%d changes were told", r.changes)
	}

	r.read(`{ sw"a", sw("b", "127.0.0.2:9"), sw"d" }`, "", "a b d")
	if r.device("a") != a || r.device("b") == b || r.changes != 2 {
		t.Error("only b should have a new monitor")
	}
	if !strings.Contains(r.logged.String(), "added=d changed=b retired=c") {
		t.Error(r.logged.String())
	}

	r.restart("")
	r.read(`error("down")`, "the last good list of 3 stays", "a b d")
}

func TestABadEntryCostsOnlyItself(t *testing.T) {
	r := newInventoryRig(t)
	r.read(`{ sw"a", 7, sw"b" }`, "test.lua:1: entry 2: expected a table, got a number", "a b")
	a := r.device("a")

	for entry, want := range map[string]string{
		`{ name = "a", hots = "x" }`:               `entry 1 (a): unknown option "hots"`,
		`{ name = "a" }`:                           "entry 1 (a): host is missing",
		`sw("a", "127.0.0.2:9"), sw"a"`:            "entry 1 (a): entry 2 has the same name",
		`sw"a", sw("a", "127.0.0.2:9")`:            "entry 2 (a): entry 1 has the same name",
		`sw"a", {}`:                                "entry 2: name is missing",
		`sw"a", sw"../x"`:                          "must be a plain path",
		`sw"a", sw"x\ny"`:                          "no control characters",
		`sw"a", sw"taken"`:                         "already a job of this name, at test.lua:3",
		`sw"a", { name = "x", select = 1 }`:        "select: expected a function",
		`sw"a", { name = "x", tags = { x = {} } }`: "tags.x: expected a string",
	} {
		r.read("{ "+entry+`, sw"b" }`, want, "a b")

		if r.device("a") != a {
			t.Errorf("%s changed the device a", entry)
		}
	}
}

func TestAShrunkenListIsRefused(t *testing.T) {
	r := newInventoryRig(t)
	r.read(`{ sw"a", sw"b", sw"c", sw"d" }`, "", "a b c d")
	r.read(`{ sw"a" }`, "shrank from 4 devices to 1", "a b c d")
	r.read(`nil`, "expected a list of devices", "a b c d")
	r.read(`{ a = sw"a" }`, "expected a list", "a b c d")
	r.read(`os.exit(0)`, "os.exit ended the read", "a b c d")

	r.restart("")
	r.read(`{}`, "shrank from 4 devices to 0", "a b c d")
	r.read(`{ sw"a", sw"b" }`, "", "a b")

	r.restart(`max_shrink = "100%"`)
	r.read(`{}`, "", "")
	r.fails(`inventory{ name = "x", read = print, max_shrink = 50 }`, `expected a share from "0%" to "100%"`)
}

func TestCredentialsOutliveARestartButAreNotReadable(t *testing.T) {
	const list = `{ { name = "a", host = "127.0.0.1:9", community = "hush-hush" }, sw"b" }`

	r := newInventoryRig(t)
	r.read(list, "", "a b")

	values, _ := r.options.State.Values("inventory/")
	written := fmt.Sprintf("%s %s", values, r.logged.String())

	if len(values) != 2 || strings.Contains(written, "hush") || strings.Contains(written, "aHVzaC1odXNo") {
		t.Errorf("written: %s", written)
	}

	keyFile := store.InventoryKeyFile(r.dir)
	if info, err := os.Stat(keyFile); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key: %v, %v", info, err)
	}
	if !store.IsTransient(".rondo/" + filepath.Base(keyFile)) {
		t.Error("backups take the key")
	}

	r.restart("")
	restored := r.device("a")
	r.read(list, "", "a b")

	if r.device("a") != restored {
		t.Error("the restored entry differs from the one that was read")
	}

	// Without the key, the device must not be polled with the default community.
	os.Remove(keyFile)
	r.restart("")
	r.read(`error("down")`, "down", "b")
	r.read(list, "", "a b")
	r.restart("")
	r.read(`error("down")`, "down", "a b")
}

func TestInventoryInATestOfAScript(t *testing.T) {
	h := newHarness(t)
	h.write("poll.lua", `inventory{ name = "i", every = "5m", read = function()
		local list = http.get("http://127.0.0.1/list"):json()
		for _, entry in ipairs(list) do entry.select = function(port) return port.name == "e0" end end
		return list
	end }`)

	results, err := Test(t.Context(), h.write("poll_test.lua", `test("follows", function()
		local ports = { ports = { { name = "e0", rx = 100 }, { name = "e1", rx = 5 } } }
		fake.snmp("a", ports)
		fake.snmp("b", ports)
		fake.http("http://", { json = { { name = "a", host = "a" } } })
		test.load()
		test.advance("20m")
		test.near(rrd.fetch("a/e0.rrd", { from = os.time() - 600 })[1].rx, 100, 0.01)
		test.equal(pcall(rrd.info, "a/e1.rrd"), false)

		fake.http("http://", { json = { { name = "b", host = "b" } } })
		test.advance("6m")
		fake.snmp("a", false) -- a poll of it would fail the test
		test.advance("20m")
		test.run("b")
		assert(rrd.info("b/e0.rrd"))
	end)`), TestOptions{})
	if err != nil || results[0].Err != nil {
		t.Fatal(err, results)
	}
}

func TestTheLastPortsStandInForSelectAfterARestart(t *testing.T) {
	r := newInventoryRig(t)
	r.read(fmt.Sprintf(`{ { name = "a", host = %q, select = function(port) return port.name == "Gi0/2" end } }`,
		newSNMPHarness(t).agent.Addr()), "", "a")

	for range 2 {
		if err := r.script.DeviceJobs()[0].Run(t.Context(), r.now); err != nil {
			t.Fatal(err)
		}

		found, err := r.runtime().options.Catalog.Select(t.Context(), catalog.Selector{})
		if err != nil || len(found) != 2 || found[1].State == catalog.Retired {
			t.Fatalf("want one port and the device's health, got %v, %v", found, err)
		}

		r.now = r.now.Add(5 * time.Minute)
		r.restart("")
	}
}

func TestCSVInventoryExample(t *testing.T) {
	t.Setenv("SNMP_COMMUNITY", "from-the-environment")

	h := newHarness(t)
	path := h.write("devices.csv", "\ufeffName, Host,community,parent,site\r\n# a comment\r\ncore1,127.0.0.1,,,zrh\r\n,,,,\r\n"+
		`sw1, 127.0.0.2 ,own,core1,"Zurich, ""Hall"" 2"`)

	e := loadSourceExample(h, "inventory_csv.lua", path)
	e.runJobs(e.script)

	devices := e.script.inventories[0].current()
	if deviceNames(e.script) != "core1 sw1" || string(devices["core1"].entry.credentials["community"]) != "from-the-environment" {
		t.Fatal(deviceNames(e.script))
	}

	sw1 := devices["sw1"].entry
	if site := *sw1.options["tags"].Table[0][1].Text; site != `Zurich, "Hall" 2` || *sw1.options["host"].Text != "127.0.0.2" {
		t.Error(devices["sw1"].identity)
	}
}

func TestCSVInventoryExampleRefusesDamage(t *testing.T) {
	t.Setenv("SNMP_COMMUNITY", "from-the-environment")

	const header = "name,host,community,site\r"

	h := newHarness(t)
	e := loadSourceExample(h, "inventory_csv.lua", h.write("devices.csv", header+"sw1,127.0.0.15,own,zrh\r"))
	e.runJobs(e.script)

	inv := e.script.inventories[0]
	good := inv.current()["sw1"]

	for content, want := range map[string]string{
		header + "sw1,127.0.0.1":                       "entry 1 (sw1)",
		header + `sw1,127.0.0.15,o"wn,zrh`:             "entry 1 (sw1)",
		header + "sw1,127.0.0.15,o,wn,zrh":             "entry 1 (sw1)",
		"name;host\nsw1;127.0.0.15":                    "with commas",
		"name,host,snmp_community\nsw1,127.0.0.15,own": "would become a tag",
	} {
		h.write("devices.csv", content)

		if err := inv.run(t.Context(), time.Time{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %v", content, want, err)
		}

		if good == nil || inv.current()["sw1"] != good {
			t.Fatalf("%q: the last good entry is not in force", content)
		}
	}
}

func TestNetBoxInventoryExample(t *testing.T) {
	t.Setenv("SNMP_COMMUNITY", "from-the-environment")
	t.Setenv("NETBOX_TOKEN", "nbt_of-a-test")

	var broken atomic.Bool

	netbox := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		isAllowed := r.URL.Path == "/api/dcim/devices/" && r.Header.Get("Authorization") == "Bearer nbt_of-a-test"

		if !isAllowed || (broken.Load() && offset == 2) {
			http.Error(w, "no", http.StatusForbidden)
			return
		}

		// As behind a proxy, the link has the wrong port.
		next := fmt.Sprintf(`"http://127.0.0.1:9/api/dcim/devices/?offset=%d"`, offset+1)
		address := []string{`{"address": "127.0.0.1/8"}`, "null", `{"address": "::1/128"}`}[offset]

		if offset == 2 {
			next = "null"
		}

		fmt.Fprintf(w, `{"count": 3, "next": %s, "results": [
			{"name": "sw%d", "primary_ip": %s, "site": {"slug": "zrh"}, "role": null}]}`, next, offset, address)
	}))
	defer netbox.Close()

	e := loadSourceExample(newHarness(t), "inventory_netbox.lua", netbox.URL)
	e.runJobs(e.script)

	broken.Store(true)

	err := e.script.Jobs()[0].Run(t.Context(), e.now)
	if !strings.Contains(fmt.Sprint(err), "403") || deviceNames(e.script) != "sw0 sw2" {
		t.Errorf("after a failed page: %v; the devices are %q", err, deviceNames(e.script))
	}
}
