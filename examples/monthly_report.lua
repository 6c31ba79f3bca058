-- Mails last month's traffic on the first of the month, or as soon after as rondo
-- is running. It needs a [mail] table in rondo.toml. To try it without sending:
--
--   rondo run --dry-run examples/monthly_report.lua
local customer = {
  name = "Example Ltd", to = "billing@example.com",
  ports = { "core1/eth1.rrd" }, commit = "100 Mbit/s",
}

schedule("monthly report", "0 6 1 * *", function(run)
  local usage = report.usage{
    files = customer.ports, title = customer.name, commit = customer.commit,
    period = "last month", at = run.time, by = "day",
  }
  -- Keep what was billed: the five-minute rows behind it do not last for ever.
  local name = time.format(usage.from, "traffic-%Y-%m")
  usage:save("reports/" .. name .. ".html")
  usage:save("reports/" .. name .. "-samples.csv", "samples")

  mail.send{
    to = customer.to, subject = "Traffic in " .. usage.label, text = usage:text(), html = usage:html(),
    attach = { [name .. ".pdf"] = usage:pdf(), [name .. ".csv"] = usage:csv() },
  }
end, { tz = "Europe/Zurich", catch_up = true })
