-- Keeps years of a few figures from a Prometheus node_exporter.
--
--   rondo run examples/prometheus.lua http://127.0.0.1:9100/metrics eth0
local url, device = arg[1] or "http://127.0.0.1:9100/metrics", arg[2] or "eth0"

rrd.create("node.rrd", {
  step = "1m",
  sources = {
    { name = "load" },
    { name = "idle_cores", type = "DDERIVE", min = 0 },
    { name = "rx", type = "DERIVE", min = 0 },
  },
})

schedule("node", "1m", function()
  local metrics = prometheus.scrape(url)
  rrd.update("node.rrd", {
    load = metrics:get("node_load1"),
    idle_cores = metrics:sum("node_cpu_seconds_total", { mode = "idle" }),
    rx = metrics:get("node_network_receive_bytes_total", { device = device }),
  })
end)
