package report_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/report"
)

func Example() {
	dir, err := os.MkdirTemp("", "report")
	check(err)
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "port.rrd")
	now := time.Date(2026, 10, 2, 6, 0, 0, 0, time.UTC)
	simulateTraffic(path, now)

	period, err := report.ParsePeriod("yesterday", now, 0)
	check(err)
	usage, err := report.Compute(context.Background(), report.Disk{}, report.Request{Files: []string{path}, Period: period, Now: now})
	check(err)
	rx := usage.Summary[0]
	fmt.Printf("%.0f octets; 95th percentile %.0f a second, rank %d of %d\n", rx.Total, rx.Percentile, rx.Rank, rx.Samples)
	// Output: 86400000 octets; 95th percentile 1000 a second, rank 274 of 288
}

// simulateTraffic stores two days of 1,000 octets a second.
func simulateTraffic(path string, now time.Time) {
	check(rrd.Create(path, rrd.Schema{
		Step:     5 * time.Minute,
		Sources:  []rrd.Source{{Name: "rx", Type: rrd.Gauge, Heartbeat: 72 * time.Hour}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 1000}},
	}, rrd.CreateOptions{Start: now.AddDate(0, 0, -2)}))

	file, err := rrd.OpenForUpdate(path, rrd.Options{})
	check(err)
	defer file.Close()

	check(file.Update(rrd.Batch{Samples: []rrd.Sample{{Time: now, Values: []rrd.Value{rrd.Int(1000)}}}}))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
