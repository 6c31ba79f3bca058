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

-- The errors do not quote the line, since it may be a device's, with its community.
local function to_columns(line)
  local columns = split(line:lower())
  local has = {}

  for _, column in ipairs(columns) do
    has[column] = true
  end

  if not (has.name and has.host) then
    error(path .. ': the first line must have the columns "name" and "host"; save the file as UTF-8, with commas')
  end

  for _, column in ipairs(columns) do
    if not is_option[column] and (column:find("community") or column:find("password")) then
      error(string.format("%s: the column %q would become a tag, which the pages show", path, column))
    end
  end

  return columns
end

local function to_device(columns, fields, line_number)
  local device = { tags = {} }

  for i, column in ipairs(columns) do
    local value = fields[i] ~= "" and fields[i] or nil
    if is_option[column] then
      device[column] = value
    else
      device.tags[column] = value
    end
  end

  -- A line that was cut short may have half an address, and a stray comma or quote
  -- moves or drops values. With only its name, a known device keeps its last good entry.
  if #fields ~= #columns then
    log.warn(string.format("%s:%d: expected %d fields, got %d; check its commas and quotes",
      path, line_number, #columns, #fields))

    return { name = device.name }
  end

  device.community = device.community or secret("SNMP_COMMUNITY")

  return device
end

local function read()
  local file = assert(io.open(path))
  local text = file:read("*a"):gsub("^\239\187\191", "") -- spreadsheets start with a byte order mark
  file:close()

  text = text:gsub("\r\n?", "\n")

  local columns
  local devices = {}

  for line_number, line in ipairs(text:lines()) do
    local is_blank = line:trim(" \t,") == "" or line:find("^%s*#")
    if not is_blank and not columns then
      columns = to_columns(line)
    elseif not is_blank then
      devices[#devices + 1] = to_device(columns, split(line), line_number)
    end
  end

  return devices
end

inventory{ name = "csv", every = "1m", read = read }
