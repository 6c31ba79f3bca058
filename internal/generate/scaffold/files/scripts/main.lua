-- The top of a script runs once and declares jobs; "rondo serve" then runs them.
-- To see what this one would store: rondo run --dry-run scripts/main.lua

-- Every port of a switch or router ("rondo discover HOST" writes this for you):
--
-- monitor.interfaces{ name = "core1", host = "192.0.2.1", community = secret("CORE_COMMUNITY") }

-- Anything else is a database and a job that feeds it. Here, this machine's load:
rrd.create("load.rrd", {
  step = "1m",
  keep = "1m:7d,1h:2y", -- each minute for a week, each hour for two years
  sources = { { name = "load", type = "GAUGE", min = 0 } },
})

schedule("load", "1m", function()
  rrd.update("load.rrd", { load = host.load().one })
end)
