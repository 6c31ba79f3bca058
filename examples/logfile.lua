-- Counts requests, server errors and bytes in a web server's access log.
--
--   rondo run examples/logfile.lua /var/log/nginx/access.log
local path = arg[1] or "/var/log/nginx/access.log"

-- ABSOLUTE takes the amount since the last sample, and stores it as a rate.
rrd.create("web.rrd", {
  step = "1m",
  sources = {
    { name = "requests", type = "ABSOLUTE" },
    { name = "errors", type = "ABSOLUTE" },
    { name = "bytes", type = "ABSOLUTE" },
  },
})

schedule("web", "1m", function()
  local sum = { requests = 0, errors = 0, bytes = 0 }
  repeat
    local lines, more = logfile.lines(path)
    for _, line in ipairs(lines) do
      local status, size = regex.match(line, [[" (\d{3}) (\d+|-)]])
      if status then
        sum.requests = sum.requests + 1
        sum.errors = sum.errors + (tonumber(status) >= 500 and 1 or 0)
        sum.bytes = sum.bytes + (tonumber(size) or 0)
      end
    end
  until not more
  rrd.update("web.rrd", sum)
end)
