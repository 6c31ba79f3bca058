#!/bin/bash
# Makes single.tar.gz and cluster.tar.gz in the working folder; see README.md.
# Usage: make.sh PATH_OF_THE_RELEASED_BINARY
set -eu

rondo=$1
out=$PWD
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; rm -rf "$work"' EXIT

await() {
	for _ in $(seq 150); do
		grep -qs "$1" "$2" && return
		sleep 0.1
	done

	echo "$2 never had: $1" >&2
	cat serve.log >&2
	exit 1
}

pack() {
	tar --sort=name --owner=0 --group=0 --numeric-owner --exclude='*.sock' -C data -czf "$out/$1" .
}

# One machine.
mkdir -p "$work/single/data/.rondo"
cd "$work/single"

cat >snmpd.conf <<'END'
agentaddress udp:127.0.0.1:16171
rocommunity public 127.0.0.1
override 1.3.6.1.2.1.1.3.0 timeticks 8640000
override 1.3.6.1.2.1.1.5.0 octet_str simulated
override 1.3.6.1.2.1.2.1.0 integer 1
override 1.3.6.1.2.1.2.2.1.1.1 integer 1
override 1.3.6.1.2.1.2.2.1.2.1 octet_str eth0
override 1.3.6.1.2.1.2.2.1.3.1 integer 6
override 1.3.6.1.2.1.2.2.1.5.1 uinteger 100000000
override 1.3.6.1.2.1.2.2.1.7.1 integer 1
override 1.3.6.1.2.1.2.2.1.8.1 integer 1
override 1.3.6.1.2.1.2.2.1.10.1 counter 123456789
override 1.3.6.1.2.1.2.2.1.16.1 counter 987654321
override 1.3.6.1.2.1.31.1.1.1.1.1 octet_str eth0
override 1.3.6.1.2.1.31.1.1.1.18.1 octet_str "Simulated uplink"
END
MIBS='' SNMP_PERSISTENT_DIR=$PWD/snmp snmpd -f -C -c snmpd.conf -I override,vacm_conf -Lf snmpd.log &
await NET-SNMP snmpd.log

cat >rondo.toml <<'END'
data = "data"
scripts = ["site.lua"]
timezone = "UTC"
web.listen = "127.0.0.1:0"
store.flush = "30m"
END

cat >site.lua <<'END'
local start = 1700000400

monitor.interfaces{ name = "sw1", title = "Simulated switch", host = "127.0.0.1:16171", every = "1s", keep = "1s:1m" }

web.describe("ups", { title = "Power" })
web.describe("ups/load.rrd", {
  title = "UPS load", note = "rack 4", unit = "W", factor = 30, capacity = 100, labels = { load = "Output" },
})
web.describe("disk.rrd", { title = "Disk", graph = {
  unit = "%", min = 0, max = 100,
  series = { { value = "used / total * 100", label = "Share in use", color = "#123456" } },
  rules = { { value = 90, label = "Nearly full" } },
} })

rrd.create("ups/load.rrd", { step = "1m", keep = "1m:1h", start = start,
  sources = { { name = "load" }, { name = "energy", type = "COUNTER" } } })
rrd.create("disk.rrd", { step = "1m", keep = "1m:1h", start = start, sources = { { name = "used" }, { name = "total" } } })

-- Reading with the command has the daemon write the file, so that the journal
-- has both samples that are in it and samples that are held.
schedule("fill", "0 0 29 2 *", function()
  rrd.update("ups/load.rrd", { load = 10, energy = "18446744073709551436" }, start + 60)
  rrd.update("ups/load.rrd", { load = 20.5, energy = "18446744073709551496" }, start + 120)
  os.execute(os.getenv("RONDO") .. " last data/ups/load.rrd")
  rrd.update("ups/load.rrd", { load = 30, energy = "0" }, start + 180)
  rrd.update("ups/load.rrd", { energy = "180" }, start + 240)
  rrd.update("disk.rrd", { used = 25, total = 200 }, start + 60)

  state.set("text", "Zürich")
  state.set("table", { ratio = 0.1, on = true, list = { 3, "four" } })
  state.set("counter", counter64("18446744073709551615"))
  state.set("deleted", 1)
  state.set("deleted", nil)
  log.info("filled")
end, { catch_up = true })

alert{ name = "Silent", file = "disk.rrd", stale = "2s", every = "1s", notify = function() log.info("notified") end }
END

# With a run in 2020 on record, the binary catches up and records 29 February 2024.
python3 -c '
import zlib
line = b"""{"k":"job/fill","v":"2020-02-29T00:00:00Z"}"""
print("rondo state 1\n%08x %s" % (zlib.crc32(line), line.decode()))' >data/.rondo/state

RONDO=$rondo "$rondo" serve >serve.log 2>&1 &
daemon=$!
await msg=filled serve.log
await msg=notified serve.log
await eth0 data/.rondo/state
sleep 2
kill -9 $daemon
pack single.tar.gz

# A cluster's node.
mkdir "$work/cluster"
cd "$work/cluster"

nats-server -a 127.0.0.1 -p 14271 -js -sd nats -l nats.log &
nats=$!
await ready nats.log

cat >rondo.toml <<'END'
data = "data"
scripts = ["site.lua"]
web.listen = "127.0.0.1:0"
store.flush = "30m"
cluster = { nats = "nats://127.0.0.1:14271", node = "one", lease = "2s", stream_size = "64MiB" }
END

cat >site.lua <<'END'
local start = 1700000400
local schema = { step = "1m", keep = "1m:1h", start = start, sources = { { name = "level" } } }
local minute = 0

local function store(name, value)
  minute = minute + 1
  rrd.update(name, { level = value }, start + 60 * minute)
end

-- Only a job that stores a sample in every run goes on without NATS.
local runs = 0

schedule("poll", "1s", function()
  runs = runs + 1
  if runs == 1 then rrd.create("runs.rrd", schema) end
  rrd.update("runs.rrd", { level = runs }, start + runs)

  if minute == 0 then
    rrd.create("old.rrd", schema)
    store("old.rrd", 1)
    store("old.rrd", 2)
    log.info("delivered")
  elseif minute == 2 and io.open("cut-off") then
    store("old.rrd", 3)
    store("old.rrd", 4.5)
    minute = 0
    rrd.create("new.rrd", schema)
    store("new.rrd", 7)
    log.info("spooled")
  end
end)
END

"$rondo" serve >serve.log 2>&1 &
daemon=$!
await msg=delivered serve.log
sleep 6
kill -9 $nats
sleep 4
touch cut-off
await msg=spooled serve.log
kill -9 $daemon
pack cluster.tar.gz
