---@meta

---Regular expressions in RE2's syntax, which take time in proportion to the text.
regex = {}

---Returns the groups of the first match, or the whole match if it has none, or nil. An unused group is false.
---@param text string
---@param pattern string
---@return string|false|nil ...
function regex.match(text, pattern) end

---Returns an iterator over the matches, each as regex.match gives it.
---@param text string
---@param pattern string
---@return fun(): string, ...
function regex.gmatch(text, pattern) end

---Returns the named groups of the first match, or nil.
---@param text string
---@param pattern string with groups such as (?P<status>\d+)
---@return table<string, string>?
function regex.groups(text, pattern) end

---Replaces every match. In the replacement, ${1} and ${name} are groups.
---@param text string
---@param pattern string
---@param replacement string
---@return string
function regex.replace(text, pattern, replacement) end

---Returns the pieces between the matches.
---@param text string
---@param pattern string
---@return string[]
function regex.split(text, pattern) end

---Returns a pattern that matches just this text.
---@param text string
---@return string
function regex.quote(text) end
