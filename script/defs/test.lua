---@meta

---@class test.Options
---@field start? string|number What the clock says at first, such as "2026-03-01 00:00"; the default is 2026-01-01.

---Declares a case in a `*_test.lua` file: `test(name, body, options)`.
---@class rondo.test
---@overload fun(name: string, body: fun(), options?: test.Options)
test = {}

---Runs the top of a script, whose jobs are then on the simulated clock.
---@param path? string Relative to the test file; the default for `ups_test.lua` is `ups.lua`.
---@param ... string Its arguments.
function test.load(path, ...) end

---Moves the clock on, running each job when it is due. A run that fails ends the case, unless failures are allowed.
---@param by rondo.Duration
---@param options? { allow_failures: boolean }
---@return { job: string, time: integer, error: string }[] failures
function test.advance(by, options) end

---Runs one job now, and raises its error.
---@param job string
function test.run(job) end

---Checks that two values are equal; tables are compared by content.
---@param got any
---@param want any
---@param note? string
function test.equal(got, want, note) end

---Checks that a number is close to another, by default within one part in a billion.
---@param got? number
---@param want number
---@param tolerance? number
---@param note? string
function test.near(got, want, tolerance, note) end

---Checks that a function raises an error that contains some text, and returns the error.
---@param body fun()
---@param text? string
---@return any
function test.fails(body, text) end

---What stands in for the outside world in a test.
fake = {}

---Puts a function in the place of one of rondo's, such as "ping" or "host.load", or of os.execute or io.popen.
---@param name string
---@param replacement function
function fake.call(name, replacement) end
