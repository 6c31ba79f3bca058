package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// report shows what a month's report takes as the ports grow in number.
func (b *bench) report() {
	const january = 31 * 24 * 12 // samples

	schema := usual(fiveMinutes)
	schema.Archives[0].Rows = january + 100
	b.filled(schema, january+2)
	content := b.read(ours, fileName(0))
	one := 0.0

	for _, ports := range []int{1, 100, 1000} {
		b.provide(ours, content, fileNames(ports)...)
		began := time.Now()
		p := b.start(ours, b.rondo, "report", "port*.rrd", "--period", "2020-01", "--by", "day", "--format", "csv", "-o", "report.csv")

		// The figure that comes with a process's end includes its parent's memory.
		peak := 0.0
		for ; p.running(); time.Sleep(time.Millisecond) {
			peak = max(peak, p.peakMemory())
		}

		if p.err != nil {
			failf("%w: %s", p.err, p.output())
		}

		note(fmt.Sprintf("A month's report, ports: %d", ports), "%s, peak %s", inSeconds(time.Since(began).Seconds()), inBytes(peak))
		total := lastTotal(string(b.read(ours, "report.csv")))
		if ports == 1 {
			one = total
		}
		if total == 0 || !near(total, one*float64(ports)) {
			failf("%d copies of a port with a total of %v have %v", ports, one, total)
		}
	}
}

// lastTotal returns the total of a report's last source over the whole period.
func lastTotal(report string) (total float64) {
	lines := must(csv.NewReader(strings.NewReader(report)).ReadAll())
	column := slices.Index(lines[0], "total")
	for _, line := range lines {
		if line[0] == "summary" {
			total = must(strconv.ParseFloat(line[column], 64))
		}
	}

	return total
}
