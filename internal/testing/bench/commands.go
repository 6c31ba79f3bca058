package main

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"strings"
	"syscall"

	"github.com/rondo-rrd/rondo/rrd"
)

// This file has the rows that compare rondo's commands with RRDtool's.

// update measures what a poller does: one sample for each of many files.
func (b *bench) update() {
	const (
		files = 5000
		// Six sweeps fill one row of the second resolution, so every round has the same writes.
		sweeps = 6
	)

	b.writeCopiesForBoth(b.emptyTrafficDatabase(fiveMinutes), fileNames(files)...)
	ports := [len(sides)][]*traffic{
		ours:   newPorts(files, fiveMinutes),
		theirs: newPorts(files, fiveMinutes),
	}

	measured := b.timeBoth(files*sweeps, func(s side) cost {
		var total cost
		for range sweeps {
			total.add(b.runPipe(s, sweepCommands("update", ports[s])))
		}

		return total
	})

	printTimeBesideRRDtool(measured, "One update each across 5,000 files, pipe mode", 2)
	b.checkSameData(fileNames(files)...)
}

// backfill measures loading a long history into one file, without and with forecasts.
func (b *bench) backfill() {
	const (
		samples    = 400_000
		tenSeasons = 10 * 288 // samples
	)

	name := fileName(0)
	commands := newTraffic(0, fiveMinutes).backfillCommands(samples, samplesPerCommand)

	timeBackfill := func(emptyFile []byte) figures {
		return b.timeBoth(samples, func(s side) cost {
			b.write(s, name, emptyFile)
			return b.runPipe(s, commands)
		})
	}

	plainFile := b.emptyTrafficDatabase(fiveMinutes)
	printTimeBesideRRDtool(timeBackfill(plainFile), "Backfill 400,000 samples, a sample", 5)
	b.checkSameData(name)

	// RRDtool makes this file, and so chooses the row at which seasons are smoothed.
	b.runTool(theirs, nil, "create", "model.rrd",
		"--template", name,
		"--start", fmt.Sprint(trafficStart),
		"RRA:HWPREDICT:1440:0.1:0.0035:288")

	forecastFile := b.read(theirs, "model.rrd")
	printTimeBesideRRDtool(timeBackfill(forecastFile), "The same with Holt-Winters", 5)
	b.checkSameArchives(name, len(mrtgSchema(fiveMinutes).Archives))

	// That check left out the forecasts. RRDtool smooths at the end of a command,
	// and rondo after the sample that makes it due. So forecasts only agree when
	// RRDtool gets one sample a command, as it does in this shorter run.
	b.writeCopiesForBoth(forecastFile, name)
	b.runPipe(ours, newTraffic(0, fiveMinutes).backfillCommands(tenSeasons, samplesPerCommand))
	b.runPipe(theirs, newTraffic(0, fiveMinutes).backfillCommands(tenSeasons, 1))
	b.checkSameData(name)
}

// graph measures drawing, in pipe mode and as a process. It also measures the
// command last, which does so little that it shows the cost of starting.
func (b *bench) graph() {
	const (
		samples        = 2000
		pipedGraphs    = 50
		graphProcesses = 10
		lastProcesses  = 50
	)

	end := b.fillFirstFile(mrtgSchema(fiveMinutes), samples)
	args := trafficGraphArgs(end)

	quotedLine := `"` + strings.Join(args, `" "`) + `"` + "\n"
	commands := bytes.Repeat([]byte(quotedLine), pipedGraphs)
	piped := b.timeBoth(pipedGraphs, func(s side) cost {
		return b.runPipe(s, commands)
	})
	printTimeBesideRRDtool(piped, "800 × 200 traffic graph to PNG, pipe mode", 4)

	var sizes figures
	for _, s := range sides {
		image := b.read(s, "traffic.png")
		must(png.Decode(bytes.NewReader(image)))
		sizes.add(s, float64(len(image)))
	}
	printLine(sizes, tableLine{work: "The size of that PNG", peer: "rrdtool", format: formatBytes, target: 0.5})

	printTimeBesideRRDtool(b.timeProcesses(graphProcesses, args...), "The same as a whole process", 4)
	printTimeBesideRRDtool(b.timeProcesses(lastProcesses, "last", fileName(0)), "`last` as a whole process", 2)
}

// trafficGraphArgs returns the command for a graph of the first file, in MRTG's style.
func trafficGraphArgs(end int64) []string {
	args := []string{
		"graph", "traffic.png",
		"-w", "800",
		"-h", "200",
		"-s", "end-2d",
		"-e", fmt.Sprint(end),
		"-t", "Transit uplink",
		"-v", "bits per second",
	}

	args = append(args, directionArgs("rx", "AREA:rxbits#00cc00:In ")...)
	args = append(args, directionArgs("tx", "LINE1:txbits#0000ff:Out")...)

	return args
}

// directionArgs returns the arguments that read one source, draw it in bits with
// the given element, and print its figures.
func directionArgs(source, element string) []string {
	bits := source + "bits"

	return []string{
		"DEF:" + source + "=" + fileName(0) + ":" + source + ":AVERAGE",
		"CDEF:" + bits + "=" + source + ",8,*",
		element,
		"GPRINT:" + bits + ":MAX:Max %6.2lf %s",
		"GPRINT:" + bits + ":AVERAGE:Average %6.2lf %s",
		"GPRINT:" + bits + `:LAST:Current %6.2lf %s\n`,
		"PRINT:" + bits + ":AVERAGE:%.6le",
	}
}

// dump measures dump, restore and fetch of one long archive.
func (b *bench) dump() {
	const rows = 110_000

	name := fileName(0)
	schema := mrtgSchema(fiveMinutes)
	schema.Archives = []rrd.Archive{{CF: rrd.Average, XFF: 0.5, Steps: 1, Rows: rows}}

	// A counter's first reading gives no rate. With two more samples, no row is unknown.
	end := b.fillFirstFile(schema, rows+2)
	printTimeBesideRRDtool(b.timeProcesses(1, "dump", name), "`dump` of 110,000 rows", 3)

	_, xml := b.runTool(theirs, nil, "dump", name)
	b.writeCopiesForBoth(xml, "dump.xml")

	restores := b.timeBoth(1, func(s side) cost {
		check(os.RemoveAll(b.path(s, "restored.rrd")))
		syscall.Sync() // so that neither waits for the other's writes

		used, _ := b.runTool(s, nil, "restore", "dump.xml", "restored.rrd")

		return used
	})
	printTimeBesideRRDtool(restores, "`restore` of them", 3)
	b.checkSameData("restored.rrd")

	// The range stops a second early, because fetch adds a row when it ends exactly on one.
	start := end - rows*int64(fiveMinutes.Seconds())
	fetches := b.timeProcesses(1, "fetch", name, "AVERAGE", "-s", fmt.Sprint(start), "-e", fmt.Sprint(end-1))
	printTimeBesideRRDtool(fetches, "`fetch` of them", 3)
}

func printTimeBesideRRDtool(measured figures, work string, target float64) {
	printLine(measured, tableLine{work: work, peer: "rrdtool", format: formatSeconds, target: target})
}
