-- The gallery's graphs: a name, a heading, and either the table for rrd.graph
-- as source text, or the words for "rondo graph" with a list for each line.
local traffic = { "DEF:rx=port.rrd:rx:AVERAGE", "DEF:tx=port.rrd:tx:AVERAGE", "CDEF:in=rx,8,*", "CDEF:out=tx,8,*" }
local inAndOut = { "AREA:in#7fc97f:In", "LINE1:out#0033cc:Out" }

local function statistics(name)
  local function column(cf, format) return ("GPRINT:%s:%s:%s"):format(name, cf, format) end
  return { column("LAST", "now %6.1lf %s"), column("AVERAGE", "avg %6.1lf %s"), column("MAX", [[max %6.1lf %s\l]]) }
end

local function period(name, heading, ...)
  return { name, heading, words = { { "-t", heading, "-v", "bit/s", "-l", "0", ... }, traffic, inAndOut } }
end

local many = { { "-t", "Thirty queues", "-w", "600", "-h", "150", "DEF:rx=port.rrd:rx:AVERAGE" } }
for i = 1, 30 do
  local color = ("%02x%02x%02x"):format(40 + i * 83 % 200, 60 + i * 47 % 170, 50 + i * 131 % 200)
  local share = ("CDEF:q%d=rx,%d,/"):format(i, 20 + i * 7 % 30)
  many[#many + 1] = { share, ("AREA:q%d#%s:queue %d:STACK"):format(i, color, i) }
end

return {
  { "traffic", "Traffic", table = [[{
  file = "port.rrd", title = "core1: uplink", unit = "b/s", gaps = true,
  series = { { value = "rx * 8", label = "In" }, { value = "tx * 8", label = "Out" } },
}]] },
  { "dark", "A dark week, mirrored, with a limit", table = [[{
  file = "port.rrd", title = "core1: uplink", unit = "b/s", from = "end-1w", theme = "dark",
  series = { { value = "rx * 8", label = "In" }, { value = "tx * 8", label = "Out", mirror = true } },
  rules = { { value = 500e6, label = "Committed rate" } },
}]] },
  { "stack", "A stack", table = [[{
  file = "host.rrd", title = "Processor", unit = "%", max = 100,
  series = {
    { value = "user", style = "stack" }, { value = "system", style = "stack" }, { value = "iowait", style = "stack" },
  },
}]] },
  { "forecast", "A Holt-Winters band with failures", table = [[{
  file = "shop.rrd", title = "Orders", from = "end-2d", forecast = true,
}]] },
  { "peaks", "A year with its peaks", table = [[{
  file = "port.rrd", title = "core1: uplink", unit = "b/s", from = "end-1y",
  series = { { value = "rx * 8", label = "In", peaks = true } },
}]] },
  { "memory", "Binary prefixes and other columns", table = [[{
  file = "host.rrd", title = "Memory", unit = "B", binary = true, smooth = true,
  series = "memory", legend = { "minimum", "average", "maximum", "last" },
}]] },

  period("hour", "An hour", "-s", "end-1h"),
  { "day", "A day", words = {
    { "-t", "A day", "-v", "bit/s", "-l", "0" }, traffic,
    { "AREA:in#7fc97f:In " }, statistics("in"), { "LINE1:out#0033cc:Out" }, statistics("out"),
  } },
  period("week", "A week", "-s", "end-1w"),
  period("month", "A month", "-s", "end-30d"),
  period("year", "A year", "-s", "end-1y"),
  period("clock-change", "The clocks go back", "-s", "22:00 20251025", "-e", "06:00 20251026", "-w", "500"),
  { "log", "A logarithmic axis", words = {
    { "-t", "Disk latency", "-v", "seconds", "--logarithmic", "--units=si" },
    { "DEF:t=host.rrd:latency:AVERAGE", "LINE1:t#d55e00:latency" },
  } },
  { "mirror", "A mirror with percentiles, last week and a trend", words = {
    { "-t", "Uplink", "-w", "600", "-h", "160", "-s", "end-2d", "--slope-mode" }, traffic,
    { "CDEF:down=out,-1,*", "VDEF:p95=in,95,PERCENT", "VDEF:total=rx,TOTAL" },
    { "DEF:old=port.rrd:rx:AVERAGE:start=end-9d", "SHIFT:old:604800", "CDEF:before=old,8,*" },
    { "VDEF:m=in,LSLSLOPE", "VDEF:b=in,LSLINT", "CDEF:trend=in,POP,m,COUNT,*,b,+" },
    { "AREA:in#90b04088", "LINE1.25:in#608720:In ", [[GPRINT:total:%6.2lf %sB in all\l]] },
    { "AREA:down#8080c088", [[LINE1.25:down#606090:Out\l]] },
    { "LINE1:before#666666:A week before", "LINE1:trend#000000:Trend:dashes=6,3" },
    { [[HRULE:p95#aa0000:95th percentile\g]], [[GPRINT:p95:\: %.0lf %sb/s\l]] },
  } },
  { "right-axis", "A right axis and a gradient", words = {
    { "-t", "Server room", "-v", "°C", "--right-axis", "1.8:32", "--right-axis-label", "°F" },
    { "DEF:c=room.rrd:celsius:AVERAGE", "AREA:c#ff8040#ffffff00:gradheight=70", "LINE2:c#d55e00:Temperature" },
  } },
  { "unknown", "All unknown", words = {
    { "-t", "A dead sensor", "DEF:x=room.rrd:dead:AVERAGE", "LINE1:x#0072b2:Sensor" }, statistics("x"),
  } },
  { "constant", "A constant", words = {
    { "-t", "Mains", "-v", "volts", "DEF:v=room.rrd:volts:AVERAGE", "LINE2:v#0072b2:Voltage" },
  } },
  { "backgrounds", "Infinite areas, ticks and rules", words = {
    { "-t", "Nights and outages", "-s", "end-2d", "-l", "0" }, traffic,
    { "CDEF:night=in,POP,LTIME,7200,+,86400,%,28800,LT,INF,UNKN,IF", "AREA:night#e8ecf4:Night" },
    { "CDEF:down=in,UN,INF,UNKN,IF", "AREA:down#ffb0b0:Outage", "AREA:in#0072b2:In" },
    { "CDEF:busy=in,550e6,GT", "TICK:busy#e69f00:-0.06:Busy", "VDEF:top=in,MAXIMUM", "VRULE:top#000000:Peak:dashes" },
  } },
  { "legend", "Thirty legend entries", words = many, shown = 3 },
  { "thumbnail", "A thumbnail", words = { { "--only-graph", "-w", "120", "-h", "30" }, traffic, inAndOut } },
  { "text", "Other alphabets, and markup", words = {
    { "-P", "-t", "Zürich → Αθήνα: трафик ±5 %", "-v", "débit µ", "-W", "Simulated data" }, traffic,
    { "AREA:in#7fc97f:<b>Größe</b> – přenos", "LINE1:out#0033cc:<i>исходящий</i>" },
    { [[COMMENT:<span foreground="#c00000">Å ø ñ ő ş</span> &amp; <u>€ ≤ ½</u>\r]] },
  } },
}
