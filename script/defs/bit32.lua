---@meta

---Bitwise operations as in Lua 5.2, on whole numbers modulo 2^32. Results are never negative.
bit32 = {}

---Returns the bits that are set in all arguments.
---@param ... integer
---@return integer
function bit32.band(...) end

---Returns the bits that are set in any argument.
---@param ... integer
---@return integer
function bit32.bor(...) end

---Returns the bits that are set in an odd number of arguments.
---@param ... integer
---@return integer
function bit32.bxor(...) end

---Returns the bits that are not set.
---@param x integer
---@return integer
function bit32.bnot(x) end

---Shifts to the left, filling with zeros.
---@param x integer
---@param by integer
---@return integer
function bit32.lshift(x, by) end

---Shifts to the right, filling with zeros.
---@param x integer
---@param by integer
---@return integer
function bit32.rshift(x, by) end
