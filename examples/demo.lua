-- The script of "rondo demo". It polls the demo's simulated devices as it would
-- real ones, and measures this machine.
local router = { host = os.getenv("RONDO_DEMO_ROUTER") or "127.0.0.1:1161", community = "public" }
local switch = { host = os.getenv("RONDO_DEMO_SW1") or "127.0.0.1:1162", community = "public" }
local edge = { host = os.getenv("RONDO_DEMO_EDGE1") or "127.0.0.1:1163", community = "public" }

-- Every port, into NAME/PORT.rrd. Five minutes is usual; five seconds is better to watch.
local function watch(name, title, device, site, parent)
  monitor.interfaces{
    name = name, title = title, device = snmp.device(device), tags = { site = site }, parent = parent,
    every = "5s", keep = "5s:2h,5m:93d,1h:2y", health = false,
    select = function(port) return not port.loopback end,
  }
end

watch("core1", "Simulated router, Zurich", router, "zrh")
watch("sw1", "Simulated switch, Zurich", switch, "zrh", "core1")
watch("edge1", "Simulated router, Geneva", edge, "gva")

-- A page with the sum of these ports, at whichever site they are.
web.group{ name = "upstream", title = "All upstream", where = '{alias=~"Transit .*|Internet exchange"}' }

-- One alert watches all ports. Two are full, and one of those is meant to be.
alert{ name = "Port is full", where = { kind = "port" }, above = "90%", every = "10s" }
silence{ where = { site = "gva", alias = "Storage replica" }, from = time.now() - 3600, length = "7d", reason = "First copy to Geneva" }

-- Any other value, with a job of its own. This file learns its daily rhythm.
local temperature = "core1/temperature.rrd"
rrd.create(temperature, { step = "5m", start = "now-90d", forecast = true, sources = { { name = "inlet" } } })
web.describe(temperature, { title = "Temperature", note = "with a forecast", unit = "°C",
  tags = { site = "zrh" }, labels = { inlet = "Inlet" } })

schedule("temperature", "10s", function()
  rrd.update(temperature, { inlet = snmp.device(router):get("1.3.6.1.2.1.99.1.1.1.4.1") / 10 })
end)

alert{ name = "Router too warm", file = temperature, above = 35, hysteresis = 2 }

schedule("usage report", "1m", function()
  local usage = report.usage{ files = { "core1/Te0_1.rrd" }, period = "last month", by = "day", title = "Transit uplink (simulated)" }
  usage:save("reports/transit-last-month.html")
  usage:save("reports/transit-last-month.pdf")
end)

-- This machine has no history: its graphs begin now.
local function create(name, kind, sources, description)
  for i, source in ipairs(sources) do sources[i] = { name = source, type = kind, min = 0 } end
  rrd.create("host/" .. name .. ".rrd", { step = "5s", keep = "5s:2h,5m:7d", sources = sources })
  web.describe("host/" .. name .. ".rrd", description)
end

web.describe("host", { title = "This machine" })
create("cpu", "DDERIVE", { "busy" }, { title = "Processors", unit = "%", factor = 100 / host.cpu().cores, labels = { busy = "Busy" } })
create("memory", "GAUGE", { "used" }, { title = "Memory", unit = "B", capacity = host.memory().total, labels = { used = "Used" } })
create("load", "GAUGE", { "one" }, { title = "Load", labels = { one = "One minute" } })

schedule("host", "5s", function()
  rrd.update("host/cpu.rrd", { busy = host.cpu().busy })
  rrd.update("host/memory.rrd", { used = host.memory().used })
  rrd.update("host/load.rrd", { one = host.load().one })
end)
