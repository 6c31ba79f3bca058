---@meta

---Small values that survive reloads and restarts. Each script has keys of its own, by its file name.
state = {}

---Returns a copy of the value saved under a key, or the default.
---@param key string
---@param default? any
---@return any
function state.get(key, default) end

---Saves a string, number, counter, boolean or table of them; nil forgets the key.
---@param key string
---@param value any
function state.set(key, value) end

---Returns the keys that start with a prefix, sorted.
---@param prefix? string
---@return string[]
function state.keys(prefix) end
