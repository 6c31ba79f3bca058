---@meta

---Writes to rondo's log, with the name of the job. Arguments are joined by blanks; a table at the end
---gives named fields. Calling `log` itself is `log.info`.
---@class rondo.log
---@overload fun(...: any)
log = {}

---Logs what is shown only with `--log-level debug`.
---@param ... any
function log.debug(...) end

---Logs something that happened.
---@param ... any
function log.info(...) end

---Logs a warning.
---@param ... any
function log.warn(...) end

---Logs an error; the run goes on.
---@param ... any
function log.error(...) end
