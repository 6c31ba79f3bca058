-- Graphs loss and round trips to some hosts.
--
--   rondo run examples/ping.lua 127.0.0.1
local hosts = #arg > 0 and arg or { "127.0.0.1" }

for _, address in ipairs(hosts) do
  local file = "ping/" .. address .. ".rrd"
  rrd.create(file, { step = "1m", sources = { { name = "loss" }, { name = "median" }, { name = "max" } } })
  schedule("ping " .. address, "1m", function()
    local reply = ping(address, { count = 10, interval = 0.05 })
    rrd.update(file, { loss = reply.loss, median = reply.median, max = reply.max })
  end)
end
