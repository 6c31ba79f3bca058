---@meta

---Reads and writes JSON.
json = {}

---Stands for null in a list, where nil would end it.
---@type userdata
json.null = nil

---Returns the value of a JSON text. Integers from 2^53 up become exact counters, and a null member is nil.
---@param text string
---@return any
function json.decode(text) end

---Returns a value as JSON. A table with the keys 1 to n is a list; NaN and infinity are null.
---@param value any
---@param options? { indent: boolean }
---@return string
function json.encode(value, options) end

---Marks a table as a list, so that it is written as [] even when empty.
---@param list? table
---@return table
function json.array(list) end
