---@meta

---@class alert.Event
---@field name string
---@field firing boolean false on recovery
---@field message string one line that says it all
---@field file string
---@field source? string
---@field value? number for above and below
---@field limit? number the one that was crossed
---@field time integer of the row that decided it
---@field since integer when the trouble began

---Give one condition: above and/or below, or stale, or failures.
---@class alert.Rule
---@field name string its state is kept under this name
---@field file string
---@field source? string needed when the file has several, except with stale
---@field above? number in the file's units
---@field below? number
---@field hysteresis? number|string how far a value must come back to recover: an amount, or "10%" of the limit
---@field duration? rondo.Duration how long the condition must last
---@field stale? rondo.Duration fire after this long without a known value
---@field failures? boolean fire while the Holt-Winters FAILURES archive says so
---@field every? number|string how often to look, or a cron line; default "1m"
---@field notify? fun(event: alert.Event) if it fails, the event comes again at the next look

---Declares a job that watches a database, and calls notify once when it fires and once when it recovers.
---@param rule alert.Rule
function alert(rule) end
