package web

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"image/png"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/rrd"
)

func TestFetch(t *testing.T) {
	f := newNetwork(t)

	want := fmt.Sprintf(`{"file":"core1/uplink.rrd","cf":"AVERAGE","step":300,"sources":["rx","tx"],"rows":[`+
		`{"time":%d,"rx":2880000,"tx":125000},{"time":%d,"rx":null,"tx":null}]}`+"\n", noon.Unix(), noon.Unix()+300)

	for _, times := range []string{
		"from=-300&to=now%2B5min",
		"from=2026-03-10T11:55:00Z&to=2026-03-10T12:05",
		fmt.Sprintf("from=%d&to=%d", noon.UnixMilli()-300e3, noon.UnixMilli()+300e3),
	} {
		if diff := cmp.Diff(want, f.get("/api/v1/fetch?file=core1/uplink.rrd&"+times, http.StatusOK)); diff != "" {
			t.Errorf("%s: %s", times, diff)
		}
	}

	got := f.get("/api/v1/fetch?file=core1/uplink.rrd&from=-1h&cf=max&resolution=1h&format=csv&scale=true", http.StatusOK)
	if want := "time,rx (bit/s),tx (bit/s)\n2026-03-10T12:00:00Z,23040000,1000000\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}

	f.database("odd.rrd", sources(rrd.Gauge, "time", "-x"), 1, noon, func(int) []float64 { return []float64{1, 2} })
	f.shows("/api/v1/fetch?file=odd.rrd&from=-300", http.StatusOK, `"time_":1,"-x":2`)
	f.shows("/api/v1/fetch?file=odd.rrd&from=-300&format=csv", http.StatusOK, `time,time,'-x`)
}

func TestALongRangeCostsNoMoreThanTheFile(t *testing.T) {
	f := newFixture(t)
	schema := sources(rrd.Gauge, "x")
	schema.Step = time.Second
	schema.Archives = []rrd.Archive{{CF: rrd.Average, Rows: 100}}
	f.must(f.options.Store.Ensure(t.Context(), "fast.rrd", schema, noon))
	var fetched struct{ Rows []struct{} }
	f.decode("/api/v1/fetch?file=fast.rrd&from=1971-01-01&to=2060-01-01", &fetched)

	if len(fetched.Rows) != 40_100 {
		t.Errorf("%d rows", len(fetched.Rows))
	}

	f.get("/graph/fast.rrd?from=1971-01-01", http.StatusOK)
	f.shows("/view/fast.rrd?from=1971-01-01", http.StatusOK, "too long for figures")
	f.shows("/api/v1/report?file=fast.rrd&period=2025&sample=1s", http.StatusBadRequest, "shorten it")
}

func TestBadParameters(t *testing.T) {
	f := newNetwork(t)
	const graph, fetch, report = "/graph/core1/uplink.rrd?", "/api/v1/fetch?file=core1/uplink.rrd&", "/api/v1/report?file=core1/uplink.rrd&"

	for target, want := range map[string]string{
		graph + "form=png":                          `did you mean "from"`,
		graph + "format=gif":                        "choose from png, svg",
		graph + "width=99999":                       "from 20 to 4000",
		graph + "width=4000&height=4000":            "at most 8,000,000 pixels",
		graph + "zoom=NaN":                          "from 0.5 to 4",
		graph + "width=30&height=30":                "no room",
		graph + "from=whenever":                     "start time",
		graph + "from=-1h&to=-2h":                   "before the end",
		graph + "from=1971-01-01&to=2200-01-01":     "hundred years",
		graph + "from=%zz":                          "malformed",
		"/api/v1/fetch":                             "name the database",
		fetch + "cf=median":                         "choose from average",
		fetch + "cf=failures":                       "no archive has that consolidation function",
		fetch + "resolution=0":                      "a second or more",
		report + "period=today&from=-1d":            "not both",
		report + "percentile=0":                     "percentile is",
		report + "tz=Mars/Olympus":                  "Mars/Olympus",
		report + "method=best":                      "is no method",
		"/api/v1/report":                            "name from 1 to",
		"/api/v1/report?file=edge/*.rrd":            "no database matches",
		"/api/v1/series?state=fine":                 "choose from ok",
		"/?page=0":                                  "Page is",
		"/view/core1/uplink.rrd?source=rx,rx":       "each source once",
		"/view/core1/uplink.rrd?from=9999999999999": "before the end",
	} {
		f.shows(target, http.StatusBadRequest, want)
	}
}

func FuzzParameters(f *testing.F) {
	network := newNetwork(f)

	for route := range 6 {
		f.Add(uint8(route), "from=now-1d&to=start%2B3h")
		f.Add(uint8(route), "source=rx&width=200&period=today&by=hour&page=2")
	}

	routes := []string{
		"/?",
		"/view/core1/uplink.rrd?",
		"/graph/core1/uplink.rrd?",
		"/api/v1/fetch?file=core1/uplink.rrd&",
		"/api/v1/report?file=core1/*.rrd&",
		"/reports?",
	}
	f.Fuzz(func(t *testing.T, route uint8, query string) {
		path, start, _ := strings.Cut(routes[int(route)%len(routes)], "?")
		if answer := network.request(path, func(r *http.Request) { r.URL.RawQuery = start + query }); answer.Code >= 500 {
			t.Errorf("status %d: %s", answer.Code, textOf(answer.Body.String()))
		}
	})
}

func TestSeriesAndJobs(t *testing.T) {
	f := newNetwork(t)
	f.jobs(job("core1", nil))

	want := fmt.Sprintf(`{"series":[{"file":"core1/uplink.rrd","title":"Gi1/1","note":"Transit","group":"core1","state":"ok","error":"","port":true,"step":300,`+
		`"last_update":%d,"capacity":12500000,"sources":[{"name":"rx","label":"In","unit":"bit/s","factor":8,"latest":2880000},`+
		`{"name":"tx","label":"Out","unit":"bit/s","factor":8,"latest":125000}],`+
		`"tags":{"alias":"Transit","device":"core1","file":"core1/uplink.rrd","kind":"port","port":"Gi1/1"}}],"time":%[1]d}`+"\n", noon.Unix())

	if diff := cmp.Diff(want, f.get("/api/v1/series?q=transit", http.StatusOK)); diff != "" {
		t.Error(diff)
	}

	want = fmt.Sprintf(`{"jobs":[{"name":"core1","schedule":"every 5m","source":"poll.lua:3","state":"ok","running":false,"next":%d,"runs":7,"failures":0,"skipped":0,`+
		`"last_success":%d,"last_failure":null,"last_error":"","recent":[{"start":%[2]d,"seconds":0.25,"error":""}]}],"scripts":[]}`+"\n", noon.Unix()+240, noon.Unix()-60)

	if diff := cmp.Diff(want, f.get("/api/v1/jobs", http.StatusOK)); diff != "" {
		t.Error(diff)
	}

	f.shows("/api/v2/jobs", http.StatusNotFound, `{"error":`)
}

func TestReportCountsEachFileOnce(t *testing.T) {
	f := newNetwork(t)
	f.must(os.Symlink("guest.rrd", filepath.Join(f.dir, "core1/alias.rrd")))

	var report struct {
		Summary map[string]struct{ Total float64 }
	}

	f.decode("/api/v1/report?file=core1/*.rrd&file=core1/guest.rrd&from=-1h&sources=tx", &report)

	if want := (1e7 + 125e3) * 3600; len(report.Summary) != 1 || report.Summary["tx"].Total != want {
		t.Errorf("got %+v, want a total of %v", report, want)
	}

	for format, start := range map[string]string{"pdf": "%PDF", "html": "<!DOCTYPE", "text": "Router core1"} {
		if got := f.get("/api/v1/report?file=core1/uplink.rrd&period=today&format="+format, http.StatusOK); !strings.HasPrefix(got, start) {
			t.Errorf("%s starts with %.30q", format, got)
		}
	}
}

func TestReportTotalsARateThatIsShownByTheMinute(t *testing.T) {
	f := newFixture(t)
	f.database("mail.rrd", sources(rrd.Absolute, "sent"), 12, noon, func(int) []float64 { return []float64{50} })
	f.must(catalog.Describe(f.options.State, "mail.rrd", catalog.Description{Unit: "messages/min", Factor: 60}, noon))
	f.shows("/view/mail.rrd", http.StatusOK, "sent 10.0 messages/min")
	f.shows("/api/v1/report?file=mail.rrd&from=-1h&format=text", http.StatusOK, " 600.00 messages")
}

func TestReportTotalsACounterThatMRTGLogsByTheMinute(t *testing.T) {
	f := newFixture(t)

	// Each file stores the rate 600: one by the minute, and one by the second.
	for name, unit := range map[string]string{"minute": "mails/min", "second": "mails/s"} {
		f.database(name+".rrd", sources(rrd.Counter, "ds0", "ds1"), 14, noon, func(row int) []float64 {
			return []float64{600 * 300 * float64(row), 0}
		})

		about := monitor.About{Name: name, Seconds: 300, Unit: unit}
		files := []*monitor.File{{Path: name + ".rrd"}}
		f.must(f.options.State.Set("monitor/"+name, monitor.Record{Version: 1, About: about, Files: files}))
	}

	for query, want := range map[string]float64{
		"file=minute.rrd":                    36_000,
		"file=minute.rrd&unit=mails":         36_000,
		"file=minute.rrd&unit=mails&scale=1": 2_160_000,
		"file=*.rrd&unit=mails":              36_000 + 2_160_000,
	} {
		f.shows("/api/v1/report?from=-1h&sources=ds0&format=csv&"+query, http.StatusOK, fmt.Sprintf(",%.0f,", want))
	}
}

func TestMetrics(t *testing.T) {
	f := newNetwork(t)
	f.troubles()
	f.gauge("a\"b\\c\nd.rrd", noon, 5)
	f.options.Metrics = []func(*Metrics){func(m *Metrics) { m.Gauge("journal_bytes", "Size.", 7, "node", "a") }}
	parser := expfmt.NewTextParser(model.LegacyValidation)
	text := f.get("/metrics?values=true", http.StatusOK)
	if _, err := parser.TextToMetricFamilies(strings.NewReader(text)); err != nil {
		t.Fatal(err)
	}

	for _, want := range []string{
		`job_runs_total{name="ups"} 7`, `job_failing{name="ups"} 1`, `job_duration_seconds{name="core1"} 0.25`,
		`snmp_up{name="edge",host="192.0.2.1"} 0`,
		`snmp_ports_down{name="core1",host="192.0.2.1"} 1`,
		`store_files{state="unreadable"} 1`,
		`alerts_firing 1`,
		`value{file="core1/uplink.rrd",source="tx",unit="bit/s"} 1e+06`,
		`value{file="a\"b\\c\nd.rrd",source="value",unit=""} 5`,
		`journal_bytes{node="a"} 7`,
	} {
		if !strings.Contains(text, "\nrondo_"+want+"\n") {
			t.Errorf("no %s in:\n%s", want, text)
		}
	}

	if strings.Contains(text, "old.rrd") || strings.Contains(f.get("/metrics", http.StatusOK), "rondo_value") {
		t.Error("a stale value, or values that were not asked for")
	}
}

func TestHealth(t *testing.T) {
	f := newFixture(t)
	var trouble error
	f.options.Health = []func() error{func() error { return trouble }}
	f.shows("/healthz", http.StatusOK, "ok")
	trouble = errors.New("the disk is full")
	f.shows("/", http.StatusOK, "The disk is full")

	if got := f.get("/healthz", http.StatusServiceUnavailable); got != "not ok\n" {
		t.Errorf("got %q", got)
	}
}

func TestGraphsAreCachedUntilTheyMove(t *testing.T) {
	f := newNetwork(t)
	const target = "/graph/core1/guest.rrd?width=400&height=200&zoom=2"

	image, err := png.Decode(strings.NewReader(f.get(target, http.StatusOK)))
	f.must(err)

	if image.Bounds().Dx() != 800 || image.Bounds().Dy() != 400 {
		t.Errorf("the size is %v", image.Bounds())
	}

	for _, c := range []struct {
		wait     time.Duration
		drawings int64
	}{{10 * time.Second, 1}, {time.Minute, 2}, {-time.Hour, 3}} {
		f.pass(c.wait)
		f.get(target, http.StatusOK)

		if f.site().drawing.computed.Load() != c.drawings {
			t.Errorf("after %v: %d drawings, want %d", c.wait, f.site().drawing.computed.Load(), c.drawings)
		}
	}

	if svg := f.get("/graph/core1/guest.rrd?format=svg", http.StatusOK); strings.Contains(svg, "<script") || !strings.Contains(svg, "&lt;img src=x") {
		t.Errorf("the description is not text: %.600s", svg)
	}
}

func TestAYoungFileShowsOnItsCard(t *testing.T) {
	f := newFixture(t)
	f.database("new.rrd", sources(rrd.Gauge, "x"), 3, noon, func(int) []float64 { return []float64{1} })
	f.gauge("gone.rrd", noon.Add(-2*day), 1)
	f.shows("/card/new.rrd", http.StatusOK, "last 3 h")
	f.shows("/card/gone.rrd", http.StatusOK, "no data")
}

func TestCacheStaysWithinItsSize(t *testing.T) {
	c := newCache(10_000)
	for i := range 100 {
		c.put(&cacheItem{key: fmt.Sprint(i), value: i, size: 1000, created: noon, expires: noon.Add(time.Hour)})
		c.get("0", noon)
	}

	if _, kept := c.get("0", noon); !kept || len(c.byKey) != 7 {
		t.Errorf("%d items; the one in use kept: %t", len(c.byKey), kept)
	}
}

func TestAFullQueueRefusesOnlyDrawing(t *testing.T) {
	f := newNetwork(t)
	q := newQueue(1, 0)
	f.site().drawing = q

	f.must(q.enter(t.Context()))

	answer := f.request("/graph/core1/uplink.rrd", nil)
	if answer.Code != http.StatusServiceUnavailable || answer.Header().Get("Retry-After") == "" {
		t.Errorf("status %d, headers %v", answer.Code, answer.Header())
	}

	f.shows("/", http.StatusOK, "3 Ports", "Too many requests are waiting")
	f.get("/api/v1/fetch?file=core1/uplink.rrd", http.StatusOK)

	q.leave()
	f.get("/graph/core1/uplink.rrd", http.StatusOK)
}

func TestACancelledRequestLeavesTheQueue(t *testing.T) {
	q := newQueue(1, 1)
	if err := q.enter(t.Context()); err != nil {
		t.Fatal(err)
	}

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	err := q.enter(cancelled)
	q.leave()

	if !errors.Is(err, context.Canceled) || q.length.Load() != 0 {
		t.Errorf("got %v, with %d in the queue", err, q.length.Load())
	}
}

func TestCompression(t *testing.T) {
	f := newNetwork(t)
	const target = "/view/core1/uplink.rrd"

	unpacked, err := gzip.NewReader(f.request(target, func(r *http.Request) { r.Header.Set("Accept-Encoding", "gzip, br") }).Body)
	f.must(err)

	if page, err := io.ReadAll(unpacked); err != nil || !bytes.Equal(page, f.request(target, nil).Body.Bytes()) {
		t.Errorf("the packed page differs: %v", err)
	}
}

// The hourly averages of this file do not show yet that it rose six minutes ago.
func TestPagesAndAlertsAgreeOnTheLatestValue(t *testing.T) {
	f := newFixture(t)
	now := noon.Add(30 * time.Minute)
	f.pass(30 * time.Minute)

	schema := sources(rrd.Gauge, "x")
	schema.Step = time.Minute
	schema.Archives = []rrd.Archive{
		{CF: rrd.Last, XFF: 0.5, Steps: 1, Rows: 500},
		{CF: rrd.Average, XFF: 0.5, Steps: 60, Rows: 100},
	}
	f.must(f.options.Store.Ensure(t.Context(), "room.rrd", schema, now.Add(-300*time.Minute)))

	var batch rrd.Batch
	for minutesAgo := 299; minutesAgo >= 0; minutesAgo-- {
		value := rrd.Float(20)
		if minutesAgo < 6 {
			value = rrd.Float(90)
		}

		at := now.Add(-time.Duration(minutesAgo) * time.Minute)
		batch.Samples = append(batch.Samples, rrd.Sample{Time: at, Values: []rrd.Value{value}})
	}
	f.must(f.options.Store.Update(t.Context(), "room.rrd", batch))

	rule := alert.Rule{Name: "Hot", File: "room.rrd", Above: rrd.LimitAt(50)}

	events, _, err := rule.Check(t.Context(), f.options.Store, alert.State{}, now)
	if err != nil || len(events) != 1 || events[0].Value != 90 {
		t.Errorf("the alert: %+v, %v", events, err)
	}

	f.shows("/api/v1/series", http.StatusOK, `"latest":90`)
	f.shows("/metrics?values=true", http.StatusOK, `rondo_value{file="room.rrd",source="x",unit=""} 90`)
	f.shows("/view/room.rrd", http.StatusOK, "x 90")
}

func TestImagesHaveTheirMediaType(t *testing.T) {
	f := newNetwork(t)

	for target, want := range map[string]string{
		"/graph/core1/uplink.rrd":            "image/png",
		"/graph/core1/uplink.rrd?format=svg": "image/svg+xml",
		"/card/core1/uplink.rrd":             "image/svg+xml",
	} {
		if got := f.request(target, nil).Header().Get("Content-Type"); got != want {
			t.Errorf("%s is sent as %s", target, got)
		}
	}
}
