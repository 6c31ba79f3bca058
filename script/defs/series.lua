---@meta

---The catalog of all databases in the data folder.
series = {}

---Prometheus's label matchers, such as '{kind="port", alias=~"Cust: .*"}', or a table of exact values.
---@alias series.Selector string|table<string, string|string[]>

---@class series.Source
---@field name string
---@field label string
---@field unit string of the stored values times factor
---@field factor number
---@field latest? number as it is stored; nil if there is no recent one

---@class series.Series
---@field file string its path in the data folder
---@field title string
---@field note string
---@field group string
---@field state "ok"|"down"|"alerting"|"stale"|"waiting"|"retired"|"unreadable"
---@field error string why it is unreadable, or ""
---@field port boolean it holds network traffic
---@field step integer seconds
---@field last_update? integer
---@field capacity? number the stored value that is 100%
---@field sources series.Source[]
---@field tags table<string, string>

---Lists the databases that a selector chooses, or all, with their tags and latest values.
---@param options? { where?: series.Selector }
---@return series.Series[] found
---@return string? warning why the selector matches nothing; it is also logged
function series.find(options) end
