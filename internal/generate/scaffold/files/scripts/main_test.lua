-- "rondo test" runs this on a simulated clock, with an empty data folder.

test("a day of load is stored", function()
  fake.call("host.load", function() return { one = 0.5 } end)
  test.load("main.lua")
  test.advance("1d")

  local rows = rrd.fetch("load.rrd", { from = "-2h", to = "-1h" })
  test.equal(#rows, 60)
  test.near(rows[1].load, 0.5)
end)
