package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
)

const (
	// MRTG asks for one port after another, so only some of the devices fit an interval.
	mrtgDevices = 8
	mrtgEvery   = 10 * time.Second
	mrtgPasses  = 3
)

// mrtg returns the processor seconds that a sample costs MRTG, run as cron runs
// it and storing through RRDtool. A first pass does not count.
func (b *bench) mrtg(devices *fleet) float64 {
	const targets = mrtgDevices * pollPorts

	schema := usual(mrtgEvery)
	schema.Sources[0].Name, schema.Sources[1].Name = "ds0", "ds1"
	var files []string

	for i := range targets {
		files = append(files, mrtgTarget(i/pollPorts, i%pollPorts)+".rrd")
	}

	b.provide(theirs, b.blank(schema, time.Now().Add(-time.Minute)), files...)
	b.write(theirs, "mrtg.cfg", []byte(mrtgConfig(b.folder(theirs), devices)))

	var used time.Duration
	first := time.Now().Add(mrtgEvery).Truncate(mrtgEvery)
	for pass := range 1 + mrtgPasses {
		time.Sleep(time.Until(first.Add(time.Duration(pass) * mrtgEvery)))
		p := b.start(theirs, peer("mrtg"), "--lock-file", "mrtg.lock", "--confcache-file", "mrtg.ok", "mrtg.cfg")
		<-p.ended

		if p.err != nil {
			failf("mrtg: %w: %.1000s", p.err, p.output())
		}
		if pass > 0 {
			used += p.ProcessState.UserTime() + p.ProcessState.SystemTime()
		}
	}

	for i, name := range files {
		devices.check(b.path(theirs, name), i/pollPorts, i%pollPorts, first.Add(mrtgEvery), first.Add(mrtgPasses*mrtgEvery))
	}

	return used.Seconds() / (targets * mrtgPasses)
}

func mrtgTarget(device, port int) string { return deviceName(device) + "_" + portName(port) }

func mrtgConfig(dir string, devices *fleet) string {
	var text strings.Builder
	fmt.Fprintf(&text, "WorkDir: %s\nLogFormat: rrdtool\nInterval: 0:%.0f\nEnableIPv6: no\nMaxBytes[_]: 1250000000\nTitle[_]: simulated\n", dir, mrtgEvery.Seconds())

	for device, a := range devices.agents[:mrtgDevices] {
		for port := range pollPorts {
			fmt.Fprintf(&text, "Target[%s]: %d:%s@%s::::2\n", mrtgTarget(device, port), port+1, agent.Community, a.Addr())
		}
	}

	return text.String()
}
