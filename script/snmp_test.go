package script

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/rrd"
)

// snmpHarness has a simulated router at the global HOST, on the harness's clock.
type snmpHarness struct {
	*harness
	router *agent.Router
	agent  *agent.Agent
	passed atomic.Int64
}

func newSNMPHarness(t *testing.T) *snmpHarness {
	h := &snmpHarness{harness: newHarness(t)}
	h.options.Now = func() time.Time { return h.now.Add(time.Duration(h.passed.Load())) }
	h.router = agent.NewRouter("sim", h.options.Now,
		agent.Port{Index: 1, Name: "Gi0/1", Alias: "Uplink", Speed: 1e9, MAC: "\x02bcdef", In: agent.Steady(1<<62+1, h.now, 1000)},
		agent.Port{Index: 5000001, Name: "Gi0/2", In: agent.Steady(7, h.now, 20)},
		agent.Port{Index: 5000002, Name: "Lo0", Type: 24})

	var err error
	h.agent, err = agent.Listen("127.0.0.1:0", h.router)
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { h.agent.Close() })
	h.globals["HOST"] = h.agent.Addr()

	return h
}

// poll runs a script's jobs now and after each of two intervals of five minutes.
func (h *snmpHarness) poll(source string) {
	h.t.Helper()
	s := h.load(source)
	for i := range 3 {
		h.passed.Store(int64(i) * int64(5*time.Minute))
		h.runJobs(s)
	}
}

func (h *snmpHarness) stored(file, want string) {
	h.t.Helper()

	series, err := h.options.Store.Fetch(h.t.Context(), file, rrd.Query{CF: rrd.Average, From: h.now, To: h.now.Add(10 * time.Minute)})
	if err != nil {
		h.t.Fatal(err)
	}

	if got := fmt.Sprint(series.Names, series.Values); got != want {
		h.t.Errorf("%s has %s, want %s", file, got, want)
	}
}

const withDevice = `local d = snmp.device{ host = HOST } `

func TestSNMPDevice(t *testing.T) {
	h := newSNMPHarness(t)
	h.prints(withDevice+`print(d:get("sysName.0", "sysName.1", "ifHCInOctets.1", "ifType.1"))`, "sim\tnil\t4611686018427387905\t6")
	h.prints(withDevice+`local v = d:get{ name = "sysName.0", "ifPhysAddress.1" } print(v.name, v[1], #d:raw("ifPhysAddress.1"))`, "sim\t02:62:63:64:65:66\t6")
	h.prints(withDevice+`print(d:next("ifName")) print(d:next("1.3.9"))`, "Gi0/1\t1.3.6.1.2.1.31.1.1.1.1.1\nnil")
	h.prints(withDevice+`local w = d:walk("ifName") print(#w, w[2].index, w[2].value, w[1].oid)`, "3\t5000001\tGi0/2\t1.3.6.1.2.1.31.1.1.1.1.1")
	h.prints(withDevice+`local r = d:table{ "ifName", note = "ifAlias", none = "ifMtu" }[1] print(r.index, r.ifName, r.note, r.none)`, "1\tGi0/1\tUplink\tnil")
}

func TestACounter64GoesFromTheWireThroughLuaToTheFile(t *testing.T) {
	h := newSNMPHarness(t)
	h.poll(withDevice + `rrd.create("a.rrd", "--start", os.time() - 1, "DS:rx:COUNTER:600:U:U", "RRA:AVERAGE:0.5:1:9")
		schedule("a", "5m", function() rrd.update("a.rrd", { rx = d:get("ifHCInOctets.1") }) end)`)
	h.stored("a.rrd", "[rx] [1000 1000]")
}

func TestADeviceMadeInEachRunKeepsWhatWasLearnt(t *testing.T) {
	h := newSNMPHarness(t)
	h.agent.SetFaults(agent.Faults{RefuseBulk: true})
	s := h.load(`schedule("a", 60, function() snmp.device{ host = HOST }:walk("sysName") end)`)
	h.runJobs(s)
	first := h.agent.TakeTraffic().Requests
	h.runJobs(s)

	if second := h.agent.TakeTraffic().Requests; second != 2 || first <= second {
		t.Errorf("the runs took %d and %d requests", first, second)
	}
}

func TestUsersMIBs(t *testing.T) {
	h := newSNMPHarness(t)
	h.options.Config.SNMP.MIBs = []string{h.write("mibs/A", "acme OBJECT IDENTIFIER ::= { enterprises 32473 }")}
	h.globals["MIB"] = h.write("B", "fan OBJECT IDENTIFIER ::= { acme 4 }")
	h.prints(`print(snmp.oid("acme.1")) snmp.load_mibs(MIB) print(snmp.oid("fan.0"))`, "1.3.6.1.4.1.32473.1\n1.3.6.1.4.1.32473.4.0")
}

func TestMonitorInterfacesFromLua(t *testing.T) {
	h := newSNMPHarness(t)
	h.poll(`monitor.interfaces{ name = "core1", title = "Core", host = HOST, keep = "5m:1d",
		select = function(p) print(p.index, p.name, p.alias, p.speed, p.type, p.up, p.loopback) return p.alias ~= "" end }`)

	h.stored("core1/Gi0_1.rrd", "[rx tx] [1000 0 1000 0]")

	if got := h.stdout.String(); !strings.HasPrefix(got, "1\tGi0/1\tUplink\t1000000000\t6\ttrue\tfalse\n") || strings.Count(got, "\n") != 3 {
		t.Errorf("select saw:\n%s", got)
	}

	records, err := monitor.Summarize(h.options.State, nil)
	if err != nil || records[0].Title != "Core" || len(records[0].Files) != 1 {
		t.Errorf("got %+v, %v", records, err)
	}
}

func TestMonitorValuesFromLua(t *testing.T) {
	h := newSNMPHarness(t)
	h.poll(withDevice + `
		monitor.values{ name = "core1/mix", device = d, keep = "5m:1d",
			read = function() return { given = 2.5, offset = 1 } end,
			inputs = { rx = { oid = "ifHCInOctets", port = { mac = "2-62-63-64-65-66" }, type = "counter" }, offset = {} },
			values = { kind = "ifType.1", ports = { oid = "ifName", count = true }, given = {}, capped = { oid = "ifType.1", max = 5 },
				bits = { compute = function(v) return v.rx * 8 + v.offset end } } }
		monitor.values{ name = "rows", device = d, keep = "5m:1d", rows = "ifName", select = function(row) return row.index ~= "1" end,
			values = { rx = { oid = "ifInOctets", type = "COUNTER" } } }`)

	h.stored("core1/mix.rrd", "[kind ports given capped bits] [6 3 2.5 NaN 8001 6 3 2.5 NaN 8001]")
	h.stored("rows/Gi0_2.rrd", "[rx] [20 20]")
}

func TestAFailingHookNamesItsLine(t *testing.T) {
	h := newSNMPHarness(t)
	s := h.load("monitor.interfaces{ name = 'a', host = HOST,\n select = function(p) return p.nothing.more end }")
	if err := s.Jobs()[0].Run(t.Context(), h.now); err == nil || !strings.Contains(err.Error(), "test.lua:2") {
		t.Errorf("got %v", err)
	}
}

func TestSNMPMistakes(t *testing.T) {
	h := newSNMPHarness(t)
	const values = `monitor.values{ name = "a", host = HOST, `

	for source, want := range map[string]string{
		`snmp.device{ host = HOST, comunity = "x" }`:                             `did you mean "community"`,
		`snmp.device{ host = HOST, version = 3 }`:                                "needs a user",
		withDevice + `d:get("sysNme.0")`:                                         `did you mean "sysName"`,
		withDevice + `d:get(1.3)`:                                                "an OID in a string",
		withDevice + `d.get("sysName.0")`:                                        "with a colon",
		`monitor.interfaces{ name = "a" }`:                                       "host is missing",
		`monitor.interfaces{ name = "../a", host = HOST }`:                       "within the data folder",
		`monitor.interfaces{ name = "a", host = HOST, every = 0.5 }`:             "whole seconds",
		`monitor.interfaces{ name = "a", host = HOST, keep = "7m:1d" }`:          "not a multiple",
		withDevice + `monitor.interfaces{ name = "a", device = d, host = HOST }`: "belongs in snmp.device",
		values + `}`:                                              "no values",
		values + `values = { x = {} } }`:                          "x: it needs an oid",
		values + `values = { ["a b"] = "sysName.0" } }`:           "1 to 19 letters",
		values + `values = { x = "ifInOctets.*" } }`:              "there is no port",
		values + `values = { x = { oid = "ifName", typ = 1 } } }`: `values.x: unknown option "typ"`,
	} {
		h.fails(source, want)
	}
}

func TestFakeSNMP(t *testing.T) {
	h := newSNMPHarness(t)
	h.runtime().fakes = &fakes{}

	h.poll(`fake.snmp(HOST, { ports = { { name = "eth0", rx = 1e9, tx = 50 } }, ["laLoad.1"] = function(now) return now % 600 end })
		monitor.interfaces{ name = "a", host = HOST, user = "ops", keep = "5m:1d" }
		monitor.values{ name = "load", host = HOST, keep = "5m:1d", values = { load = "laLoad.1" } }`)

	h.stored("a/eth0.rrd", "[rx tx] [1e+09 50 1e+09 50]")
	h.stored("load.rrd", "[load] [300 0]")

	h.prints(withDevice+`fake.snmp(HOST, { ["ifName.10"] = "b", ["ifName.9"] = "a", ["ifMtu.9"] = 1.5 })
		local rows = d:table{ "ifName", "ifMtu" }
		print(rows[1].ifName, rows[1].ifMtu, rows[2].index, #d:walk("ifName"), d:get("sysName.0"), (d:next("ifName")))`, "a\t1.5\t10\t2\tnil\ta")

	h.fails(withDevice+`fake.snmp(HOST, false) d:get("sysName.0")`, "no reply")
	h.fails(`snmp.device{ host = "127.0.0.1:1" }:get("sysName.0")`, `fake.snmp("127.0.0.1:1"`)

	if got := h.agent.TakeTraffic(); got.Requests != 0 {
		t.Errorf("a test of a script sent %+v", got)
	}
}

func TestTheLogSaysOnceWhyAValueIsMissing(t *testing.T) {
	h := newSNMPHarness(t)
	h.router.Set("1.3.6.1.4.1.32473.1.0", agent.Fixed("23.5 C"))
	h.agent.SetFaults(agent.Faults{FailFrom: "1.3.6.1.2.1.31.1.1.1.1.1"})

	h.prints(withDevice+`for _ = 1, 2 do
		local rows = d:table{ "ifName", "ifType" }
		print(#d:walk("ifName"), #rows, rows[1].ifName, d:next("ifName"))
		print(d:number("ifName.1", "sysName.1", "sysName.0", "enterprises.32473.1.0"))
	end`, strings.TrimSpace(strings.Repeat("2\t3\tnil\tnil\t1.3.6.1.2.1.31.1.1.1.1.1\nnil\tnil\tnil\t23.5\n", 2)))

	for _, want := range []string{
		`oid=1.3.6.1.2.1.31.1.1.1.1.1 cause="the agent failed with GenErr"`,
		`oid=1.3.6.1.2.1.1.5.1 cause="the device has no such value`,
		`oid=1.3.6.1.2.1.1.5.0 cause="it is not a number`,
	} {
		if log := h.logged.String(); strings.Count(log, want) != 1 {
			t.Errorf("want %s once in\n%s", want, log)
		}
	}
}

func TestAWalkSaysEachTimeThatItIsNotWhole(t *testing.T) {
	h := newSNMPHarness(t)
	h.agent.SetFaults(agent.Faults{FailFrom: "1.3.6.1.2.1.31.1.1.1.1.1"})

	h.prints(withDevice+`d:walk("ifName") print(select("#", d:walk("ifType")), select(2, d:walk("ifName")))`,
		"1\t1.3.6.1.2.1.31.1.1.1.1.1: the agent failed with GenErr")
}

// gopher-lua keeps only the first lua.MaxArrayIndex items of a list in a slice.
func TestALongWalkHasAllItsValues(t *testing.T) {
	usual := lua.MaxArrayIndex
	lua.MaxArrayIndex = 100 // so that the test is quick
	t.Cleanup(func() { lua.MaxArrayIndex = usual })

	h := newSNMPHarness(t)
	h.runtime().fakes = &fakes{}

	h.prints(withDevice+`local objects = {}
		for i = 1, 150 do objects["ifMtu." .. i] = i end
		fake.snmp(HOST, objects)

		local values = d:walk("ifMtu")
		print(#values, values[150].value)`, "150\t150")
}
