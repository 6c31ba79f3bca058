-- Every port of a switch, and the things beside the ports.
-- Run: SNMP_HOST=192.0.2.1 SNMP_COMMUNITY=public rondo serve examples/interfaces.lua
local switch = snmp.device{ host = os.getenv("SNMP_HOST") or "127.0.0.1", community = secret("SNMP_COMMUNITY") }

-- switch/<port>.rrd has rx and tx in octets a second, and here errors too.
monitor.interfaces{
  name = "switch", title = "Access switch", device = switch,
  errors = true,
  -- Without select, rondo polls the physical ports that are up, and whatever else carries traffic.
  select = function(port)
    local in_use = port.counted or (port.physical and port.up)
    return in_use and not port.loopback and port.alias ~= "Spare"
  end,
}

-- One file for each processor, in switch/cpu.
monitor.values{
  name = "switch/cpu", device = switch, unit = "%", capacity = 100,
  rows = true,
  values = { load = { oid = "hrProcessorLoad", min = 0, max = 100 } },
}

-- One file for each disk or pool of memory, under its name.
monitor.values{
  name = "switch/storage", device = switch, unit = "B",
  rows = "hrStorageDescr",
  inputs = { blocks = "hrStorageUsed", block_size = "hrStorageAllocationUnits" },
  values = { used = { compute = function(v) return v.blocks * v.block_size end } },
}
