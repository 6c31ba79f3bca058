package main

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

const (
	fiveMinutes = 5 * time.Minute
	perCommand  = 200 // samples of a backfill
)

func (b *bench) update() {
	// Six sweeps are a whole row of the second resolution, so every round has the same writes.
	const files, sweeps = 5000, 6

	b.provideBoth(b.blank(usual(fiveMinutes), time.Unix(epoch, 0)), fileNames(files)...)
	ports := [...][]port{newPorts(files, fiveMinutes), newPorts(files, fiveMinutes)}
	b.race(files*sweeps, func(s side, _ int) (total cost) {
		for range sweeps {
			total.add(b.time(s, sweep("update", ports[s]), "-"))
		}
		return total
	}).print("One update each across 5,000 files, pipe mode", "rrdtool", inSeconds, 2)

	b.sameData(fileNames(files)...)
}

func (c *cost) add(other cost) {
	c.elapsed = c.elapsed + other.elapsed
	c.cpu = c.cpu + other.cpu
}

func (b *bench) backfill() {
	const samples = 400_000

	commands := newPorts(1, fiveMinutes)[0].history(samples, perCommand)
	measure := func(work string, blank []byte) {
		b.race(samples, func(s side, _ int) cost {
			b.write(s, fileName(0), blank)
			return b.time(s, commands, "-")
		}).print(work, "rrdtool", inSeconds, 5)
	}

	measure("Backfill 400,000 samples, a sample", b.blank(usual(fiveMinutes), time.Unix(epoch, 0)))
	b.sameData(fileName(0))

	// RRDtool makes this file, and so chooses the row at which seasons are smoothed.
	b.time(theirs, nil, "create", "model.rrd", "--template", fileName(0), "--start", fmt.Sprint(epoch), "RRA:HWPREDICT:1440:0.1:0.0035:288")
	measure("The same with Holt-Winters", b.read(theirs, "model.rrd"))
	b.sameArchives(fileName(0), len(usual(fiveMinutes).Archives))

	// RRDtool smooths at the end of a command, and rondo after the sample that
	// makes it due. So forecasts only agree when RRDtool gets one sample a command.
	const tenSeasons = 2880

	b.provideBoth(b.read(theirs, "model.rrd"), fileName(0))
	b.time(ours, newPorts(1, fiveMinutes)[0].history(tenSeasons, perCommand), "-")
	b.time(theirs, newPorts(1, fiveMinutes)[0].history(tenSeasons, 1), "-")
	b.sameData(fileName(0))
}

// filled gives both sides one file with samples, and returns the time of its last row.
func (b *bench) filled(schema rrd.Schema, samples int) int64 {
	b.write(ours, fileName(0), b.blank(schema, time.Unix(epoch, 0)))
	p := newPorts(1, schema.Step)[0]
	b.time(ours, p.history(samples, perCommand), "-")
	b.provideBoth(b.read(ours, fileName(0)), fileName(0))

	return p.last()
}

func trafficGraph(end int64) []string {
	words := []string{
		"graph", "traffic.png", "-w", "800", "-h", "200", "-s", "end-2d", "-e", fmt.Sprint(end), "-t", "Transit uplink", "-v", "bits per second",
	}

	for _, line := range []struct{ source, style string }{{"rx", "AREA:rxbits#00cc00:In "}, {"tx", "LINE1:txbits#0000ff:Out"}} {
		for _, word := range []string{
			"DEF:@=" + fileName(0) + ":@:AVERAGE", "CDEF:@bits=@,8,*", line.style, "GPRINT:@bits:MAX:Max %6.2lf %s",
			"GPRINT:@bits:AVERAGE:Average %6.2lf %s", `GPRINT:@bits:LAST:Current %6.2lf %s\n`, "PRINT:@bits:AVERAGE:%.6le",
		} {
			words = append(words, strings.ReplaceAll(word, "@", line.source))
		}
	}

	return words
}

func (b *bench) graph() {
	const graphs, processes = 50, 10

	words := trafficGraph(b.filled(usual(fiveMinutes), 2000))
	commands := bytes.Repeat([]byte(`"`+strings.Join(words, `" "`)+"\"\n"), graphs)
	b.race(graphs, func(s side, _ int) cost { return b.time(s, commands, "-") }).
		print("800 × 200 traffic graph to PNG, pipe mode", "rrdtool", inSeconds, 4)

	var sizes figures
	for _, s := range sides {
		image := b.read(s, "traffic.png")
		must(png.Decode(bytes.NewReader(image)))
		sizes.add(s, float64(len(image)))
	}

	sizes.print("The size of that PNG", "rrdtool", inBytes, 0.5)
	b.raceProcesses(processes, words...).print("The same as a whole process", "rrdtool", inSeconds, 4)
	b.raceProcesses(5*processes, "last", fileName(0)).print("`last` as a whole process", "rrdtool", inSeconds, 2)
}

// raceProcesses times a command, and checks that both sides print the same.
func (b *bench) raceProcesses(count int, words ...string) figures {
	var output [len(sides)][]byte
	f := b.race(count, func(s side, _ int) (total cost) {
		for range count {
			var c cost
			c, output[s] = b.tool(s, nil, words...)
			total.add(c)
		}

		return total
	})

	sameText(words[0], output)

	return f
}

func (b *bench) dump() {
	const rows = 110_000

	schema := usual(fiveMinutes)
	schema.Archives = []rrd.Archive{{CF: rrd.Average, XFF: 0.5, Steps: 1, Rows: rows}}
	end := b.filled(schema, rows+2)
	b.raceProcesses(1, "dump", fileName(0)).print("`dump` of 110,000 rows", "rrdtool", inSeconds, 3)

	_, xml := b.tool(theirs, nil, "dump", fileName(0))
	b.provideBoth(xml, "dump.xml")

	b.race(1, func(s side, _ int) cost {
		check(os.RemoveAll(b.path(s, "restored.rrd")))
		syscall.Sync() // so that neither waits for the other's writes
		return b.time(s, nil, "restore", "dump.xml", "restored.rrd")
	}).print("`restore` of them", "rrdtool", inSeconds, 3)

	b.sameData("restored.rrd")

	b.raceProcesses(1, "fetch", fileName(0), "AVERAGE", "-s", fmt.Sprint(end-rows*300), "-e", fmt.Sprint(end-1)).
		print("`fetch` of them", "rrdtool", inSeconds, 3)
}
