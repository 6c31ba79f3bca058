---@meta

---Round-robin databases. Every function takes the words of the command of that name, as RRDtool's own Lua binding does.
---Relative names are in the data folder.
rrd = {}

---@alias rrd.Word string|number
---Seconds since 1970, seconds before now if not positive, or text such as "now-1d" or "2026-10-01 14:30".
---@alias rrd.Time number|string

---@class rrd.Source
---@field name string 1 to 19 of a-z, A-Z, 0-9, _ and -
---@field type? "GAUGE"|"COUNTER"|"DERIVE"|"ABSOLUTE"|"DCOUNTER"|"DDERIVE"|"COMPUTE" default GAUGE
---@field heartbeat? number|string a longer time between samples is unknown; default twice the step
---@field min? number a lower rate is unknown
---@field max? number a higher rate is unknown
---@field formula? string RPN over earlier sources, for COMPUTE

---@class rrd.Forecast
---@field season? number|string default "1d"
---@field keep? number|string how long forecasts are kept; default seven seasons
---@field alpha? number how fast the level and the season adapt; default 0.1
---@field beta? number how fast the trend adapts; default 0.0035
---@field multiplicative? boolean the season scales with the level

---@class rrd.CreateOptions
---@field sources rrd.Source[]
---@field step? number|string default "5m"
---@field keep? string resolution:span pairs; default "5m:93d,1h:2y,1d:10y", and 2,880 rows of a shorter step
---@field forecast? boolean|rrd.Forecast add Holt-Winters archives
---@field start? rrd.Time samples must be later; default one step ago
---@field tags? table<string, string> to select it by; they replace those of an earlier call

---Makes a database. With a table it never destroys data: it keeps a file that matches, migrates one where sources or
---archives were only added or lengthened, and otherwise raises an error that says what differs.
---With words it replaces the file.
---@param file string
---@param options rrd.CreateOptions
---@overload fun(...: rrd.Word)
function rrd.create(file, options) end

---Stores one sample by source name. A source that is missing, nil or NaN is unknown.
---@param file string
---@param values table<string, any>
---@param time? rrd.Time default now
---@overload fun(...: rrd.Word)
function rrd.update(file, values, time) end

---@class rrd.FetchOptions
---@field from? rrd.Time default a day before the end
---@field to? rrd.Time default now
---@field cf? string default "AVERAGE"
---@field resolution? number|string default the finest that reaches back far enough

---@class rrd.Row
---@field time number the end of the row; a source named time is time_
---@field [string] number? a value by source name; nil is unknown

---@class rrd.Rows
---@field [integer] rrd.Row
---@field step number seconds in a row
---@field names string[] the sources

---Returns exactly the rows that end in (from, to]. With words it returns start, step, names, rows and end, where
---rows[i] ends at start + i * step and unknown is NaN.
---@param file string
---@param options rrd.FetchOptions
---@return rrd.Rows
---@overload fun(...: rrd.Word): number, number, string[], number[][], number
function rrd.fetch(file, options) end

---Stores samples, and returns the rows that they completed, keyed as the command prints them.
---@param ... rrd.Word
---@return table<string, number>
function rrd.updatev(...) end

---Returns a database's definitions and state, under keys such as "rra[0].rows".
---@param ... rrd.Word
---@return table<string, string|number>
function rrd.info(...) end

---Returns the time of an archive's oldest row.
---@param ... rrd.Word
---@return number
function rrd.first(...) end

---Returns the time of the last update.
---@param ... rrd.Word
---@return number
function rrd.last(...) end

---Returns the time of the last update, and its readings by source name.
---@param ... rrd.Word
---@return number time
---@return table<string, any> readings
function rrd.lastupdate(...) end

---Returns the databases and folders in a folder.
---@param ... rrd.Word
---@return string[]
function rrd.list(...) end

---Changes a database's definitions, keeping its history.
---@param ... rrd.Word
function rrd.tune(...) end

---Writes a copy with a longer or shorter archive to resize.rrd in the data folder.
---@param ... rrd.Word
function rrd.resize(...) end

---Writes a database as XML.
---@param ... rrd.Word
function rrd.dump(...) end

---Makes a database from XML.
---@param ... rrd.Word
function rrd.restore(...) end

---Writes the samples that are held back for a database to its file.
---@param ... rrd.Word
function rrd.flushcached(...) end
