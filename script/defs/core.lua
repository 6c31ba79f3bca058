---@meta

---Seconds, or a string such as "90s", "5m", "93d" or "2y".
---@alias rondo.Duration number|string

---@class rondo.Run
---@field name string The name of the job.
---@field time integer When the run was due, in seconds since 1970.

---@class rondo.JobOptions
---@field timeout? rondo.Duration The default is the time between runs, at least 10s and at most 1h.
---@field tz? string The time zone of the cron line, and of os.date and os.time within the job.
---@field catch_up? boolean Make up for a run that was missed while rondo was down, or that failed before it had sent or changed anything.
---@field at_start? boolean Also run as soon as the job is first loaded.
---@field offset? rondo.Duration Where in its interval the job runs; the default follows from its name.
---@field site? string In a cluster, run only on the nodes of this site, or on the node of this name.

---Declares a job, on a cron line or a duration. Call it from the top of a script.
---@param name string Unique among all scripts.
---@param when string|number Such as "0 6 * * mon-fri", "@daily" or "5m".
---@param job fun(run: rondo.Run)
---@param options? rondo.JobOptions
function schedule(name, when, job, options) end

---A password or community. It prints as [secret], and joining it to a string gives another secret.
---@class rondo.Secret
---@operator concat(string): rondo.Secret
local Secret = {}

---Returns the secret as a plain string, which is still blanked in logs and output.
---@return string
function Secret:reveal() end

---Returns the secret in the environment variable NAME, or in the file that NAME_FILE names.
---@param name string
---@return rondo.Secret
function secret(name) end

---An exact integer from 0 to 2^64-1, as an SNMP Counter64 is.
---@class rondo.Counter64
---@operator add(number|rondo.Counter64): number|rondo.Counter64
---@operator sub(number|rondo.Counter64): number|rondo.Counter64
---@operator mul(number): number
---@operator div(number): number
---@operator concat(string): string

---Makes an exact 64-bit integer from its decimal digits.
---@param digits string|integer
---@return rondo.Counter64
function counter64(digits) end

---Reports whether a value is unknown: nil or NaN.
---@param value? number
---@return boolean
function math.isnan(value) end

---Where and how the script is running.
---@class rondo
---@field dry_run boolean True under `rondo run --dry-run` and `rondo check`.
rondo = {}

---Returns the full path of a name in the data folder, for use with io and os.
---@param name? string
---@return string
function rondo.path(name) end
