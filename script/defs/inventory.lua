---@meta

---@class inventory.Options
---@field name string its last good list is kept under this name
---@field read fun(): monitor.Interfaces[] returns all devices; if it fails, the last good list stays in force
---@field every? number|string how often to read, or a cron line; default "5m"
---@field max_shrink? string a list that is shorter than the last by more than this share is refused; default "50%"

---Declares a job that reads a list of devices, and adds, changes and retires their monitors to match it.
---@param options inventory.Options
function inventory(options) end
