// Package prometheus reads the metrics of any Prometheus exporter. [Scrape]
// fetches a page of metrics, and [Parse] reads its text.
package prometheus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	nethttp "net/http"

	"github.com/rondo-rrd/rondo/collectors/http"
)

// Sample is one line of an exporter's page. Histograms and summaries are
// their _bucket, _sum and _count lines.
type Sample struct {
	Name   string
	Labels map[string]string
	// Value is the number as it was sent, so that a 64-bit counter stays
	// exact. strconv.ParseFloat accepts it; it may be NaN or infinite.
	Value string
}

// Scrape fetches and parses an exporter's page.
func Scrape(ctx context.Context, request http.Request) ([]Sample, error) {
	header := nethttp.Header{"Accept": {"text/plain;version=0.0.4,*/*;q=0.1"}}
	for name, values := range request.Header {
		header[nethttp.CanonicalHeaderKey(name)] = values
	}

	request.Header = header

	response, err := http.Do(ctx, request)
	if err != nil {
		return nil, err
	}
	if response.Status != nethttp.StatusOK {
		return nil, fmt.Errorf("the exporter answered %d %s", response.Status, nethttp.StatusText(response.Status))
	}

	// If the connection broke, "bytes_total 123456" may have arrived as "bytes_total 12".
	unendedLine := response.Body[bytes.LastIndexByte(response.Body, '\n')+1:]
	if response.Unframed && mayBeHalfASample(unendedLine) {
		return nil, errors.New("the metrics end in the middle of a line, so a number may be cut short; " +
			"the exporter must end its last line")
	}

	return Parse(response.Body)
}

func mayBeHalfASample(line []byte) bool {
	line = bytes.TrimSpace(line)
	return len(line) > 0 && line[0] != '#' && line[0] != '<' // for a web page, Parse has a better message
}
