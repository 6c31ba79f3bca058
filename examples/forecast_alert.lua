-- Learns the daily rhythm of a shop's orders, and calls a webhook when they leave
-- it: ten orders an hour are normal at night and an outage at noon. Holt-Winters
-- needs two days before it can judge.
--
--   rondo run examples/forecast_alert.lua http://127.0.0.1:8000/metrics http://127.0.0.1:8065/hook
local metrics, webhook = arg[1] or "http://127.0.0.1:8000/metrics", arg[2] or "http://127.0.0.1:8065/hook"

rrd.create("orders.rrd", { sources = { { name = "orders", type = "DERIVE", min = 0 } }, forecast = { season = "1d" } })

schedule("orders", "5m", function()
  rrd.update("orders.rrd", { orders = prometheus.scrape(metrics):sum("orders_total") })
end)

local function notify(event)
  http.post(webhook, { json = { text = event.message, firing = event.firing } })
end

alert{ name = "Unusual orders", file = "orders.rrd", failures = true, notify = notify }
alert{ name = "Shop not measured", file = "orders.rrd", stale = "20m", notify = notify }
