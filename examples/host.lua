-- Graphs this machine: processors, memory, load, the root disk and each interface.
--
--   rondo serve examples/host.lua
local every = "1m"

local function create(name, kind, sources)
  for i, source in ipairs(sources) do sources[i] = { name = source, type = kind, min = 0 } end
  rrd.create("host/" .. name .. ".rrd", { step = every, sources = sources })
end

create("cpu", "DDERIVE", { "busy", "iowait" }) -- seconds a second, which is cores in use
create("memory", "GAUGE", { "used", "available" })
create("load", "GAUGE", { "one" })
create("root", "GAUGE", { "percent" })

schedule("host", every, function()
  local cpu, memory = host.cpu(), host.memory()
  rrd.update("host/cpu.rrd", { busy = cpu.busy, iowait = cpu.iowait })
  rrd.update("host/memory.rrd", { used = memory.used, available = memory.available })
  rrd.update("host/load.rrd", { one = host.load().one })
  rrd.update("host/root.rrd", { percent = host.disks("/")["/"].percent })

  for name, counters in pairs(host.interfaces()) do
    if not name:find("^veth") then -- containers would leave a file behind at each start
      create("net/" .. name, "DERIVE", { "rx", "tx" })
      rrd.update("host/net/" .. name .. ".rrd", { rx = counters.rx, tx = counters.tx })
    end
  end
end)
