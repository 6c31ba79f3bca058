-- Draws the gallery and writes its page. From the top of the checkout:
--
--   TZ=Europe/Zurich rondo run --data "$(mktemp -d)" docs/gallery/draw.lua "$PWD/docs"
--
-- Run by lua5.1 with RRDtool's binding, in an empty folder, it draws the graphs
-- that are given as words with RRDtool, for comparison.
local here, docs = arg[0]:match("^(.-)[^/]*$"), assert(arg[1], "name the folder to write to")
local rrd = require "rrd"
local data, examples = dofile(here .. "data.lua"), dofile(here .. "examples.lua")

local function quoted(word)
  return word:find("[^%w%-+=:#.,/_]") and "'" .. word .. "'" or word
end

local function drawWords(image, example)
  local words, lines = { image, "--end", data.now }, {}
  for i, line in ipairs(example.words) do
    local shown = {}
    for j, word in ipairs(line) do
      words[#words + 1], shown[j] = word, quoted(word)
    end
    if i <= (example.shown or i) then
      lines[#lines + 1] = table.concat(shown, " ")
    end
  end
  rrd.graph(unpack(words))
  local more = example.shown and " ..." or ""
  return ("```sh\nrondo graph %s.png %s%s\n```"):format(example[1], table.concat(lines, " \\\n  "), more)
end

local function drawTable(image, example)
  local options = assert(loadstring("return " .. example.table))()
  options.to = data.now
  rrd.graph(image, options)
  return ("```lua\nrrd.graph(\"%s.png\", %s)\n```"):format(example[1], example.table)
end

data.create()
local page = {
  "# Gallery",
  "The data is simulated, and the zone is Europe/Zurich. [Graphs](graphs.md) explains the options.\n"
    .. "`make gallery` draws this page again from [gallery/examples.lua](gallery/examples.lua).",
}
for _, example in ipairs(examples) do
  if example.words or rawget(_G, "rondo") then
    local name, heading = example[1], example[2]
    local source = (example.words and drawWords or drawTable)(("%s/gallery/%s.png"):format(docs, name), example)
    page[#page + 1] = ("## %s\n\n![%s](gallery/%s.png)\n\n%s"):format(heading, heading, name, source)
  end
end
local file = assert(io.open(docs .. "/gallery.md", "w"))
assert(file:write(table.concat(page, "\n\n"), "\n"))
assert(file:close())
