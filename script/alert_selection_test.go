package script

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
)

const fleetScript = `
	told, reminded = {}, {}

	local function keep(event) told[#told + 1] = event end
	local reminder = setmetatable({ refresh = function(firing) reminded = firing end }, { __call = function() end })

	monitor.interfaces{ name = "core1", host = "core1", every = "1m", tags = { site = "zrh" } }
	monitor.interfaces{ name = "sw1", host = "sw1", every = "1m", parent = "core1" }

	alert{ name = "Port is full", where = { kind = "port" }, above = "90%", notify = { keep, reminder } }
	alert{ name = "Gaps", file = "*/*.rrd", stale = "3m", notify = keep }
	alert{ name = "Down", where = "{}", down = true, notify = keep }
	silence{ where = { site = "zrh" }, cron = "0 2 * * *", length = "1h", reason = "Backups" }`

const fleetCases = `
	local function device(host, tx)
		fake.snmp(host, { ports = { { name = "Te0/1", alias = "Transit", speed = 10e9, rx = 1e6, tx = tx } } })
	end

	local function start(tx)
		device("core1", tx)
		device("sw1", 1e6)
		test.load()
		test.advance("10m")
	end

	test("a full port", function()
		start(1.2e9)
		test.equal(#told, 1)
		test.equal(told[1].message, "Port is full: core1 Te0/1 (Transit) sends 9.6 Gbit/s, 96% of its speed")
		test.equal(told[1].recovered, {})

		local event = told[1].firing_now[1]
		test.equal({ event.source, event.tags.site, event.limit }, { "tx", "zrh", 1.125e9 })
		test.equal(event.link, "https://noc.example.com/view/" .. event.file)
		test.equal(reminded, { event })
	end)

	test("a silence", function()
		start(1.2e9)
		test.equal(#told, 0)
		test.advance("1h")
		test.equal(#told, 1)
	end, { start = "2026-03-01 02:00" })

	test("a dead router", function()
		start(1e6)
		fake.snmp("core1", false)
		fake.snmp("sw1", false)
		test.advance("20m", { allow_failures = true })
		device("core1", 1e6)
		device("sw1", 1e6)
		test.advance("20m")

		test.equal(#told, 2)
		test.equal(told[1].message, "Down: core1 does not answer")
		test.equal(told[2].firing, false)
	end)`

func TestAlertsOverMonitors(t *testing.T) {
	dir := t.TempDir()

	for name, source := range map[string]string{"fleet.lua": fleetScript, "fleet_test.lua": fleetCases} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(source), 0o644); err != nil {
			t.Fatal(err)
		}
	}

	settings := config.Default()
	settings.Web.URL = "https://noc.example.com"

	results, err := Test(t.Context(), filepath.Join(dir, "fleet_test.lua"), TestOptions{Config: settings})
	if err != nil || len(results) != 3 {
		t.Fatal(results, err)
	}

	for _, result := range results {
		if result.Err != nil {
			t.Errorf("%s: %v\n%s", result.Name, result.Err, result.Output)
		}
	}
}

func TestAlertOnOneFileIsSilenced(t *testing.T) {
	h := newHarness(t)
	h.globals["value"] = 35.0
	h.run(`rrd.create("a.rrd", { step = 60, keep = "1m:1h", sources = { { name = "x" }, { name = "y" } } })`)
	h.now = h.now.Add(time.Minute)
	h.prints(alertScript+` silence{ where = { file = "a.rrd" }, to = "2026-03-11" }`, "")

	// The script no longer has the silence.
	h.now = h.now.Add(time.Minute)
	h.prints(alertScript, "Hot\ttrue\tx\t35\t30\t60")
}

func TestAlertAndSilenceRefusals(t *testing.T) {
	h := newHarness(t)

	for source, want := range map[string]string{
		`alert{ name = "a", above = 1 }`:                                     "give either file or where",
		`alert{ name = "a", where = "{}", down = true, above = 1 }`:          "down is a condition of its own",
		`alert{ name = "a", where = "{}", above = "1,000" }`:                 "is not a number",
		`alert{ name = "a", where = "{}", above = "10%", below = "20%" }`:    "every value would fire",
		`alert{ name = "a", where = "{}", above = 1, notify = { print, 1 }}`: "notify[2]: expected a function",
		`silence{ to = "2027-01-01" }`:                                       "give where or alert",
		`silence{ alert = "a" }`:                                             "a silence must end",
		`silence{ alert = "a", length = "1h" }`:                              "each reload would start it again",
		`silence{ alert = "a", cron = "@daily" , to = "2027-01-01" }`:        "cron needs a length",
		`silence{ alert = "a", cron = "5m", length = "1m" }`:                 "give a cron line",
		`silence{ alert = "a", from = "2027-01-02", to = "2027-01-01" }`:     "to must be later than from",
		`silence{ alert = "a", to = "tomorrow" }`:                            "is not a time",
		`silence{ alert = "a", reasons = "x" }`:                              `did you mean "reason"`,
	} {
		h.fails(source, want)
	}
}
