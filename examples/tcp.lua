-- Graphs whether a port accepts connections, and how fast.
--
--   rondo run examples/tcp.lua 127.0.0.1:22
local address = arg[1] or "127.0.0.1:22"

rrd.create("tcp.rrd", { step = "1m", sources = { { name = "up" }, { name = "seconds" } } })

schedule("tcp", "1m", function()
  local up, seconds = pcall(probe.tcp, address, { timeout = 3 })
  rrd.update("tcp.rrd", { up = up and 1 or 0, seconds = up and seconds or nil })
end)
