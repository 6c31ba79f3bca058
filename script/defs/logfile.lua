---@meta

---Follows log files across rotation and restarts.
logfile = {}

---@class logfile.Options
---@field path? string when the options are the only argument
---@field from_start? boolean the very first call reads what is already there
---@field name? string whose place in the log this is; default the job's name
---@field max_size? integer bytes in one call; default 16 MiB

---Returns the lines added since this job last asked, and whether max_size held some back.
---@param path string|logfile.Options
---@param options? logfile.Options
---@return string[] lines
---@return boolean more
function logfile.lines(path, options) end
