package prometheus

import (
	"bytes"
	"fmt"
	nethttp "net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"pgregory.net/rapid"

	"github.com/rondo-rrd/rondo/collectors/http"
)

const page = `# HELP octets_total Octets.
# TYPE octets_total counter
octets_total{port="a \"b\" \\ \n}#", dir = "in",} 18446744073709551615 1700000000000

wait_bucket{le="+Inf"} 3 # {trace="x"} 0.5
	up	1e0
{"température",où="ici"} NaN
# EOF
`

func TestScrape(t *testing.T) {
	server := httptest.NewServer(nethttp.HandlerFunc(func(w nethttp.ResponseWriter, r *nethttp.Request) {
		if r.URL.Path != "/metrics" {
			w.WriteHeader(nethttp.StatusServiceUnavailable)
		}
		fmt.Fprint(w, strings.ReplaceAll(page, "\n", "\r\n"))
	}))

	defer server.Close()

	got, err := Scrape(t.Context(), http.Request{URL: server.URL + "/metrics"})

	want := []Sample{
		{"octets_total", map[string]string{"port": "a \"b\" \\ \n}#", "dir": "in"}, "18446744073709551615"},
		{"wait_bucket", map[string]string{"le": "+Inf"}, "3"},
		{"up", nil, "1e0"},
		{"température", map[string]string{"où": "ici"}, "NaN"},
	}

	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Error(diff, err)
	}

	if _, err := Scrape(t.Context(), http.Request{URL: server.URL}); err == nil || !strings.Contains(err.Error(), "503") {
		t.Errorf("got %v", err)
	}
}

func TestAPageThatMayBeCutShortIsRefused(t *testing.T) {
	for answer, whole := range map[string]bool{
		"\r\nup 1\noctets 12":                                                 false,
		"\r\nup 1\noctets 12\n":                                               true,
		"\r\nup 1\noctets 12\n# EOF":                                          true,
		"Content-Length: 14\r\n\r\nup 1\noctets 12":                           true,
		"Transfer-Encoding: chunked\r\n\r\ne\r\nup 1\noctets 12\r\n0\r\n\r\n": true,
	} {
		server := httptest.NewServer(nethttp.HandlerFunc(func(w nethttp.ResponseWriter, _ *nethttp.Request) {
			if conn, _, err := nethttp.NewResponseController(w).Hijack(); err == nil {
				fmt.Fprint(conn, "HTTP/1.1 200 OK\r\n"+answer)
				conn.Close()
			}
		}))

		samples, err := Scrape(t.Context(), http.Request{URL: server.URL})
		server.Close()

		if whole != (len(samples) == 2) || (!whole && !strings.Contains(fmt.Sprint(err), "cut short")) {
			t.Errorf("%q gives %v, %v", answer, samples, err)
		}
	}
}

func TestBadLines(t *testing.T) {
	for line, want := range map[string]string{
		"<html>": "web page", "up": "expected a value", "up one": "not a number", "up 1 2 3": "expected a value",
		`up{a="b} 1`: "expected label", `up{a=b} 1`: "expected label", `up{a="1",a="2"} 1`: "twice", `{a="b"} 1`: "name of a metric",
	} {
		if _, err := Parse([]byte("ok 1\n" + line)); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%s: got %v", line, err)
		}
	}
}

func TestReadsWhatPrometheusWrites(t *testing.T) {
	text := rapid.StringMatching(`[a-cé"\\\n{}=,# .]{1,8}`)
	rapid.Check(t, func(t *rapid.T) {
		name := text.Draw(t, "name")
		value := rapid.Float64().Draw(t, "value")
		labels := rapid.MapOfN(text, text, 1, 4).Draw(t, "labels")
		metric := &dto.Metric{Gauge: &dto.Gauge{Value: &value}}

		for name, value := range labels {
			metric.Label = append(metric.Label, &dto.LabelPair{Name: &name, Value: &value})
		}

		family := &dto.MetricFamily{Name: &name, Type: dto.MetricType_GAUGE.Enum(), Metric: []*dto.Metric{metric}}
		var page bytes.Buffer
		_, _ = expfmt.MetricFamilyToText(&page, family)
		_, _ = expfmt.MetricFamilyToOpenMetrics(&page, family)

		samples, err := Parse(page.Bytes())
		if err != nil || len(samples) != 2 {
			t.Fatalf("%s: got %v, %v", &page, samples, err)
		}

		for _, got := range samples {
			if x, _ := strconv.ParseFloat(got.Value, 64); got.Name != name || x != value || !cmp.Equal(got.Labels, labels) {
				t.Fatalf("%s: got %q", &page, got)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(page))

	f.Fuzz(func(t *testing.T, page []byte) {
		samples, _ := Parse(page)
		for _, sample := range samples {
			if _, err := strconv.ParseFloat(sample.Value, 64); err != nil || sample.Name == "" {
				t.Errorf("got %q", sample)
			}
		}
	})
}
