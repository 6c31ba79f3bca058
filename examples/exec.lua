-- Reads numbers from three kinds of command: any program, a script written for
-- MRTG, and a Nagios plugin (Debian's monitoring-plugins-basic has this one).
--
--   rondo run examples/exec.lua /var/spool
local spool = arg[1] or "/var/spool"

rrd.create("spool.rrd", { sources = { { name = "kilobytes" }, { name = "files" }, { name = "folders" } } })
rrd.create("load.rrd", { sources = { { name = "load1" }, { name = "load5" }, { name = "load15" } } })

schedule("spool", "5m", function()
  local du = exec.run{ "du", "-sk", spool, timeout = "1m" } -- no shell, so nothing needs quoting
  local files, folders = exec.mrtg{ shell = 'find "$1" -type f | wc -l; find "$1" -type d | wc -l', spool }
  rrd.update("spool.rrd", { kilobytes = du.stdout:split()[1], files = files, folders = folders })
end)

schedule("load", "5m", function()
  local check = exec.nagios{ "/usr/lib/nagios/plugins/check_load", "-w", "50", "-c", "100" }
  rrd.update("load.rrd", check.values)
  if check.state ~= "OK" then log.warn(check.text) end
end)
