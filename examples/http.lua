-- Graphs the queues of a service that has a JSON status page, and how fast it answers.
-- The page looks like {"queue": {"waiting": 12, "done": 90210}}.
--
--   rondo run examples/http.lua http://127.0.0.1:8000/status
local url = arg[1] or "http://127.0.0.1:8000/status"

rrd.create("service.rrd", {
  step = "1m",
  sources = {
    { name = "waiting", min = 0 },
    { name = "done", type = "DERIVE", min = 0 }, -- a restart leaves a gap, not a spike
    { name = "seconds" },
  },
})

schedule("service", "1m", function()
  local response = http.get(url, { timeout = 5 })
  local queue = response:json().queue
  rrd.update("service.rrd", { waiting = queue.waiting, done = queue.done, seconds = response.timing.total })
end)
