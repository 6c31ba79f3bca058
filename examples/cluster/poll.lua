-- The jobs of the cluster's demo. The traffic is simulated: link N carries N MB/s,
-- so every stored rate can be checked by eye. Nothing here knows of the cluster.
local function link(name, rate, site)
  local file = "links/" .. name .. ".rrd"
  rrd.create(file, { step = "1s", keep = "1s:1h", sources = { { name = "octets", type = "COUNTER", heartbeat = "1m" } } })
  web.describe(file, { title = name .. " (simulated)", unit = "bit/s", factor = 8 })
  schedule(name, "* * * * * *", function(run)
    rrd.update(file, { octets = rate * (run.time - 1.7e9) }, run.time)
  end, { site = site })
end

for n = 1, 8 do
  link("link" .. n, n * 1e6)
end
link("zurich-uplink", 9e6, "zurich")

-- It runs once for each due time, on a node that has no databases, and its count follows it.
schedule("report", "*/5 * * * * *", function(run)
  local usage = report.usage{ files = "links/link*.rrd", from = run.time - 7, to = run.time - 2, sample = "1s" }
  state.set("reports", state.get("reports", 0) + 1)
  log.info(string.format("report %d: %.0f MB in 5 s", state.get("reports"), usage.summary.octets.total / 1e6))
end)
