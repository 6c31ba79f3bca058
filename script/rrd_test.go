package script

import (
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// The script leaves out what RRDtool's binding gets wrong: updatev, and the whole numbers of info.
func TestScriptForRRDtoolsBindingRunsUnchanged(t *testing.T) {
	const source = `
		local rrd = require "rrd"
		local start = 1000000200
		print(select("#", rrd.create("a.rrd", "--start", start, "--step", 300, "DS:a:GAUGE:600:U:U", "DS:b:COUNTER:600:U:U", "RRA:AVERAGE:0.5:1:20")))
		for i = 1, 8 do
			rrd.update("a.rrd", (start + 300 * i) .. ":" .. i / 4 .. ":" .. 900 * i * i)
		end
		print(rrd.first("a.rrd"), rrd.last("a.rrd"), (pcall(rrd.update, "a.rrd", "1:1:1")), (pcall(rrd.last, {})))
		rrd.tune("a.rrd", "--maximum", "a:50")
		rrd.dump("a.rrd", "a.xml")
		rrd.restore("a.xml", "b.rrd")
		rrd.resize("b.rrd", 0, "GROW", 5)
		local info = rrd.info("resize.rrd")
		print(info["ds[a].max"], info["ds[b].last_ds"], info["rra[0].cf"], rrd.first("resize.rrd"))
		local from, step, names, rows, to = rrd.fetch("b.rrd", "AVERAGE", "--start", start, "--end", start + 1200)
		print(from, step, to, table.concat(names, ","), #rows)
		for _, row in ipairs(rows) do
			print(row[1], row[2] ~= row[2] and "unknown" or row[2])
		end
		local _, _, prints = rrd.graph("a.png", "--start", start, "--end", start + 2400, "DEF:a=a.rrd:a:AVERAGE", "LINE1:a#ff0000", "PRINT:a:AVERAGE:%.3lf")
		print(prints[1], rrd.graphv("a.png", "--start", start, "--end", start + 2400, "DEF:a=a.rrd:a:AVERAGE", "PRINT:a:MAX:%.1lf")["print[0]"])`

	h := newHarness(t)
	path := h.write("theirs.lua", source)
	t.Chdir(t.TempDir())

	if got, want := h.run(source), testpeer.Run(t, "lua5.1", path); got+"\n" != want && got != want {
		t.Errorf("got\n%s\nlua-rrd prints\n%s", got, want)
	}
}

func TestRRDTableForms(t *testing.T) {
	h := newHarness(t)

	const declare = `rrd.create("sub/a.rrd", { step = "1m", keep = "1m:1h,5m:1d", start = 1000000200,
		sources = { { name = "volts", min = 0 }, { name = "octets", type = "counter" }, { name = "time" } } })`

	h.prints(declare+`
		local base = counter64("4611686018427387904")
		for i = 1, 4 do
			rrd.update("sub/a.rrd", { volts = i ~= 3 and i or 0/0, octets = base + 60000 * i, time = 7 }, 1000000200 + 60 * i)
		end
		`+declare+`
		local rows = rrd.fetch("sub/a.rrd", { from = 1000000260, to = 1000000470 })
		for _, row in ipairs(rows) do io.write(row.time, " ", tostring(row.volts), " ", row.octets, " ", row.time_, ", ") end
		local _, last = rrd.lastupdate("sub/a.rrd")
		print(rows.step, last.octets, rrd.info("sub/a.rrd")["rra[3].cf"], rrd.list("-r", ".")[1])`,
		"1000000320 2 1000 7, 1000000380 nil 1000 7, 1000000440 4 1000 7, 60\t4611686018427627904\tMIN\tsub/a.rrd")

	h.prints(`print(rrd.updatev("sub/a.rrd", "1000000500:5:U:U")["[1000000500]RRA[AVERAGE][1]DS[volts]"])`, "5")
	h.prints(`rrd.create("f.rrd", { forecast = { season = "1h" }, sources = { { name = "x" } } }) print(rrd.info("f.rrd")["rra[8].rows"])`, "12")

	h.fails(`rrd.create("sub/a.rrd", { step = 60, keep = "1m:1h,5m:1d", sources = { { name = "volts" } } })`, "it also has the source 'octets'")
	h.fails(`rrd.create("b.rrd", { setp = 60 })`, `unknown option "setp"; did you mean "step"?`)
	h.fails(`rrd.update("sub/a.rrd", { vots = 1 })`, `unknown DS name 'vots'; did you mean "volts"?`)
	h.fails(`rrd.update("sub/a.rrd", { 1, 2, 3 })`, "expected name = value")
}
