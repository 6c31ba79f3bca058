---@meta

---Runs commands. One that fails or overruns is killed with its whole process group.
exec = {}

---The program and its arguments are the table's list.
---@class exec.Command
---@field [integer] string|number|rondo.Secret
---@field shell? string|rondo.Secret a line for /bin/sh; the list is then its $1, $2 ...
---@field dir? string the working folder
---@field env? table<string, string|number|rondo.Secret> added to rondo's environment
---@field stdin? string|rondo.Secret
---@field timeout? rondo.Duration default 30 s
---@field max_size? integer of each output in bytes; default 16 MiB
---@field check? boolean for exec.run: false returns a status other than 0 instead of raising an error

---@class exec.Perf
---@field label string
---@field value number|rondo.Counter64|nil
---@field unit string as the plugin gave it; the value is not scaled
---@field warn? string a range
---@field crit? string a range
---@field min? number
---@field max? number

---@class exec.Nagios
---@field status integer 0 to 3
---@field state "OK"|"WARNING"|"CRITICAL"|"UNKNOWN"
---@field text string the first line
---@field detail string the lines after it
---@field values table<string, number|rondo.Counter64> the performance data by label
---@field perf exec.Perf[] the performance data in full

---Runs a command and returns its output.
---@param command exec.Command
---@return { stdout: string, stderr: string, status: integer, time: number }
function exec.run(command) end

---Runs a script written for MRTG and returns its four lines. A value is the first
---number in its line; UNKNOWN, or a line without one, is nil.
---@param command exec.Command
---@return number|rondo.Counter64|nil first
---@return number|rondo.Counter64|nil second
---@return string? uptime
---@return string? name
function exec.mrtg(command) end

---Runs a Nagios plugin and returns its state and performance data. An item that
---cannot be read is logged and left out.
---@param command exec.Command
---@return exec.Nagios
function exec.nagios(command) end
