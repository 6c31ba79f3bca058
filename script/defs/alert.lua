---@meta

---The event of one series.
---@class alert.Event
---@field name string
---@field firing boolean false on recovery
---@field message string one line that says it all
---@field file string
---@field source? string
---@field value? number for above and below, in the file's units
---@field limit? number the one that was crossed
---@field time integer of the row that decided it
---@field since integer when the trouble began
---@field title? string the series as the pages name it
---@field tags table<string, string> as they were when it fired
---@field link? string to its page, if [web] url is set
---@field key string the same for every event of this alert and series

---All that changed in one look at a selection or a pattern.
---@class alert.Changes
---@field name string
---@field firing boolean true unless firing_now is empty
---@field message string one line that sums it up
---@field time integer
---@field link? string
---@field firing_now alert.Event[]
---@field recovered alert.Event[]

---A function of one event, or a table that can be called like one and may have a function refresh.
---@alias alert.Channel table|fun(event: alert.Event|alert.Changes)

---Give file or where, and one condition: above and/or below, or stale, or failures, or down.
---@class alert.Rule
---@field name string its state is kept under this name
---@field file? string a database, or a pattern such as "core1/*.rrd"
---@field where? string|table<string, string|string[]> a selector
---@field source? string needed when a single file has several, except with stale
---@field above? number|string in the file's units, or a quantity such as "900 Mbit/s", or "90%" of the capacity
---@field below? number|string
---@field hysteresis? number|string how far a value must come back to recover: an amount, or "10%" of the limit
---@field duration? rondo.Duration how long the condition must last
---@field stale? rondo.Duration fire after this long without a known value
---@field failures? boolean fire while the Holt-Winters FAILURES archive says so
---@field down? boolean fire while a link is down, or a device does not answer
---@field every? number|string how often to look, or a cron line; default "1m"
---@field site? string in a cluster, where the job runs
---@field notify? alert.Channel|alert.Channel[] one that fails gets the event again at the next look

---Declares a job that watches databases, and calls notify once when one fires and once when it recovers.
---@param rule alert.Rule
function alert(rule) end

---Give where or alert, and an end: to, or length.
---@class alert.Silence
---@field where? string|table<string, string|string[]> a selector
---@field alert? string the name of the one alert to silence
---@field from? string|number such as "2026-11-03 22:00"
---@field to? string|number
---@field cron? string a cron line: start again at each of its times
---@field length? rondo.Duration
---@field tz? string the time zone of from, to and cron
---@field reason? string for the pages to show

---Keeps alerts from telling of some series for a time. What still fires at its end is told then.
---@param options alert.Silence
function silence(options) end
