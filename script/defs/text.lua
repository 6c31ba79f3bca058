---@meta

---Splits text at a plain separator, or without one at runs of blanks.
---@param text string
---@param separator? string
---@param limit? integer the most pieces; the last has the rest
---@return string[]
function string.split(text, separator, limit) end

---Returns the lines of a text without their ends.
---@param text string
---@return string[]
function string.lines(text) end

---Removes blanks, or the given characters, from both ends.
---@param text string
---@param characters? string
---@return string
function string.trim(text, characters) end
