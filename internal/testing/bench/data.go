package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

const (
	fiveMinutes = 5 * time.Minute

	// samplesPerCommand is how many samples a backfill puts on one line.
	samplesPerCommand = 200
)

// mrtgSchema is the shape of MRTG's files: two counters, and AVERAGE and MAX at
// four resolutions. docs/performance.md calls it the usual file.
func mrtgSchema(step time.Duration) rrd.Schema {
	schema := rrd.Schema{Step: step}

	for _, name := range []string{"rx", "tx"} {
		schema.Sources = append(schema.Sources, rrd.Source{
			Name:      name,
			Type:      rrd.Counter,
			Heartbeat: 2 * step,
			Min:       rrd.LimitAt(0),
		})
	}

	for _, cf := range []rrd.CF{rrd.Average, rrd.Max} {
		for _, steps := range []int{1, 6, 24, 288} {
			schema.Archives = append(schema.Archives, rrd.Archive{CF: cf, XFF: 0.5, Steps: steps, Rows: 800})
		}
	}

	return schema
}

func fileName(port int) string {
	return fmt.Sprintf("port%d.rrd", port)
}

func fileNames(ports int) []string {
	names := make([]string, ports)
	for port := range names {
		names[port] = fileName(port)
	}

	return names
}

// folder returns the working folder of a side, and makes it if need be.
func (b *bench) folder(s side) string {
	dir := filepath.Join(b.dir, "ours")
	if s == theirs {
		dir = filepath.Join(b.dir, "theirs")
	}

	check(os.MkdirAll(dir, 0o755))

	return dir
}

func (b *bench) path(s side, name string) string {
	return filepath.Join(b.folder(s), name)
}

func (b *bench) write(s side, name string, content []byte) {
	path := b.path(s, name)
	check(os.MkdirAll(filepath.Dir(path), 0o755))
	check(os.WriteFile(path, content, 0o644))
}

func (b *bench) read(s side, name string) []byte {
	return must(os.ReadFile(b.path(s, name)))
}

// emptyDatabase returns the bytes of a new database.
func (b *bench) emptyDatabase(schema rrd.Schema, start time.Time) []byte {
	path := filepath.Join(b.dir, "blank.rrd")
	check(rrd.Create(path, schema, rrd.CreateOptions{Start: start}))

	return must(os.ReadFile(path))
}

// emptyTrafficDatabase returns the bytes of a new database in MRTG's shape that
// starts when the simulated traffic does.
func (b *bench) emptyTrafficDatabase(step time.Duration) []byte {
	return b.emptyDatabase(mrtgSchema(step), time.Unix(trafficStart, 0))
}

// writeCopies gives a side copies of one file, both cached and on the disk. They
// are written a page at a time: Linux caches a longer write in larger pages,
// which would slow RRDtool's updates much more than rondo's.
func (b *bench) writeCopies(s side, content []byte, names ...string) {
	for _, name := range names {
		path := b.path(s, name)
		check(os.MkdirAll(filepath.Dir(path), 0o755))

		file := must(os.Create(path))
		for page := range slices.Chunk(content, os.Getpagesize()) {
			must(file.Write(page))
		}
		check(file.Close())
	}

	syscall.Sync()
}

func (b *bench) writeCopiesForBoth(content []byte, names ...string) {
	for _, s := range sides {
		b.writeCopies(s, content, names...)
	}
}

// fillFirstFile gives both sides the same file with so many samples in it, and
// returns the time of its last row.
func (b *bench) fillFirstFile(schema rrd.Schema, samples int) int64 {
	name := fileName(0)
	port := newTraffic(0, schema.Step)

	b.write(ours, name, b.emptyDatabase(schema, time.Unix(trafficStart, 0)))
	b.runPipe(ours, port.backfillCommands(samples, samplesPerCommand))
	b.writeCopiesForBoth(b.read(ours, name), name)

	return port.lastStepEnd()
}
