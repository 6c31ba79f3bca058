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

	schema := mrtgSchema(mrtgEvery)
	schema.Sources[0].Name = "ds0"
	schema.Sources[1].Name = "ds1"

	var files []string
	for device := range mrtgDevices {
		for port := range pollPorts {
			files = append(files, mrtgFile(device, port))
		}
	}

	b.writeCopies(theirs, b.emptyDatabase(schema, time.Now().Add(-time.Minute)), files...)
	b.write(theirs, "mrtg.cfg", []byte(mrtgConfig(b.folder(theirs), devices)))

	firstPass := time.Now().Add(mrtgEvery).Truncate(mrtgEvery)
	timeOfPass := func(pass int) time.Time {
		return firstPass.Add(time.Duration(pass) * mrtgEvery)
	}

	var used time.Duration
	for pass := range 1 + mrtgPasses {
		time.Sleep(time.Until(timeOfPass(pass)))

		cpu := b.runMRTG()
		if pass > 0 {
			used += cpu
		}
	}

	for device := range mrtgDevices {
		for port := range pollPorts {
			path := b.path(theirs, mrtgFile(device, port))
			devices.checkFile(path, device, port, timeOfPass(1), timeOfPass(mrtgPasses))
		}
	}

	return used.Seconds() / (targets * mrtgPasses)
}

// runMRTG has MRTG poll every target once, and returns its processor time.
func (b *bench) runMRTG() time.Duration {
	p := b.start(theirs, findProgram("mrtg"), "--lock-file", "mrtg.lock", "--confcache-file", "mrtg.ok", "mrtg.cfg")
	<-p.ended

	if p.err != nil {
		failf("mrtg: %w: %.1000s", p.err, p.output())
	}

	return totalCPU(p.ProcessState)
}

func mrtgTarget(device, port int) string {
	return deviceName(device) + "_" + portName(port)
}

func mrtgFile(device, port int) string {
	return mrtgTarget(device, port) + ".rrd"
}

func mrtgConfig(dir string, devices *fleet) string {
	var text strings.Builder
	fmt.Fprintf(&text, `WorkDir: %s
LogFormat: rrdtool
Interval: 0:%.0f
EnableIPv6: no
MaxBytes[_]: 1250000000
Title[_]: simulated
`, dir, mrtgEvery.Seconds())

	for device, a := range devices.agents[:mrtgDevices] {
		for port := range pollPorts {
			// The 2 at the end asks for SNMP version 2c.
			fmt.Fprintf(&text, "Target[%s]: %d:%s@%s::::2\n", mrtgTarget(device, port), port+1, agent.Community, a.Addr())
		}
	}

	return text.String()
}
