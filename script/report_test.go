package script

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReportBinding(t *testing.T) {
	h := newHarness(t)
	h.run(`for name, rate in pairs{ a = 1000, b = 3000 } do
		local file = "core/" .. name .. ".rrd"
		rrd.create(file, { start = "2026-01-20", sources = { { name = "rx", heartbeat = "99d" }, { name = "tx" } } })
		rrd.update(file, { rx = rate })
	end`)

	h.prints(`local u = report.usage{ files = "core/*.rrd", by = "day", top = 1, quota = "1 GB", method = "sum" }
		print(u.label, u.summary.rx.total, u.summary.rx.coverage, u.summary.tx.average, #u.rows, u.rows[28].series.rx.percentile)
		print(#u.files, u.files[1].name, u.quota.over, u.billed.rank, json.decode(json.encode(u)).to == json.decode(u:json()).to)
		print(u:text():sub(1, 8), u:csv():sub(1, 4), u:html():sub(1, 9), u:pdf():sub(1, 4), #u:samples():lines())
		u:save("reports/february.txt")`,
		"February 2026\t9676800000\t1\tnil\t28\t4000\n1\tcore/b.rrd\t8676800000\t7661\ttrue\nUsage of\tkind\t<!DOCTYPE\t%PDF\t8065")

	if saved, err := os.ReadFile(filepath.Join(h.dir, "reports/february.txt")); !strings.Contains(string(saved), "9.677 GB") {
		t.Errorf("saved %s, %v", saved, err)
	}

	h.prints(`print(report.usage{ files = "core/a.rrd", from = time.now() - 10, tz = "Asia/Tokyo" }.label)`, "10 Mar 2026 20:59:50 to 21:00")
	h.prints(`print(report.usage{ files = "core/a.rrd", at = time.parse("2026-03-01"), billing_day = 5 }.label)`, "5 Jan to 4 Feb 2026")
	h.run(`rrd.create("core/cpu.rrd", { sources = { { name = "load" } } })`)

	h.prints(`local u = report.usage{ files = "core/*.rrd", sources = "rx" } print(u.summary.rx.total, u.notes[#u.notes])`,
		"9676800000\t"+`Left out for having no source rx: "core/cpu.rrd".`)

	h.fails(`report.usage{ files = "core/*.rrd" }`, "default to those of core/a.rrd; name the ones")
	h.fails(`report.usage{ files = { "core/*.rrd", "core/cpu.rrd" }, sources = "rx" }`, `core/cpu.rrd has no source "rx"`)
	h.fails(`report.usage{ files = "core/*.rrd", sources = "rz" }`, `core/a.rrd has no source "rz"`)
	h.fails(`report.usage{ files = "core/*.rrd", period = "last mnth" }`, `did you mean "last month"`)
	h.fails(`report.usage{ files = "core/*.rrd", period = "today", from = 0 }`, "not both")
	h.fails(`report.usage{ files = "edge/*.rrd" }`, "no file matches")
	h.fails(`report.usage{ files = "core/a.rrd" }.html()`, "with a colon")
	h.fails(`report.usage{ files = "core/a.rrd" }:save("core/a.rrd", "csv")`, "would replace the database")
}
