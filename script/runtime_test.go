package script

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
)

// runWith runs source and then its jobs, as another Go program would.
func runWith(t *testing.T, options Options, source string, args ...string) error {
	t.Helper()

	path := filepath.Join(t.TempDir(), "test.lua")
	if err := os.WriteFile(path, []byte(source), 0o644); err != nil {
		t.Fatal(err)
	}

	runtime := New(options)
	defer runtime.Close()

	loaded, err := runtime.Load(t.Context(), path, args...)
	if err != nil {
		return err
	}
	defer loaded.Close()

	for _, job := range loaded.Jobs() {
		if err := job.Once(t.Context(), time.Now()); err != nil {
			return err
		}
	}

	return nil
}

const createDatabase = `rrd.create("a.rrd", { sources = { { name = "rx" }, { name = "tx" } } })
	rrd.update("a.rrd", { rx = 1, tx = 2 })
	`

// useOfEachModule has a script for each module and each global function. They
// start with a.rrd, and with the addresses of servers in WEB, SMTP and ROUTER.
var useOfEachModule = map[string]string{
	"alert":     `alert{ name = "high", file = "a.rrd", source = "rx", above = 5 }`,
	"series":    `assert(#series.find{ where = { file = "a.rrd" } } == 1)`,
	"silence":   `silence{ where = { file = "a.rrd" }, from = "2026-11-03 22:00", to = "2026-11-04 02:00", reason = "Work" }`,
	"bit32":     `assert(bit32.band(6, 3) == 2)`,
	"counter64": `assert(counter64("5") == 5)`,
	"exec":      `assert(exec.run{ "echo", "hi" }.stdout == "hi\n") assert(os.execute("true") == 0)`,
	"host":      `assert(host.memory().total > 0)`,
	"http":      `assert(http.get("http://" .. WEB).body == "up 1\n")`,
	"inventory": `inventory{ name = "i", read = function() return { { name = "sim", host = ROUTER, community = "c" } } end }`,
	"json":      `assert(json.decode(json.encode{ 7 })[1] == 7)`,
	"log":       `log.info("discarded") print("discarded") assert(io.read() == nil)`,
	"logfile":   `io.open("x.log", "w"):write("a\n") assert(logfile.lines("x.log", { from_start = true })[1] == "a")`,
	"mail":      `mail.send{ server = SMTP, from = "a@example.com", to = "b@example.com", subject = "s" }`,
	"math":      `assert(math.isnan(0/0))`,
	"monitor": `monitor.interfaces{ name = "sim", host = ROUTER }
		monitor.values{ name = "v", values = { x = {} }, read = function() return { x = 1 } end }
		schedule("check", "1h", function() rrd.info("sim.health.rrd") rrd.info("v.rrd") end)`,
	"notify": `notify.teams("http://" .. WEB){ message = "m" }`,
	// Not every machine lets a user send ICMP.
	"ping": `local ok, got = pcall(ping, "127.0.0.1", { count = 1 })
		assert(ok and got.sent == 1 or not got:find("internal error"), got)`,
	"probe":      `assert(probe.tcp(WEB) >= 0)`,
	"prometheus": `assert(prometheus.scrape("http://" .. WEB):get("up") == 1)`,
	"regex":      `assert(regex.match("a1", "[0-9]") == "1")`,
	"report":     `report.usage{ files = "*.rrd", period = "today" }:save("usage.csv") assert(io.open("usage.csv"))`,
	"rondo":      `assert(io.open(rondo.path("a.rrd")))`,
	"rrd": `assert(rrd.fetch("a.rrd", {}).step == 300)
		rrd.graph("a.png", { file = "a.rrd" }) assert(io.open("a.png"))
		rrd.create("b.rrd", "DS:x:GAUGE:600:U:U", "RRA:LAST:0.5:1:9") assert(rrd.info("b.rrd").step == 300)`,
	"schedule": `schedule("job", "0 * * * *", function() state.set("ran", true) end, { catch_up = true })`,
	"secret":   `assert(secret("RONDO_TEST_TOKEN"):reveal() == "token-of-a-test")`,
	"snmp":     `assert(snmp.device{ host = ROUTER }:get("sysName.0") == "sim")`,
	"state":    `state.set("k", 1) assert(state.get("k") == 1)`,
	"string":   `assert((" a "):trim() == "a")`,
	"time":     `assert(math.abs(time.now() - os.time()) < 60)`,
	"web":      `web.describe("a.rrd", { title = "A" }) assert(web.publish("site") > 0)`,
}

func TestEveryModuleWorksUnderTheZeroOptions(t *testing.T) {
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "up 1\n")
	}))
	defer web.Close()

	t.Setenv("RONDO_TEST_TOKEN", "token-of-a-test")
	addresses := []string{
		web.Listener.Addr().String(),
		testsmtp.Start(t, testsmtp.Options{}).Addr,
		newSNMPHarness(t).agent.Addr(),
	}

	for _, d := range definitions(t) {
		module, _, _ := strings.Cut(d.name, ".")
		onlyInTests := module == "test" || module == "fake"
		if !onlyInTests && useOfEachModule[module] == "" {
			t.Errorf("useOfEachModule has nothing for %s", d.name)
		}
	}

	for module, source := range useOfEachModule {
		t.Run(module, func(t *testing.T) {
			t.Chdir(t.TempDir())

			err := runWith(t, Options{}, "WEB, SMTP, ROUTER = ... "+createDatabase+source, addresses...)
			if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestDataDirIsMadeAndHoldsTheFiles(t *testing.T) {
	t.Chdir(t.TempDir())

	// Unlike the table form, RRDtool's words make no folder.
	source := `rrd.create("b.rrd", "DS:x:GAUGE:600:U:U", "RRA:LAST:0.5:1:9") assert(io.open("new/data/b.rrd"))`
	if err := runWith(t, Options{DataDir: "new/data"}, source); err != nil {
		t.Error(err)
	}

	err := runWith(t, Options{DataDir: "new/data/b.rrd"}, "")
	if err == nil || !strings.Contains(err.Error(), "making the data folder: mkdir new/data/b.rrd") {
		t.Errorf("with a file for a folder: %v", err)
	}
}

func TestADryRunWithNoStoreLeavesNothingBehind(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir) // where the scratch copies go

	var printed strings.Builder
	options := Options{DataDir: filepath.Join(dir, "data"), DryRun: true, Stdout: &printed}
	if err := runWith(t, options, createDatabase+`rrd.graph("a.png", { file = "a.rrd" })`); err != nil {
		t.Fatal(err)
	}

	if !strings.Contains(printed.String(), "would create a.rrd") {
		t.Errorf("printed %q", &printed)
	}

	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}
