package rrd_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
)

var noon = time.Date(2026, 10, 1, 12, 0, 0, 0, time.UTC)

var port = rrd.Schema{
	Step:    5 * time.Minute,
	Sources: []rrd.Source{{Name: "rx", Type: rrd.Counter, Min: rrd.LimitAt(0)}},
	Archives: []rrd.Archive{
		{CF: rrd.Average, Steps: 1, Rows: 288, XFF: 0.5},
		{CF: rrd.Max, Steps: 12, Rows: 744, XFF: 0.5},
	},
}

// A 32-bit counter wraps between the second and the third reading.
func Example() {
	dir, err := os.MkdirTemp("", "rrd")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "port.rrd")
	if err := rrd.Create(path, port, rrd.CreateOptions{Start: noon.Add(-time.Second)}); err != nil {
		log.Fatal(err)
	}

	file, err := rrd.OpenForUpdate(path, rrd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()

	var batch rrd.Batch
	for i, octets := range []uint64{4_294_900_000, 4_294_960_000, 82_704} {
		when := noon.Add(time.Duration(i) * port.Step)
		batch.Samples = append(batch.Samples, rrd.Sample{Time: when, Values: []rrd.Value{rrd.Uint(octets)}})
	}

	if err := file.Update(batch); err != nil {
		log.Fatal(err)
	}

	series, err := file.Fetch(rrd.Query{CF: rrd.Average, From: noon, To: noon.Add(15 * time.Minute)})
	if err != nil {
		log.Fatal(err)
	}

	for i, rate := range series.Column("rx") {
		fmt.Println(series.Time(i).UTC().Format("15:04"), rate)
	}
	// Output:
	// 12:05 200
	// 12:10 300
	// 12:15 NaN
}

func ExampleTune() {
	dir, err := os.MkdirTemp("", "rrd")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	path := filepath.Join(dir, "port.rrd")
	if err := rrd.Ensure(path, port, noon, rrd.Options{}); err != nil {
		log.Fatal(err)
	}

	err = rrd.Tune(path, rrd.Options{}, func(e *rrd.Editor) error {
		return e.AddSource(rrd.Source{Name: "tx", Type: rrd.Counter})
	})
	if err != nil {
		log.Fatal(err)
	}

	file, err := rrd.Open(path, rrd.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()

	fmt.Println(file.Info().SourceNames())
	// Output: [rx tx]
}
