package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

// epoch is when the simulated samples begin: midnight on 1 January 2020.
const epoch = 1577836800

// usual is MRTG's file: two counters, and AVERAGE and MAX at four resolutions.
func usual(step time.Duration) rrd.Schema {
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

func fileName(i int) string { return fmt.Sprintf("port%d.rrd", i) }

func fileNames(count int) (names []string) {
	for i := range count {
		names = append(names, fileName(i))
	}
	return names
}

// blank returns the bytes of a new database.
func (b *bench) blank(schema rrd.Schema, start time.Time) []byte {
	path := filepath.Join(b.dir, "blank.rrd")
	check(rrd.Create(path, schema, rrd.CreateOptions{Start: start}))
	return must(os.ReadFile(path))
}

// provide gives a side copies of one database, cached and on the disk. They are
// written a page at a time: Linux caches a longer write in larger pages, which
// would slow RRDtool's updates much more than rondo's.
func (b *bench) provide(s side, content []byte, names ...string) {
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

func (b *bench) provideBoth(content []byte, names ...string) {
	for _, s := range sides {
		b.provide(s, content, names...)
	}
}

// port is simulated traffic: a daily wave with noise, read a little after each step.
type port struct {
	step, count int64
	seed        uint64
	rx, tx      uint64
}

func newPorts(count int, step time.Duration) []port {
	ports := make([]port, count)
	for i := range ports {
		ports[i] = port{step: int64(step / time.Second), seed: uint64(i)}
	}

	return ports
}

// next appends a space and the next sample.
func (p *port) next(text []byte) []byte {
	p.count++
	p.seed = p.seed*6364136223846793005 + 1442695040888963407
	noise := float64(p.seed>>40) / (1 << 24)
	seconds := float64(p.count * p.step)
	rate := 4e7 * (1.2 + math.Sin(seconds*2*math.Pi/86400)) * (0.8 + 0.4*noise)
	p.rx += uint64(rate * float64(p.step))
	p.tx += uint64(rate * (0.2 + 0.2*noise) * float64(p.step))

	return fmt.Appendf(text, " %d:%d:%d", p.last()+int64(p.seed>>62), p.rx, p.tx)
}

// last returns the end of the last step that is complete.
func (p *port) last() int64 { return epoch + p.count*p.step }

// sweep returns a command for each port, with its next sample.
func sweep(verb string, ports []port) (text []byte) {
	for i := range ports {
		text = append(ports[i].next(append(text, verb+" "+fileName(i)...)), '\n')
	}
	return text
}

// history returns the commands that put samples into the first file.
func (p *port) history(samples, perCommand int) (text []byte) {
	for ; samples > 0; samples -= perCommand {
		text = append(text, "update "+fileName(0)...)
		for range min(samples, perCommand) {
			text = p.next(text)
		}

		text = append(text, '\n')
	}

	return text
}

// contents returns the time of a database's last sample, and all rows of its first archives.
func contents(path string, archives int) (values []float64) {
	file := must(rrd.Open(path, rrd.Options{}))
	defer file.Close()

	info := file.Info()
	values = append(values, float64(info.LastUpdate.Unix()))
	for i, archive := range info.Archives[:min(archives, len(info.Archives))] {
		span := time.Duration(archive.Rows*archive.Steps) * info.Step
		series := must(file.Fetch(rrd.Query{Archive: i + 1, From: info.LastUpdate.Add(-span), To: info.LastUpdate}))
		values = append(values, series.Values...)
	}

	return values
}

// sameData fails unless both sides' files have the same rows, and some are known.
func (b *bench) sameData(names ...string) {
	for _, name := range names {
		b.sameArchives(name, math.MaxInt)
	}
}

func (b *bench) sameArchives(name string, count int) {
	if err := compare(contents(b.path(ours, name), count), contents(b.path(theirs, name), count)); err != nil {
		failf("%s: %w", name, err)
	}
}

// near allows for sums that were taken in another order, and for the last of the eleven digits that are printed.
func near(x, y float64) bool { return math.Abs(x-y) <= 1e-9*math.Abs(y) }

func compare(we, they []float64) error {
	if len(we) != len(they) || we[0] != they[0] {
		return fmt.Errorf("rondo has %d values up to %.0f, and the peer %d up to %.0f", len(we), we[0], len(they), they[0])
	}

	known := 0
	for i := 1; i < len(we); i++ {
		if math.IsNaN(we[i]) && math.IsNaN(they[i]) {
			continue
		}

		known++

		if !near(we[i], they[i]) {
			return fmt.Errorf("value %d is %v in rondo's file, and %v in the peer's", i, we[i], they[i])
		}
	}

	if known == 0 {
		return fmt.Errorf("none of the %d values is known", len(we)-1)
	}

	return nil
}

// sameText fails unless both sides printed the same.
func sameText(what string, text [len(sides)][]byte) {
	we := strings.Split(string(text[ours]), "\n")
	they := strings.Split(string(text[theirs]), "\n")
	for i := range min(len(we), len(they)) {
		if we[i] != they[i] && !slices.EqualFunc(wordsOf(we[i]), wordsOf(they[i]), sameWord) {
			failf("%s: line %d is %q from rondo, and %q from the peer", what, i+1, we[i], they[i])
		}
	}

	if len(we) != len(they) || len(text[ours]) == 0 {
		failf("%s: rondo printed %d lines, and the peer %d", what, len(we)-1, len(they)-1)
	}
}

func wordsOf(line string) []string {
	return strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '<' || r == '>' })
}

func sameWord(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || (errX == nil && errY == nil && strings.Contains(a, ".") && near(x, y))
}
