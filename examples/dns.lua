-- Graphs how long a name server takes to answer. A failure leaves a gap.
--
--   rondo run examples/dns.lua 127.0.0.1 www.example.com
local server, name = arg[1] or "127.0.0.1", arg[2] or "www.example.com"

rrd.create("dns.rrd", { step = "1m", sources = { { name = "seconds" } } })

schedule("dns", "1m", function()
  rrd.update("dns.rrd", { seconds = probe.dns(name, { server = server }).time })
end)
