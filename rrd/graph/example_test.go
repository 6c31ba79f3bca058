package graph_test

import (
	"context"
	"fmt"
	"time"

	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/rrd/graph"
)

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
