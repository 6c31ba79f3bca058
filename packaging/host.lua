-- Graphs this machine, so that there is something to see. To poll a router, put
-- another script in this folder; "rondo discover HOST" writes one, or begin with:
--
--   monitor.interfaces{ name = "core1", host = "192.0.2.1", community = secret("CORE_COMMUNITY") }
--
-- and the line CORE_COMMUNITY=... in /etc/rondo/secrets.env, followed by a restart.

local function create(name, kind, source, description)
  rrd.create("host/" .. name .. ".rrd", { step = "1m", sources = { { name = source, type = kind, min = 0 } } })
  web.describe("host/" .. name .. ".rrd", description)
end

web.describe("host", { title = "This machine" })
create("cpu", "DDERIVE", "busy", { title = "Processors", unit = "%", factor = 100 / host.cpu().cores })
create("memory", "GAUGE", "used", { title = "Memory", unit = "B", capacity = host.memory().total })
create("load", "GAUGE", "one", { title = "Load" })

schedule("host", "1m", function()
  rrd.update("host/cpu.rrd", { busy = host.cpu().busy })
  rrd.update("host/memory.rrd", { used = host.memory().used })
  rrd.update("host/load.rrd", { one = host.load().one })
end)
