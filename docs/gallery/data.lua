-- Simulated databases for the gallery. They are the same on every run.
local rrd = require "rrd"

local data = { now = 1761955200 } -- 1 November 2025, 00:00 UTC
local hour, day = 3600, 86400

local seed = 1
local function random()
  seed = seed * 16807 % 2147483647
  return seed / 2147483647
end

local function wave(t, period, peak)
  return (1 + math.cos((t - peak) / period * 2 * math.pi)) / 2
end

-- Creates a file of gauges, and fills it with what reading(time) returns.
local function simulate(file, step, span, sources, archives, reading)
  local words = { file, "--start", data.now - span, "--step", step }
  for name in sources:gmatch("%S+") do
    words[#words + 1] = ("DS:%s:GAUGE:%d:U:U"):format(name, 2 * step)
  end
  for archive in archives:gmatch("%S+") do
    words[#words + 1] = "RRA:" .. archive
  end
  rrd.create(unpack(words))
  local batch = { file }
  for t = data.now - span + step, data.now, step do
    batch[#batch + 1] = t .. ":" .. table.concat({ reading(t) }, ":")
    if #batch > 200 or t == data.now then
      rrd.update(unpack(batch))
      batch = { file }
    end
  end
end

local function traffic(t)
  if t > data.now - 17 * hour and t <= data.now - 16 * hour then
    return "U", "U"
  end
  local weekend = math.floor(t / day + 3) % 7 >= 5
  local growth = 1 - (data.now - t) / (800 * day)
  local busy = (0.15 + wave(t, day, 14 * hour) ^ 2) * (weekend and 0.45 or 1) * growth
  local burst = random() < 0.01 and 1.5 or 1
  return math.floor(7e7 * busy * burst * (0.9 + 0.2 * random())), math.floor(2.4e7 * busy * (0.8 + 0.4 * random()) + 2e6)
end

function data.create()
  local usual = "AVERAGE:0.5:1:9000 AVERAGE:0.5:12:1000 AVERAGE:0.5:288:400 MAX:0.5:12:1000 MAX:0.5:288:400"
  simulate("port.rrd", 300, 370 * day, "rx tx", usual, traffic)
  simulate("room.rrd", 300, 8 * day, "celsius volts dead", usual, function(t)
    return 17 + 9 * wave(t, day, 15 * hour) + random() / 2, 230, "U"
  end)
  simulate("host.rrd", 60, day, "user system iowait latency memory", "AVERAGE:0.5:1:1440", function(t)
    local busy, backup = wave(t, day, 13 * hour), wave(t, 6 * hour, hour) ^ 40
    return 8 + 45 * busy + 8 * random(), 3 + 9 * busy + 3 * random(), 1 + 30 * backup + 2 * random(),
      0.0004 * 10 ^ (busy + 2 * backup + random() / 2), 2 ^ 30 * (5 + 6 * busy + t % (5 * hour) / 9000)
  end)
  simulate("shop.rrd", 300, 8 * day, "orders", "AVERAGE:0.5:1:2400 HWPREDICT:2400:0.008:0.0001:288", function(t)
    local incident = t > data.now - 11 * hour and t <= data.now - 9 * hour
    return (40 + 160 * wave(t, day, 15 * hour) + 30 * random()) * (incident and 0.4 or 1)
  end)
end

return data
