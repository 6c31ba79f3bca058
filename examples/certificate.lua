-- Counts the days until a TLS certificate expires, and sends mail two weeks before.
--
--   rondo run examples/certificate.lua 127.0.0.1:443
local address = arg[1] or "127.0.0.1:443"

rrd.create("certificate.rrd", { step = "1h", keep = "1h:2y", sources = { { name = "days" } } })

schedule("certificate", "1h", function()
  rrd.update("certificate.rrd", { days = probe.tls(address).days })
end, { at_start = true })

alert{
  name = "Certificate of " .. address, file = "certificate.rrd", below = 14, every = "1h",
  notify = function(event) mail.send{ to = "noc@example.com", subject = event.message } end,
}
