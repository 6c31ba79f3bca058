---@meta

---This machine. Sizes are in bytes, and counters count from boot.
host = {}

---Seconds, summed over the cores.
---@class host.CPU
---@field user number
---@field nice number
---@field system number
---@field interrupt number
---@field steal number
---@field busy number the sum of those five
---@field idle number
---@field iowait number
---@field total number
---@field cores integer

---Returns the time that the processors have spent in each state.
---@return host.CPU
function host.cpu() end

---Returns the state of memory. What is not available to programs counts as used.
---@return { total: number, used: number, available: number, swap_total: number, swap_used: number }
function host.memory() end

---Returns the load averages.
---@return { one: number, five: number, fifteen: number }
function host.load() end

---@class host.Disk
---@field total number
---@field used number
---@field free number for ordinary users
---@field percent? number used, as df counts it
---@field inodes_total number
---@field inodes_used number

---Returns the space on the local file systems by mount point, or on those that hold the given paths.
---@param paths? string|string[]
---@return table<string, host.Disk>
function host.disks(paths) end

---@class host.DiskIO
---@field reads rondo.Counter64
---@field writes rondo.Counter64
---@field read_bytes rondo.Counter64
---@field written_bytes rondo.Counter64
---@field busy number seconds

---Returns the counters of the block devices by name.
---@return table<string, host.DiskIO>
function host.disk_io() end

---@class host.Interface
---@field rx rondo.Counter64 octets
---@field tx rondo.Counter64 octets
---@field rx_packets rondo.Counter64
---@field tx_packets rondo.Counter64
---@field rx_errors rondo.Counter64
---@field tx_errors rondo.Counter64
---@field rx_drops rondo.Counter64
---@field tx_drops rondo.Counter64

---Returns the counters of the network interfaces by name.
---@return table<string, host.Interface>
function host.interfaces() end
