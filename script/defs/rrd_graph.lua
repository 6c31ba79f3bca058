---@meta

---@class rrd.GraphSeries
---@field value? string a source, or an expression such as "(rx + tx) * 8"
---@field rpn? string the expression in RPN instead, such as "rx,tx,+,8,*"
---@field label? string default the expression
---@field file? string default the graph's file
---@field cf? string default "AVERAGE"
---@field style? "line"|"area"|"stack"|"bars" default area for the first of one or two series, else line
---@field color? string "#rrggbb" or "#rrggbbaa"; default the next of the palette
---@field width? number of a line; default 1.25
---@field dashed? boolean
---@field mirror? boolean draw it downwards
---@field peaks? boolean also draw the highest values that averaging hides
---@field forecast? boolean add the Holt-Winters band and failures

---@class rrd.GraphInput
---@field file? string default the graph's file
---@field source? string default the name of the input
---@field cf? string default that of the series

---@class rrd.GraphRule
---@field value? number a level line at this value
---@field time? rrd.Time or an upright line at this time
---@field label? string
---@field color? string

---@class rrd.GraphOptions
---@field file? string the database of each series that names no other
---@field series? string|(string|rrd.GraphSeries)[] default every source of the file
---@field inputs? table<string, rrd.GraphInput> more names for expressions, from any file
---@field rules? rrd.GraphRule[] dashed lines, such as a limit
---@field title? string
---@field unit? string labels the axis and the numbers of the legend
---@field from? rrd.Time default a day before the end
---@field to? rrd.Time default now
---@field forecast? boolean add the Holt-Winters band and failures to every series
---@field gaps? boolean shade the times without data
---@field legend? boolean|("last"|"average"|"minimum"|"maximum")[] default last, average and maximum; {} for names alone
---@field min? number the bottom of the axis
---@field max? number the top of the axis
---@field log? boolean a logarithmic axis
---@field binary? boolean prefixes count in 1024s
---@field smooth? boolean slopes instead of steps
---@field width? integer of the canvas; default 600
---@field height? integer of the canvas; default 160
---@field full_size? boolean width and height are those of the whole image
---@field thumbnail? boolean the canvas alone
---@field zoom? number multiplies all sizes
---@field theme? "light"|"dark" default light
---@field background? string a colour in place of the theme's
---@field format? "png"|"svg"|"pdf"|"eps" default from the output's name, else png

---Draws a graph. With a table it writes the output, if one is named, and also returns the image.
---With words the third result is the list of PRINT texts.
---@param output string
---@param options rrd.GraphOptions
---@return integer width
---@return integer height
---@return string image
---@overload fun(options: rrd.GraphOptions): integer, integer, string
---@overload fun(...: rrd.Word): integer, integer, string[]
function rrd.graph(output, options) end

---Draws a graph from words, and returns its geometry and PRINT texts by key.
---With "-" as the file, the key image holds it.
---@param ... rrd.Word
---@return table<string, string|number>
function rrd.graphv(...) end

---Computes rows from words, and returns them as XML, or as JSON with "--json".
---@param ... rrd.Word
---@return string
function rrd.xport(...) end
