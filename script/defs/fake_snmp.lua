---@meta

---@class fake.Port
---@field name string
---@field descr? string
---@field alias? string
---@field index? integer
---@field type? integer
---@field speed? number bits a second
---@field up? boolean
---@field rx? number octets a second
---@field tx? number octets a second

---Stands in for the SNMP device at a host; false makes it stop answering.
---@param host string as the script gives it
---@param objects table|false values, or functions of the time, by OID; and ports, a list of fake.Port
function fake.snmp(host, objects) end
