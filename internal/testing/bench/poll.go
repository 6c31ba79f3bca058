package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/monitor"
)

const (
	pollDevices = 200
	pollPorts   = 48 // on each device
	pollEvery   = 5 * time.Second

	// pollKeep is 800 rows at 1, 6, 24 and 288 steps.
	pollKeep = "5s:4000s,30s:24000s,2m:96000s,24m:1152000s"

	// pollWarmUp is not measured: in it a daemon starts and discovers the ports.
	pollWarmUp = 3 * pollEvery
	// pollWindow is the time after that, which is measured.
	pollWindow = 3 * pollEvery
)

// poll has rondo and collectd read the same devices into files of the same
// shape, and then has MRTG read some of them.
func (b *bench) poll() {
	const samples = pollDevices * pollPorts * int(pollWindow/pollEvery)

	devices := newFleet(pollDevices, pollPorts, deviceLatency, time.Now)
	defer devices.close()

	schema := must(monitor.PortSchema(pollEvery, pollKeep))
	for _, s := range sides {
		var files []string
		for device := range pollDevices {
			for port := range pollPorts {
				files = append(files, polledFile(s, device, port))
			}
		}

		b.writeCopies(s, b.emptyDatabase(schema, time.Now()), files...)
	}

	// A turn takes half a minute, so there are fewer rounds than in other rows.
	rounds := max(1, b.rounds/3)

	var cpu, memory figures
	alternate(rounds, func(s side) {
		used, peakMemory := b.pollTurn(s, devices)
		cpu.add(s, used.Seconds()/float64(samples))
		memory.add(s, peakMemory)
	})

	printLine(cpu, tableLine{
		work:   "Poll and store 200 × 48 ports: CPU a sample",
		peer:   "collectd",
		format: formatSeconds,
		target: 1 / 0.6, // at most 60% of collectd's
	})
	printLine(memory, tableLine{work: "The same: peak memory", peer: "collectd", format: formatBytes, target: 0.5})

	besideMRTG := singleRound(median(cpu[ours]), b.mrtg(devices))
	printLine(besideMRTG, tableLine{work: "CPU a sample, beside MRTG", peer: "mrtg", format: formatSeconds})
}

// pollTurn runs one side's daemon, and checks its files. It returns the processor
// time of the measured window, and the daemon's peak memory in bytes.
func (b *bench) pollTurn(s side, devices *fleet) (cpu time.Duration, peakMemory float64) {
	daemon := b.startPoller(s, devices)
	defer daemon.stop()

	daemon.letRun(pollWarmUp)
	used := daemon.costOf(func() { daemon.letRun(pollWindow) })
	end := time.Now()
	peakMemory = daemon.peakMemory()

	daemon.letRun(time.Second) // for the polls that are under way
	daemon.stop()

	for device := range pollDevices {
		for port := range pollPorts {
			path := b.path(s, polledFile(s, device, port))
			devices.checkFile(path, device, port, end.Add(-pollWindow), end.Add(-pollEvery))
		}
	}

	return used.cpu, peakMemory
}

func (b *bench) startPoller(s side, devices *fleet) *process {
	if s == ours {
		b.write(s, "poll.lua", []byte(devices.script(pollEvery, pollKeep)))
		return b.start(s, b.rondo, "serve", "--listen", "127.0.0.1:0", "poll.lua")
	}

	b.write(s, "collectd.conf", []byte(collectdConfig(b.folder(s), devices)))

	return b.start(s, findProgram("collectd"), "-f", "-C", b.path(s, "collectd.conf"))
}

// polledFile returns the name that rondo or collectd gives to a port's file.
func polledFile(s side, device, port int) string {
	if s == ours {
		return portFile(device, port)
	}
	return deviceName(device) + "/snmp/if_octets-" + portName(port) + ".rrd"
}

// collectdConfig turns GETBULK on, so that collectd gets 40 values in a packet, as rondo does.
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
		fmt.Fprintf(&text, `  <Host %q>
    Address %q
    Version 2
    Community %q
    Collect "traffic"
    BulkSize 40
  </Host>
`, deviceName(device), a.Addr(), agent.Community)
	}

	return text.String() + "</Plugin>\n"
}
