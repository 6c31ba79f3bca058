package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// report shows the time and memory of a month's report as the ports grow in number.
func (b *bench) report() {
	const samplesInJanuary = 31 * 24 * 12

	// The file holds a little more than the month, all in five-minute rows.
	schema := mrtgSchema(fiveMinutes)
	schema.Archives[0].Rows = samplesInJanuary + 100
	b.fillFirstFile(schema, samplesInJanuary+2)
	content := b.read(ours, fileName(0))

	var totalOfOnePort float64
	for _, ports := range []int{1, 100, 1000} {
		b.writeCopies(ours, content, fileNames(ports)...)

		elapsed, peakMemory := b.runReport()
		label := fmt.Sprintf("A month's report, ports: %d", ports)
		printResult(label, "%s, peak %s", formatSeconds(elapsed.Seconds()), formatBytes(peakMemory))

		total := lastTotal(string(b.read(ours, "report.csv")))
		if ports == 1 {
			totalOfOnePort = total
		}

		if total == 0 || !near(total, totalOfOnePort*float64(ports)) {
			failf("%d copies of a port with a total of %v have %v", ports, totalOfOnePort, total)
		}
	}
}

// runReport has rondo write report.csv for all ports.
func (b *bench) runReport() (elapsed time.Duration, peakMemory float64) {
	began := time.Now()
	p := b.start(ours, b.rondo, "report", "port*.rrd",
		"--period", "2020-01", "--by", "day", "--format", "csv", "-o", "report.csv")

	// Memory is read while the process runs. The peak that Linux reports at its
	// end would include the memory of this program, its parent.
	for p.running() {
		peakMemory = max(peakMemory, p.peakMemory())
		time.Sleep(time.Millisecond)
	}

	if p.err != nil {
		failf("%w: %s", p.err, p.output())
	}

	return time.Since(began), peakMemory
}

// lastTotal returns the total of a CSV report's last source over the whole period.
func lastTotal(report string) float64 {
	lines := must(csv.NewReader(strings.NewReader(report)).ReadAll())
	column := slices.Index(lines[0], "total")

	var total float64
	for _, line := range lines {
		if line[0] == "summary" {
			total = must(strconv.ParseFloat(line[column], 64))
		}
	}

	return total
}
