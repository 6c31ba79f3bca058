---@meta

---Times as seconds since 1970. The zone is the job's unless one is named.
time = {}

---Returns the time, with its fraction of a second.
---@return number
function time.now() end

---Reads a time in ISO 8601, or as HTTP, mail, syslog or a web server's log write it.
---@param text string
---@param zone? string for a time that names none
---@return number
function time.parse(text, zone) end

---Writes a time with a strftime format, or without one in ISO 8601.
---@param seconds number
---@param format? string
---@param zone? string
---@return string
function time.format(seconds, format, zone) end

---Returns a duration such as "1h30m" in seconds.
---@param length number|string
---@return number
function time.duration(length) end
