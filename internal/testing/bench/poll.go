package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

const (
	pollDevices, pollPorts = 200, 48
	pollEvery              = 5 * time.Second
	// pollKeep is 800 rows at 1, 6, 24 and 288 steps.
	pollKeep = "5s:4000s,30s:24000s,2m:96000s,24m:1152000s"
	// The first intervals hold the start and the discovery, and are not counted.
	pollWarmUp, pollWindow = 3 * pollEvery, 3 * pollEvery
)

// poll has both daemons read the same devices into files of the same shape.
func (b *bench) poll() {
	devices := newFleet(pollDevices, pollPorts, latency, time.Now)
	defer devices.close()

	names := [...]func(device, port int) string{ours: portFile, theirs: collectdFile}
	var files [len(sides)][]string
	for _, s := range sides {
		for i := range pollDevices * pollPorts {
			files[s] = append(files[s], names[s](i/pollPorts, i%pollPorts))
		}
		b.provide(s, b.blank(must(monitor.PortSchema(pollEvery, pollKeep)), time.Now()), files[s]...)
	}

	var cpu, memory figures
	alternate(max(1, b.rounds/3), func(s side, _ int) {
		daemon := b.startPoller(s, devices)
		defer daemon.stop()

		daemon.sleep(pollWarmUp)
		used := daemon.during(func() { daemon.sleep(pollWindow) })
		end := time.Now()
		cpu.add(s, used.cpu.Seconds()/float64(len(files[s])*int(pollWindow/pollEvery)))
		memory.add(s, daemon.peakMemory())
		daemon.sleep(time.Second)
		daemon.stop()

		for i, name := range files[s] {
			devices.check(b.path(s, name), i/pollPorts, i%pollPorts, end.Add(-pollWindow), end.Add(-pollEvery))
		}
	})

	cpu.print("Poll and store 200 × 48 ports: CPU a sample", "collectd", inSeconds, 1/0.6)
	memory.print("The same: peak memory", "collectd", inBytes, 0.5)
	figures{{median(cpu[ours])}, {b.mrtg(devices)}}.print("CPU a sample, beside MRTG", "mrtg", inSeconds, 0)
}

func (b *bench) startPoller(s side, devices *fleet) *process {
	if s == ours {
		b.write(s, "poll.lua", []byte(devices.script(pollEvery, pollKeep)))
		return b.start(s, b.rondo, "serve", "--listen", "127.0.0.1:0", "poll.lua")
	}

	b.write(s, "collectd.conf", []byte(collectdConfig(b.folder(s), devices)))

	return b.start(s, peer("collectd"), "-f", "-C", b.path(s, "collectd.conf"))
}

func collectdFile(device, port int) string {
	return deviceName(device) + "/snmp/if_octets-" + portName(port) + ".rrd"
}

// collectdConfig turns GETBULK on, so that it too gets 40 values in a packet.
func collectdConfig(dir string, devices *fleet) string {
	var text strings.Builder
	fmt.Fprintf(&text, `Hostname "bench"
FQDNLookup false
BaseDir %[1]q
Interval %.0[2]f
LoadPlugin snmp
LoadPlugin rrdtool
<Plugin rrdtool>
  DataDir %[1]q
</Plugin>
<Plugin snmp>
  <Data "traffic">
    Type "if_octets"
    Table true
    TypeInstanceOID ".1.3.6.1.2.1.31.1.1.1.1"
    Values ".1.3.6.1.2.1.31.1.1.1.6" ".1.3.6.1.2.1.31.1.1.1.10"
  </Data>
`, dir, pollEvery.Seconds())

	for device, a := range devices.agents {
		fmt.Fprintf(&text, "  <Host %q>\n    Address %q\n    Version 2\n    Community %q\n    Collect \"traffic\"\n    BulkSize 40\n  </Host>\n",
			deviceName(device), a.Addr(), agent.Community)
	}

	return text.String() + "</Plugin>\n"
}
