std = "lua51"
max_line_length = 160

read_globals = {
  "alert", "bit32", "counter64", "exec", "host", "http", "inventory", "json", "log", "logfile", "mail", "monitor", "ping", "probe",
  "notify", "prometheus", "regex", "report", "rondo", "rrd", "schedule", "secret", "series", "silence", "snmp", "state", "time", "web",
  "math.isnan", "string.lines", "string.split", "string.trim", "table.unpack",
}

files["**/*_test.lua"].read_globals = { "fake", "test" }

-- Definitions are empty functions that set the globals, with one line for each annotation.
files["script/defs"] = {
  globals = read_globals,
  ignore = { "11[123]/fake", "11[123]/test", "212", "241", "631" },
}
