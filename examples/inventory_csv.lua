-- Polls the devices of a CSV file, and follows changes to it.
--
--   rondo run examples/inventory_csv.lua devices.csv
--
-- The first line names the columns. Those that are not options below become tags:
--
--   name,host,community,parent,site
--   core1,192.0.2.1,,,zrh
--   sw1,192.0.2.2,other-community,core1,"Zurich, Hall 2"
--
-- A device with no community of its own has the secret SNMP_COMMUNITY.
local path = ... or "devices.csv"

local is_option = { name = true, host = true, community = true, version = true, parent = true, title = true }

-- Splits a line at its commas. A field in quotes may hold commas, and "" for a quote.
local function split(line)
  local fields = {}
  local open -- the start of a quoted field whose end is still to come

  for _, piece in ipairs(line:split(",")) do
    local field = open and open .. "," .. piece or piece
    local _, quotes = field:gsub('"', "")

    if quotes % 2 == 1 then
      open = field
    else
      open = nil
      field = field:trim()
      fields[#fields + 1] = (field:match('^"(.*)"$') or field):gsub('""', '"')
    end
  end

  return fields
end

local function to_device(columns, fields)
  local device = { tags = {} }

  for i, column in ipairs(columns) do
    local value = fields[i] ~= "" and fields[i] or nil
    if is_option[column] then
      device[column] = value
    else
      device.tags[column] = value
    end
  end

  device.community = device.community or secret("SNMP_COMMUNITY")

  return device
end

local function read()
  local file = assert(io.open(path))
  local text = file:read("*a"):gsub("^\239\187\191", "") -- spreadsheets start with a byte order mark
  file:close()

  local columns
  local devices = {}

  for _, line in ipairs(text:lines()) do
    local is_blank = line:trim(" \t,") == "" or line:find("^%s*#")
    if not is_blank and not columns then
      columns = split(line:lower())
    elseif not is_blank then
      devices[#devices + 1] = to_device(columns, split(line))
    end
  end

  return devices
end

inventory{ name = "csv", every = "1m", read = read }
