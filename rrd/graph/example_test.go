package graph_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

// folder is a graph.Fetcher that reads the databases in a folder.
type folder string

func (f folder) Fetch(_ context.Context, name string, query rrd.Query) (*rrd.Series, error) {
	file, err := rrd.Open(filepath.Join(string(f), name), rrd.Options{})
	if err != nil {
		return nil, err
	}
	defer file.Close()

	return file.Fetch(query)
}

// This draws the last hour of a database into a PNG file.
func Example() {
	dir, err := os.MkdirTemp("", "graph")
	check(err)
	defer os.RemoveAll(dir)

	now := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	simulateTraffic(filepath.Join(dir, "port.rrd"), now)

	chart := graph.Chart{
		Title:  "Uplink",
		Unit:   "bit/s",
		File:   "port.rrd",
		From:   now.Add(-time.Hour),
		Series: []graph.Series{{Value: "rx * 8", Label: "In"}},
	}

	result, err := chart.Draw(context.Background(), folder(dir), now)
	check(err)

	png, err := result.Encode()
	check(err)
	check(os.WriteFile(filepath.Join(dir, "port.png"), png, 0o644))

	fmt.Println(result.Format, "with a canvas of", result.Canvas.Size())

	for _, line := range result.Legend {
		fmt.Println(line.Text)
	}

	// Output:
	// PNG with a canvas of (600,160)
	//   5m steps           Last        Average        Maximum
	//   In         96.00 kbit/s   52.00 kbit/s   96.00 kbit/s
}

// The words are those of "rrdtool graph". With only PRINT there is no picture.
func ExampleParse() {
	dir, err := os.MkdirTemp("", "graph")
	check(err)
	defer os.RemoveAll(dir)

	now := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	simulateTraffic(filepath.Join(dir, "port.rrd"), now)

	command, err := graph.Parse([]string{
		"-", "--start", "end-1h",
		"DEF:rx=port.rrd:rx:AVERAGE",
		"VDEF:top=rx,MAXIMUM",
		"PRINT:top:at most %.1lf %sB/s",
	}, now)
	check(err)

	result, err := command.Draw(context.Background(), folder(dir))
	check(err)

	fmt.Println(result.Prints[0])
	// Output: at most 12.0 kB/s
}

// simulateTraffic stores an hour that rises from 1,000 to 12,000 octets a second.
func simulateTraffic(path string, now time.Time) {
	start := now.Add(-time.Hour)
	schema := rrd.Schema{
		Step:     5 * time.Minute,
		Sources:  []rrd.Source{{Name: "rx", Type: rrd.Gauge}},
		Archives: []rrd.Archive{{CF: rrd.Average, Rows: 288}},
	}
	check(rrd.Create(path, schema, rrd.CreateOptions{Start: start}))

	var batch rrd.Batch
	for i := 1; i <= 12; i++ {
		batch.Samples = append(batch.Samples, rrd.Sample{
			Time:   start.Add(time.Duration(i) * schema.Step),
			Values: []rrd.Value{rrd.Float(float64(1000 * i))},
		})
	}

	file, err := rrd.OpenForUpdate(path, rrd.Options{})
	check(err)
	check(file.Update(batch))
	check(file.Close())
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A series can bring rows that are already in memory.
func ExampleChart() {
	start := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	rows := &rrd.Series{Start: start, Step: 5 * time.Minute, Names: []string{"rx"}, Values: []float64{1e6, 4e6, 2.5e6}}
	chart := graph.Chart{
		Title:  "Uplink",
		Unit:   "b/s",
		From:   start,
		To:     start.Add(15 * time.Minute),
		Format: graph.SVG,
		Series: []graph.Series{{Data: rows, Value: "rx * 8", Label: "In"}},
	}

	result, err := chart.Draw(context.Background(), nil, time.Now())
	if err != nil {
		panic(err)
	}

	svg, err := result.Encode()
	if err != nil {
		panic(err)
	}

	fmt.Printf("%.5s\n", svg)

	for _, line := range result.Legend {
		fmt.Println(line.Text)
	}
	// Output:
	// <?xml
	//   5m steps         Last      Average      Maximum
	//   In         20.00 Mb/s   20.00 Mb/s   32.00 Mb/s
}
