package script

import "testing"

const graphFixture = `
local t0 = 1700000400
rrd.create("p.rrd", { step = "10m", start = t0, sources = { { name = "rx" }, { name = "tx" } } })
for i = 1, 6 do rrd.update("p.rrd", { rx = 1000 * i, tx = 500 }, t0 + 600 * i) end
local function chart(options)
  options.file, options.from, options.to = options.file or "p.rrd", t0, t0 + 3600
  return options
end
`

func TestGraphTableForm(t *testing.T) {
	newHarness(t).prints(graphFixture+`
local width, height, svg = rrd.graph("graphs/a.svg", chart{
  title = "a < b", unit = "b/s", theme = "dark", width = 500, height = 100,
  series = { "rx", { value = "(rx + other) * 8", label = "Both", style = "area", mirror = true }, { rpn = "tx,2,*", dashed = true } },
  inputs = { other = { source = "tx" } },
  rules = { { value = 9000, label = "Limit" }, { time = t0 + 600, color = "#f00" } },
})
print(width, height, svg:find("a &lt; b", 1, true) ~= nil, svg:find("#161b22", 1, true) ~= nil)
print((svg:match(">(Both.-)<"):gsub(" +", " ")))
print(rrd.graph(chart{ legend = false, thumbnail = true, width = 50, height = 20, zoom = 2 }) == 100)
print(select(3, rrd.graph(chart{ series = "rx", legend = { "minimum" } })):sub(2, 4), select(3, rrd.graph(chart{ format = "pdf" })):sub(2, 4))
print(rrd.graph("graphs/a.svg", "-a", "SVG", "--lazy", "DEF:a=p.rrd:rx:AVERAGE", "LINE:a") == 481)`,
		"587\t228\ttrue\ttrue\nBoth 52.00 kb/s 32.00 kb/s 52.00 kb/s\ntrue\nPNG\tPDF\ntrue")
}

func TestGraphWordForms(t *testing.T) {
	newHarness(t).prints(graphFixture+`
local function words(...) return "-s", t0, "-e", t0 + 3600, "DEF:a=p.rrd:rx:AVERAGE", ... end
local width, height, prints = rrd.graph("a.png", words("LINE:a#f00", "PRINT:a:MAX:%.0lf"))
print(width, height, #prints, prints[1])
local facts = rrd.graphv("", words("LINE:a#f00", "PRINT:a:MIN:%.0lf"))
print(facts.graph_width, facts["print[0]"], facts.image:sub(2, 4))
print(json.decode(rrd.xport("--json", words("XPORT:a"))).data[2][1])`,
		"481\t141\t1\t6000\n400\t1000\tPNG\n2000")
}

func TestGraphErrors(t *testing.T) {
	for call, want := range map[string]string{
		`rrd.graph(chart{ titel = "x" })`:                     `"title"`,
		`rrd.graph(chart{ series = { { style = "lien" } } })`: `series[1].style: unknown value "lien"`,
		`rrd.graph(chart{ series = "(rx + tz) * 8" })`:        `at 'tz' (column 7)`,
		`rrd.graph(chart{ rules = { { label = "x" } } })`:     `a value or a time`,
		`rrd.graph(chart{ series = "rx", forecast = true })`:  `needs Holt-Winters archives in p.rrd`,
		`rrd.graph("p.rrd", chart{})`:                         `not a database`,
	} {
		newHarness(t).fails(graphFixture+call, want)
	}
}
