package web

import (
	"encoding/json"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/keep"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/rrd"
)

const (
	step    = 5 * time.Minute
	hostile = `<img src=x onerror="window.hacked=1"></svg></title><script>window.hacked=1</script> "quoted" & 'more'`
)

var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

// fixture is a data folder and its pages, on a clock that moves only when told.
type fixture struct {
	t       testing.TB
	dir     string
	options Options
	elapsed atomic.Int64
	site    func() *site
	handler func() http.Handler
}

func newFixture(t testing.TB) *fixture {
	f := &fixture{t: t, dir: filepath.Join(t.TempDir(), "data")}
	f.must(os.Mkdir(f.dir, 0o755))

	f.options = Options{
		Store:   store.NewDir(f.dir, rrd.Options{}),
		State:   state.Memory(),
		Config:  config.Default().Web,
		Zone:    time.UTC,
		Version: "test",
		Now:     func() time.Time { return noon.Add(time.Duration(f.elapsed.Load())) },
	}

	f.site = sync.OnceValue(func() *site { return newSite(f.options) })
	f.handler = sync.OnceValue(func() http.Handler { return f.site().handler() })

	return f
}

// newNetwork has one router with three ports of 100 Mbit/s. In the last day,
// uplink received 1, 2, ... 288 × 10 kB/s, and sent a steady 125 kB/s.
func newNetwork(t testing.TB) *fixture {
	f := newFixture(t)
	f.port("core1/uplink.rrd", func(row int) (rx, tx float64) { return float64(row) * 1e4, 125e3 })
	f.port("core1/guest.rrd", func(int) (rx, tx float64) { return 1e3, 1e7 })
	f.port("core1/spare.rrd", func(int) (rx, tx float64) { return 0, 0 })
	f.monitor(
		"core1",
		false,
		port("core1/uplink.rrd", "Gi1/1", "Transit", true),
		port("core1/guest.rrd", "Gi1/10", hostile, true),
		port("core1/spare.rrd", "Gi1/2", "", false),
	)

	return f
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// database fills rows of five minutes, counted from 1, the last of which ends at end.
func (f *fixture) database(name string, schema rrd.Schema, rows int, end time.Time, values func(row int) []float64) {
	f.t.Helper()
	schema.Step = step

	if schema.Archives == nil {
		schema.Archives, _ = keep.Archives(step, "5m:2d,1h:40d", false)
	}

	start := end.Add(-time.Duration(rows) * step)
	f.must(f.options.Store.Ensure(f.t.Context(), name, schema, start))
	var batch rrd.Batch

	for row := 1; row <= rows; row++ {
		sample := rrd.Sample{Time: start.Add(time.Duration(row) * step)}
		for _, x := range values(row) {
			sample.Values = append(sample.Values, rrd.Float(x))
		}

		batch.Samples = append(batch.Samples, sample)
	}

	f.must(f.options.Store.Update(f.t.Context(), name, batch))
}

func sources(kind rrd.SourceType, names ...string) (schema rrd.Schema) {
	for _, name := range names {
		schema.Sources = append(schema.Sources, rrd.Source{Name: name, Type: kind})
	}
	return schema
}

func (f *fixture) port(name string, rates func(row int) (rx, tx float64)) {
	f.database(name, sources(rrd.Absolute, "rx", "tx"), 288, noon, func(row int) []float64 {
		rx, tx := rates(row)
		return []float64{rx * step.Seconds(), tx * step.Seconds()}
	})
}

func (f *fixture) gauge(name string, end time.Time, value float64) {
	f.database(name, sources(rrd.Gauge, "value"), 288, end, func(int) []float64 { return []float64{value} })
}

func port(path, name, alias string, up bool) *monitor.File {
	file := &monitor.File{Path: path, Speed: 100e6, Up: up, Polled: true}
	file.Name = name
	file.Alias = alias
	return file
}

func (f *fixture) monitor(name string, unreachable bool, files ...*monitor.File) {
	about := monitor.About{
		Name:    name,
		Title:   "Router " + name,
		Host:    "192.0.2.1",
		Ports:   true,
		Seconds: 300,
		Unit:    "bit/s",
		Factor:  8,
	}
	f.must(f.options.State.Set("monitor/"+name, monitor.Record{Version: 1, About: about, Unreachable: unreachable, Files: files}))
}

func (f *fixture) write(name, content string) string {
	path := filepath.Join(f.dir, name)
	f.must(os.MkdirAll(filepath.Dir(path), 0o755))
	f.must(os.WriteFile(path, []byte(content), 0o644))
	return path
}

// pass moves the clock, and forgets the catalog so that no request can be given the old one.
func (f *fixture) pass(length time.Duration) {
	f.elapsed.Add(int64(length))
	f.site().Catalog.Expire()
}

func (f *fixture) request(target string, change func(*http.Request)) *httptest.ResponseRecorder {
	r := httptest.NewRequest(http.MethodGet, "http://127.0.0.1"+target, nil)
	w := httptest.NewRecorder()

	if change != nil {
		change(r)
	}

	f.handler().ServeHTTP(w, r)

	return w
}

// get checks the status, and returns the body.
func (f *fixture) get(target string, status int) string {
	f.t.Helper()

	w := f.request(target, nil)
	if w.Code != status {
		f.t.Errorf("%s: status %d, want %d\n%.600s", target, w.Code, status, textOf(w.Body.String()))
	}

	return w.Body.String()
}

func (f *fixture) decode(target string, into any) {
	f.t.Helper()
	f.must(json.Unmarshal([]byte(f.get(target, http.StatusOK)), into))
}

var markup = regexp.MustCompile(`<[^>]*>`)

// textOf returns the words of a page, with one blank between.
func textOf(page string) string {
	return strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " ")
}

// shows checks that a page has each of the texts, and returns all of its text.
func (f *fixture) shows(target string, status int, texts ...string) string {
	f.t.Helper()
	text := textOf(f.get(target, status))
	for _, want := range texts {
		if !strings.Contains(text, want) {
			f.t.Errorf("%s lacks %q:\n%.2500s", target, want, text)
		}
	}

	return text
}
