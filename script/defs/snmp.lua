---@meta

---Reads devices over SNMP v1, v2c and v3. An OID is numbers or a name, as in "sysName.0".
snmp = {}

---How to reach a device.
---@class snmp.Options
---@field host? string a name or address, with an optional port: "core1", "192.0.2.1:1161", "[2001:db8::1]:161"
---@field version? "1"|"2c"|"3" default "2c", or "3" with a user
---@field community? string|rondo.Secret default "public"
---@field user? string|rondo.Secret for version 3; the passwords that are given set the security level
---@field auth? "MD5"|"SHA"|"SHA224"|"SHA256"|"SHA384"|"SHA512" default "SHA"
---@field auth_password? string|rondo.Secret
---@field priv? "DES"|"AES"|"AES192"|"AES256"|"AES192C"|"AES256C" default "AES"; those with C are Cisco's
---@field priv_password? string|rondo.Secret
---@field auth_key? string|rondo.Secret in place of auth_password: a key in hex, localized to the device's engine ID
---@field priv_key? string|rondo.Secret in place of priv_password, likewise
---@field context? string
---@field context_engine_id? string in hex
---@field source? string the local address to send from
---@field any_sender? boolean accept replies from another address or port
---@field timeout? rondo.Duration for each attempt; default 2 s
---@field retries? integer default 2
---@field max_values? integer the most in one packet; default 40
---@field bulk? boolean false walks with GETNEXT

---@alias snmp.Value number|rondo.Counter64|string|nil

---@class snmp.Device
local Device = {}

---Returns a device to read from. Nothing is sent yet.
---@param options snmp.Options
---@return snmp.Device
function snmp.device(options) end

---Returns the numbers of a named OID.
---@param name string
---@return string
function snmp.oid(name) end

---Adds the names in MIB files or folders, which are relative to the script.
---@param ... string
function snmp.load_mibs(...) end

---Returns the value of each OID, or nil where the device has none or it cannot be read; the log says why, once.
---A table of OIDs gives a table with the same keys.
---@param oid string|table<any, string>
---@param ... string
---@return snmp.Value|table<any, snmp.Value> ...
function Device:get(oid, ...) end

---Is like get, but returns strings as the bytes that the device sent.
---@param oid string|table<any, string>
---@param ... string
---@return string|table<any, string>|nil ...
function Device:raw(oid, ...) end

---Is like get, but returns numbers: "23.5 C" gives 23.5, and text that is not a number gives nil.
---@param oid string|table<any, string>
---@param ... string
---@return number|rondo.Counter64|table<any, number|rondo.Counter64>|nil ...
function Device:number(oid, ...) end

---Returns the value that follows an OID, and its OID. The value is nil if it cannot be read; at the end both are nil.
---@param oid string
---@return snmp.Value value
---@return string? oid
function Device:next(oid) end

---Returns everything below an OID, in order. A value that cannot be read is left out, with a warning.
---@param oid string
---@return { oid: string, index: string, value: snmp.Value }[] values
---@return string? problem why the list is not whole, if it is not
function Device:walk(oid) end

---Returns a table's rows in order, each with its index (a string) and its columns by name.
---@param columns string[]|table<string, string> such as { "ifName", "ifAlias" } or { name = "ifName" }
---@return table<string, snmp.Value>[]
function Device:table(columns) end
