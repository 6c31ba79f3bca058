-- Polls the active devices of NetBox that have a primary address.
--
--   NETBOX_TOKEN=... SNMP_COMMUNITY=... rondo run examples/inventory_netbox.lua https://netbox.example.com
local netbox = ... or "https://netbox.example.com"

local token = secret("NETBOX_TOKEN")
local community = secret("SNMP_COMMUNITY")

-- Newer tokens start with "nbt_", and have a scheme of their own.
local scheme = token:reveal():find("^nbt_") and "Bearer " or "Token "

-- JSON's null is not a table, whatever it is decoded as.
local function field(object, name)
  return type(object) == "table" and type(object[name]) == "string" and object[name] or nil
end

local function to_device(found)
  local address = field(found.primary_ip, "address") -- such as "192.0.2.1/24"
  if not address then
    return nil
  end

  return {
    name = field(found, "name"),
    host = address:match("^[^/]*"),
    community = community,
    tags = { site = field(found.site, "slug"), role = field(found.role, "slug") },
  }
end

-- A page that fails raises an error, so that half a list is never taken for the whole.
local function read()
  local devices = {}
  local seen = 0
  local query = "?status=active&has_primary_ip=true&exclude=config_context&ordering=id&limit=1000"
  local page

  repeat
    page = http.get(netbox .. "/api/dcim/devices/" .. query, {
      headers = { Authorization = scheme .. token },
      timeout = "1m",
    }):json()

    for _, found in ipairs(page.results) do
      seen = seen + 1
      devices[#devices + 1] = to_device(found)
    end

    -- Behind a proxy, "next" may name another scheme or host. The token must not go there.
    query = (field(page, "next") or ""):match("%?.*")
  until not query

  assert(seen == page.count, "the devices changed while they were being read")

  return devices
end

inventory{ name = "netbox", every = "5m", read = read }
