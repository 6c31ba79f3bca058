---@meta

---The pages, and the static site.
web = {}

---The options of rrd.graph that a page leaves to the script.
---@class web.Graph
---@field series? string|(string|rrd.GraphSeries)[] default the sources of the file
---@field inputs? table<string, rrd.GraphInput> more names for expressions, from any file in the data folder
---@field rules? rrd.GraphRule[] dashed lines, such as a limit
---@field unit? string of the series; default that of the file
---@field min? number the bottom of the axis
---@field max? number the top of the axis
---@field log? boolean a logarithmic axis
---@field binary? boolean prefixes count in 1024s
---@field smooth? boolean slopes instead of steps
---@field forecast? boolean add the Holt-Winters band to the series

---@class web.Description
---@field title? string default the port's or the file's name
---@field note? string stands beside the title
---@field unit? string of the stored values times factor
---@field factor? number for display; default 1
---@field capacity? number the stored value that is 100%
---@field labels? table<string, string> by source
---@field tags? table<string, string> to select it by; those of a folder go to all databases in it
---@field graph? web.Graph drawn in place of the usual one

---Says how the pages show a database, or gives a folder a title and a note.
---It holds until the script loads again.
---@param file string
---@param description web.Description
function web.describe(file, description) end

---@class web.Group
---@field name string for its address, /sum/NAME: letters, digits and . _ -
---@field title? string the name unless given
---@field where series.Selector its ports

---Gives a set of ports a page with their sum, stacked members and 95th percentile.
---Call it at the top level. It holds until the script loads again.
---@param group web.Group
function web.group(group) end

---Writes the overview and the graphs as a static site. A relative folder is in the data folder.
---@param folder string
---@param options? { where: series.Selector } publish only these databases
---@return integer databases how many were published
function web.publish(folder, options) end
