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

---Shifts to the right, filling with copies of the highest bit.
---@param x integer
---@param by integer
---@return integer
function bit32.arshift(x, by) end

---Rotates to the left.
---@param x integer
---@param by integer
---@return integer
function bit32.lrotate(x, by) end

---Rotates to the right.
---@param x integer
---@param by integer
---@return integer
function bit32.rrotate(x, by) end

---Reports whether any bit is set in all arguments.
---@param ... integer
---@return boolean
function bit32.btest(...) end

---Returns the number in a field of bits.
---@param x integer
---@param field integer The field's lowest bit, from 0 to 31.
---@param width? integer How many bits it has. The default is 1.
---@return integer
function bit32.extract(x, field, width) end

---Returns x with another number in a field of bits.
---@param x integer
---@param value integer
---@param field integer The field's lowest bit, from 0 to 31.
---@param width? integer How many bits it has. The default is 1.
---@return integer
function bit32.replace(x, value, field, width) end
