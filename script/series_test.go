package script

import (
	"path/filepath"
	"testing"
	"time"
)

const taggedFiles = `
local function make(file, tags)
  rrd.create(file, { step = "1m", keep = "1m:90d", sources = { { name = "watts" } }, tags = tags })
end
local function files(where)
  local names = {}
  for i, found in ipairs(series.find{ where = where }) do names[i] = found.file end
  return table.concat(names, " ")
end
`

func TestFindSeesANewFileAtOnce(t *testing.T) {
	const source = taggedFiles + `
		make("ups/a.rrd", { site = "zrh", rack = 7 })
		assert(files{ site = "zrh" } == "ups/a.rrd")
		make("ups/b.rrd", { site = "gva" })
		make("ups/c.rrd")
		assert(files{ site = { "zrh", "gva" } } == "ups/a.rrd ups/b.rrd")
		web.describe("ups", { tags = { site = "ber", room = "1" } })
		web.describe("ups/b.rrd", { tags = { site = "" } })
		assert(files'{site=~"zrh|ber", room="1"}' == "ups/a.rrd ups/c.rrd")
		rrd.update("ups/a.rrd", { watts = 40 })
		local a = series.find{ where = { rack = 7 } }[1]
		assert(a.sources[1].latest == 40 and a.state == "ok" and a.tags.device == "ups" and a.capacity == nil)
		local none, why = series.find{ where = { site = "zhr" } }
		assert(#none == 0 and why:find('did you mean "zrh"', 1, true))
		assert(#series.find() == 3)`

	newHarness(t).run(source)

	dry := newHarness(t)
	dry.options.Store = nil
	dry.options.DataDir = filepath.Join(dry.dir, "missing")
	dry.options.DryRun = true
	dry.run(source)
}

func TestBadTagsAndSelectors(t *testing.T) {
	h := newHarness(t)
	h.fails(`series.find{ were = {} }`, `did you mean "where"`)
	h.fails(`series.find({}, {})`, "it takes one table")
	h.fails(`series.find{ where = { customer = nil } }`, "where: the table is empty")
	h.fails(`series.find{ where = { site = {} } }`, "the list of values for site is empty")
	h.fails(`series.find{ where = { site = true } }`, "where.site: expected a string")
	h.fails(`series.find{ where = "site=zrh" }`, "at character 1")
	h.fails(taggedFiles+`make("a.rrd", { ["my-site"] = "x" })`, `"my-site" cannot name a tag`)
	h.fails(taggedFiles+`make("a.rrd", { file = "x" })`, "cannot be given")
	h.fails(taggedFiles+`make("a.db", { site = "x" })`, "can have tags")
	h.fails(`web.describe("a.rrd", { tags = { "zrh" } })`, "an item has no name")
	h.fails(`monitor.interfaces{ name = "a", host = "127.0.0.1", parent = "a" }`, "its own parent")
	h.fails(`report.usage{ files = "a.rrd", where = "{}" }`, "not both")
}

func TestAReportSelectsWithTheTagsOfItsPeriod(t *testing.T) {
	h := newHarness(t)
	h.run(taggedFiles + `make("a.rrd", { customer = "acme" }) make("b.rrd", { customer = "beta" })
		for minute = 1, 10 do
		  rrd.update("a.rrd", { watts = 1 }, os.time() + 60 * minute)
		  rrd.update("b.rrd", { watts = 100 }, os.time() + 60 * minute)
		end`)

	h.now = time.Date(2026, 4, 16, 0, 0, 0, 0, time.UTC)
	h.prints(taggedFiles+`make("a.rrd", { customer = "beta" }) make("b.rrd", { customer = "acme" })
		print(report.usage{ where = { customer = "acme" }, period = "2026-03" }.summary.watts.max)`, "1")

	h.now = time.Date(2026, 5, 2, 0, 0, 0, 0, time.UTC)
	h.run(`local usage = report.usage{ where = { customer = "acme" } }
		assert(usage.warnings[1]:find("selection changed"))
		assert(usage:text():find("WARNING: The selection changed") < usage:text():find("Coverage"))
		assert(usage:html():find("selection changed") < usage:html():find("Coverage"))
		assert(usage:csv():find("\nsummary,[^\n]*WARNING: The selection changed"))
		assert(usage:samples():find("^[^\n]*\n[^\n]*WARNING: The selection changed"))
		assert(not report.usage{ where = { customer = "acme" }, period = "2026-03" }.warnings)`)
	h.fails(`report.usage{ where = { customer = "acne" } }`, `did you mean "acme"`)
}

func TestANewDatabaseNeverHadOnlyItsFoldersTags(t *testing.T) {
	const folder = taggedFiles + `web.describe("rack", { tags = { customer = "acme" } }) `

	h := newHarness(t)
	h.run(folder + `make("rack/a.rrd")`)

	h.now = time.Date(2026, 4, 16, 0, 0, 0, 0, time.UTC)
	h.run(folder + `make("rack/b.rrd", { customer = "beta" })`)

	h.now = time.Date(2026, 5, 2, 0, 0, 0, 0, time.UTC)
	h.run(folder + `
		for _, customer in ipairs{ "acme", "beta" } do
		  local usage = report.usage{ where = { customer = customer } }
		  assert(#usage.files == 0 and not usage.warnings, usage:text())
		end`)
}

func TestAScriptsOwnModuleWinsOverALaterOneOfOurs(t *testing.T) {
	h := newHarness(t)
	h.write("series.lua", `return "mine"`)
	h.prints(`print(require("series") == series)`, "true")
	h.prints(`package.path = [[`+h.dir+`/?.lua]] print((require("series")))`, "mine")
}
