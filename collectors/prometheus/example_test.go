package prometheus_test

import (
	"context"
	"fmt"
	"log"
	nethttp "net/http"
	"net/http/httptest"

	"github.com/rondo-rrd/rondo/collectors/http"
	"github.com/rondo-rrd/rondo/collectors/prometheus"
)

func Example() {
	exporter := httptest.NewServer(nethttp.HandlerFunc(func(w nethttp.ResponseWriter, _ *nethttp.Request) {
		fmt.Fprintln(w, "# TYPE received_bytes_total counter")
		fmt.Fprintln(w, `received_bytes_total{device="eth0"} 18446744073709551615`)
	}))
	defer exporter.Close()

	samples, err := prometheus.Scrape(context.Background(), http.Request{URL: exporter.URL + "/metrics"})
	if err != nil {
		log.Fatal(err)
	}

	for _, sample := range samples {
		fmt.Println(sample.Name, sample.Labels["device"], sample.Value)
	}
	// Output: received_bytes_total eth0 18446744073709551615
}
