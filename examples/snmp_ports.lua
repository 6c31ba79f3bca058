-- Lists a device's ports with get and table.
-- Run: rondo run examples/snmp_ports.lua 192.0.2.1 public
local device = snmp.device{ host = arg[1] or "127.0.0.1", community = arg[2] or "public" }

local name, ticks = device:get("sysName.0", "sysUpTime.0")
print(("%s has been up for %d days"):format(name, ticks / 100 / 86400))

for _, port in ipairs(device:table{ name = "ifName", status = "ifOperStatus", octets = "ifHCInOctets" }) do
  print(port.index, port.name, port.status == 1 and "up" or "down", port.octets)
end
