package web

import (
	"context"
	"errors"
	"fmt"
	"html"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/monitor"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/text/secret"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
)

func job(name string, err error) scheduler.Status {
	run := scheduler.Result{Start: noon.Add(-time.Minute), Duration: 250 * time.Millisecond, Err: err}
	status := scheduler.Status{
		Name:     name,
		Schedule: "every 5m",
		Source:   "poll.lua:3",
		Next:     noon.Add(4 * time.Minute),
		Runs:     7,
		Recent:   []scheduler.Result{run},
	}
	status.LastSuccess = run
	if err != nil {
		status.LastSuccess = scheduler.Result{}
		status.LastFailure = run
		status.Failures = 1
	}

	return status
}

func (f *fixture) jobs(jobs ...scheduler.Status) {
	f.options.Jobs = func() []scheduler.Status { return jobs }
}

// troubles adds one of each kind of problem.
func (f *fixture) troubles() {
	f.gauge("room.rrd", noon, 40)
	f.gauge("old.rrd", noon.Add(-3*time.Hour), 1)
	f.write("broken.rrd", "this is no database")
	f.port("edge/wan.rrd", func(int) (rx, tx float64) { return math.NaN(), math.NaN() })
	f.monitor("edge", true, port("edge/wan.rrd", "wan", "", true))
	f.must(f.options.State.Set("alert/hot", alert.State{
		Firing:  true,
		File:    "room.rrd",
		Message: "value is 40, above 30",
		Since:   noon.Unix(),
	}))
	f.jobs(
		job("core1", nil),
		job("edge", errors.New("no reply")),
		job("alert hot", nil),
		job("ups", errors.New("poll.lua:12: attempt to index a nil value")),
	)
}

func TestOverviewShowsWhatIsWrong(t *testing.T) {
	f := newNetwork(t)
	f.troubles()

	f.shows("/", http.StatusOK,
		"(6) Overview", "4 Ports 7 Series 2 Down 1 Alerting 1 Stale 1 Unreadable 2 Failing jobs",
		"and 1 more",
		"down Router edge 192.0.2.1 does not answer alerting hot value is 40, above 30 down Router core1 · Gi1/2 The link is down unreadable broken",
		"failing ups poll.lua:12: attempt", "80.0 Mbit/s 80.0% Gi1/1 Transit · Router core1 23.0 Mbit/s 23.0%")

	f.shows("/?state=stale", http.StatusOK, "1 series", "old stale Data folder value –")
	f.shows("/view/old.rrd", http.StatusOK, "Last updated 3 h ago.")
	f.shows("/view/room.rrd", http.StatusOK, "Value is 40, above 30.")

	if text := f.shows("/view/broken.rrd", http.StatusInternalServerError, "broken.rrd"); strings.Contains(text, f.dir) {
		t.Errorf("the page gives away the data folder: %s", text)
	}
}

func TestWhatHasNoJobIsRetired(t *testing.T) {
	f := newNetwork(t)
	f.troubles()
	f.jobs()
	f.shows("/", http.StatusOK, "0 Down 0 Alerting")
	f.shows("/?state=retired", http.StatusOK, "4 series")
}

func TestANewFileWaitsBeforeItIsStale(t *testing.T) {
	f := newFixture(t)
	f.jobs()
	f.gauge("new.rrd", noon.Add(10*time.Minute), math.NaN())
	f.shows("/", http.StatusOK, "0 Stale", "new waiting")
	f.pass(20 * time.Minute)
	f.shows("/", http.StatusOK, "1 Stale", "The latest values are unknown")
}

func TestEmptyStates(t *testing.T) {
	f := newFixture(t)
	f.shows("/", http.StatusOK, "No databases yet")
	f.shows("/jobs", http.StatusOK, "No jobs")
	f.shows("/reports", http.StatusOK, "None yet")
	f.shows("/?q=nothing", http.StatusOK, "Nothing matches")
	f.shows("/group/none", http.StatusNotFound, "Not found")
	f.shows("/view/none.rrd", http.StatusNotFound, "There is no none.rrd in the data folder.")
	f.must(os.Remove(f.dir))
	f.pass(time.Minute)
	f.shows("/", http.StatusInternalServerError, "Reading the data folder")
	f.shows("/metrics", http.StatusOK, "rondo_store_readable 0")
	f.get("/healthz", http.StatusServiceUnavailable)
}

func TestSearchAndOrder(t *testing.T) {
	f := newNetwork(t)
	for query, want := range map[string]string{
		"TRANSIT":         "1 series",
		"gi1/1":           "2 series",
		"192.0.2.1+spare": "1 series",
		"router+core1":    "3 series",
	} {
		f.shows("/?q="+query, http.StatusOK, "Search "+want)
	}

	if text := f.shows("/group/core1", http.StatusOK, "3 ports"); !regexp.MustCompile(`Gi1/1 .* Gi1/2 .* Gi1/10 `).MatchString(text) {
		t.Errorf("the ports are out of order: %s", text)
	}
}

func TestFiguresAreThoseOfArithmetic(t *testing.T) {
	f := newNetwork(t)

	// In: the average is 144.5 × 80 kbit/s, rank 274 of 288 is 274 × 80 kbit/s, and the total 41,616 × 10 kB/s × 300 s.
	const in = "In 23.0 Mbit/s 23.0% 11.6 Mbit/s 11.6% 23.0 Mbit/s 23.0% 21.9 Mbit/s 21.9% 125 GB"
	const out = "Out 1.00 Mbit/s 1.0% 1.00 Mbit/s 1.0% 1.00 Mbit/s 1.0% 1.00 Mbit/s 1.0% 10.8 GB"

	for _, width := range []string{"300", "2000"} {
		page := f.request("/view/core1/uplink.rrd?from=now-24h", func(r *http.Request) { r.Header.Set("Rondo-Width", width) })
		if text := textOf(page.Body.String()); !strings.Contains(text, in+" "+out) {
			t.Errorf("at width %s: %s", width, text)
		}
	}

	f.shows("/view/core1/uplink.rrd", http.StatusOK, "Day", "Week", "Month", "Year", "100 Mbit/s", "Known for 14.3% of the time")
}

func TestOldPeaksAndOutagesShow(t *testing.T) {
	f := newFixture(t)
	f.database("a.rrd", sources(rrd.Gauge, "x"), 7*288, noon, func(row int) []float64 {
		switch {
		case row == 100:
			return []float64{130} // by now it is only in an hour's average of 20, and in that hour's maximum
		case row > 6*288+100 && row <= 6*288+136:
			return []float64{math.NaN()}
		}

		return []float64{10}
	})

	f.shows("/view/a.rrd?from=now-168h", http.StatusOK, " 130 ≈ 10.0", "from longer rows")
	f.shows("/view/a.rrd?from=now-24h", http.StatusOK, "No data Known for 87.5% of the time")
}

func TestForecastBand(t *testing.T) {
	f := newFixture(t)
	schema := sources(rrd.Gauge, "x")
	schema.Archives = []rrd.Archive{
		{CF: rrd.Average, Rows: 600},
		{CF: rrd.HWPredict, Rows: 600, Alpha: 0.1, Beta: 0.01, Period: 12},
	}
	f.database("a.rrd", schema, 300, noon, func(row int) []float64 { return []float64{float64(row * row % 17)} })
	f.shows("/view/a.rrd?from=now-24h", http.StatusOK, "Expected range")
	f.gauge("plain.rrd", noon, 1)

	if text := f.shows("/view/plain.rrd", http.StatusOK); strings.Contains(text, "Expected range") {
		t.Error("a band without a forecast")
	}
}

func TestAnyFileGetsAPage(t *testing.T) {
	f := newFixture(t)
	one := func(int) []float64 { return []float64{300} }
	maxOnly := sources(rrd.Gauge, "time")
	maxOnly.Archives = []rrd.Archive{{CF: rrd.Max, Steps: 2, Rows: 200}}
	f.database("max.rrd", maxOnly, 288, noon, one)
	f.database("a b/50% #1?ü.rrd", sources(rrd.Absolute, "1-x"), 288, noon, one)
	f.database(
		"cacti.rrd",
		sources(rrd.Absolute, "traffic_in", "traffic_out", "rx_errors", "tx_errors"),
		288,
		noon,
		func(int) []float64 { return []float64{300, 600, 900, 1200} },
	)
	f.shows("/view/max.rrd?from=-1d", http.StatusOK, "10 min maxima")
	f.shows("/view/a%20b/50%25%20%231%3F%C3%BC.rrd", http.StatusOK, "1-x 1.00 /s")
	f.shows("/view/cacti.rrd", http.StatusOK, "In 8.00 bit/s Out 16.0 bit/s Traffic Errors")
	f.shows("/view/cacti.rrd?source=rx_errors,tx_errors", http.StatusOK, "rx_errors 3.00 /s tx_errors 4.00 /s")
	f.shows("/view/cacti.rrd?source=traffic_in,rx_errors", http.StatusBadRequest, "different units")
	f.shows("/view/cacti.rrd?source=traffic_inn", http.StatusBadRequest, `did you mean "traffic_in"`)
}

// TestEveryLinkLeadsSomewhere follows the links of the pages, under a prefix.
func TestEveryLinkLeadsSomewhere(t *testing.T) {
	f := newFixture(t)
	f.options.Config.Prefix = "/noc"
	f.port("a b/50% #1?ü&.rrd", func(int) (rx, tx float64) { return 1, 2 })
	f.gauge("top.rrd", noon, 1)
	f.write("reports/a b.txt", "text")
	address := regexp.MustCompile(`(?:href|src|action)="([^"#]+)"`)
	seen := map[string]bool{}
	var follow func(target string, depth int)

	follow = func(target string, depth int) {
		if seen[target] {
			return
		}

		seen[target] = true

		if !strings.HasPrefix(target, "/noc/") {
			t.Errorf("%s lacks the prefix", target)
		}

		for _, match := range address.FindAllStringSubmatch(f.get(target, http.StatusOK), -1) {
			if depth > 0 {
				follow(html.UnescapeString(match[1]), depth-1)
			}
		}
	}

	follow("/noc/view/top.rrd?from=-2d&to=-1h", 1)
	follow("/noc/reports?file=top.rrd&period=today", 1)
	delete(seen, "/noc/")
	follow("/noc/", 1)

	if len(seen) < 40 {
		t.Errorf("only %d addresses were found", len(seen))
	}
}

func TestDescriptions(t *testing.T) {
	f := newNetwork(t)
	f.gauge("ups/load.rrd", noon, 0.5)
	f.gauge("../outside.rrd", noon, 12345)
	describe := func(name string, d catalog.Description) { f.must(catalog.Describe(f.options.State, name, d, noon)) }
	describe("ups", catalog.Description{Title: "Power"})
	describe("ups/load.rrd", catalog.Description{
		Title:    "UPS load",
		Unit:     "W",
		Factor:   3000,
		Capacity: 2,
		Labels:   map[string]string{"value": "Output"},
	})
	describe(
		"core1/guest.rrd",
		catalog.Description{Graph: &catalog.Graph{Unit: "B/s", Series: []catalog.GraphSeries{{Value: "rx + tx", Label: "Both"}}}},
	)
	describe(
		"core1/spare.rrd",
		catalog.Description{Graph: &catalog.Graph{Series: []catalog.GraphSeries{{File: "../outside.rrd"}}}},
	)
	f.shows("/view/ups/load.rrd", http.StatusOK, "Power UPS load 6 kW", "Output 25.0% 1.50 kW")
	f.shows("/view/core1/guest.rrd", http.StatusOK, "Both 10.00 MB/s")
	f.shows("/view/core1/spare.rrd", http.StatusOK, "there is no ../outside.rrd in the data folder")
}

func TestMonitoredFilesNamedByTheirWholePath(t *testing.T) {
	f := newFixture(t)
	f.port("mrtg/a.rrd", func(int) (rx, tx float64) { return 1, 2 })
	f.monitor(
		"r",
		false,
		port(filepath.Join(f.dir, "mrtg/a.rrd"), "Inside", "", true),
		port("/elsewhere/b.rrd", "Outside", "", true),
	)
	f.shows("/", http.StatusOK, "Inside", "1 database Polled, but outside the data folder")
}

func TestManyPortsArePaged(t *testing.T) {
	f := newFixture(t)
	f.fleet(25, 5)
	f.shows("/", http.StatusOK, "125 Ports", "5 ports 1 more", "Page 1 of 2")
	f.shows("/?page=2", http.StatusOK, "Router r24", "Page 2 of 2")
	f.shows("/?q=router&page=99", http.StatusOK, "125 series", "Page 3 of 3")
}

// fleet makes many devices out of copies of one database.
func (f *fixture) fleet(devices, ports int) {
	f.port("model.rrd", func(row int) (rx, tx float64) { return float64(row * row % 977), 500 })
	model, err := os.ReadFile(filepath.Join(f.dir, "model.rrd"))
	f.must(errors.Join(err, os.Remove(filepath.Join(f.dir, "model.rrd"))))

	for d := range devices {
		var files []*monitor.File
		for p := range ports {
			name := fmt.Sprintf("r%d/p%d.rrd", d, p)
			f.write(name, string(model))
			files = append(files, port(name, fmt.Sprint("Gi1/", p), fmt.Sprint("Customer ", d*ports+p), true))
		}

		f.monitor(fmt.Sprint("r", d), false, files...)
	}
}

// BenchmarkOverview has 10,000 ports. A first request reads them all.
func BenchmarkOverview(b *testing.B) {
	f := newFixture(b)
	f.fleet(200, 50)

	b.Run("first", func(b *testing.B) {
		for b.Loop() {
			f.pass(0)
			f.get("/", http.StatusOK)
		}
	})

	for name, target := range map[string]string{"next": "/", "search": "/?q=customer+77", "metrics": "/metrics"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f.get(target, http.StatusOK)
			}
		})
	}
}

func TestJobsPage(t *testing.T) {
	f := newFixture(t)
	secret.Hide("s3cret-community")
	f.jobs(job("core1", nil), job("ups", errors.New("poll.lua:12: no reply to s3cret-community <b>")))

	f.options.Scripts = func() []Script {
		return []Script{{Path: "poll.lua", Loaded: noon, Err: errors.New("poll.lua:7: syntax error")}}
	}

	f.options.Tables = []func() Table{func() Table {
		return Table{Title: "Nodes", Head: []string{"Node", "Lag"}, Rows: [][]string{{"zurich-1", "2 s"}}}
	}}

	f.shows("/jobs", http.StatusOK, "2 jobs, 1 failing", "its last good version keeps running. poll.lua:7: syntax error", "Nodes Node Lag zurich-1 2 s",
		"Skipped failing ups poll.lua:3 every 5m in 4 min never", "250 ms", "Last error, 60 s ago poll.lua:12: no reply to [secret] <b> ok core1")

	f.shows("/jobs?q=none", http.StatusOK, "No job matches")

	for _, target := range []string{"/", "/api/v1/jobs"} {
		if strings.Contains(f.get(target, http.StatusOK), "s3cret") {
			t.Errorf("%s shows a secret", target)
		}
	}
}

func TestReportsPage(t *testing.T) {
	f := newNetwork(t)
	f.write("reports/2026/february.html", "<p>saved</p>")
	f.shows("/reports", http.StatusOK, "2026/february.html 12 B")
	f.shows(
		"/reports?file=core1/uplink.rrd,+core1/guest.rrd&period=today&from=2020-01-01T00:00&quota=",
		http.StatusOK,
		"Report PDF CSV",
	)
	f.shows("/reports?file=core1/uplink.rrd&period=never", http.StatusBadRequest, `"never" is no period`)
	saved := f.request("/reports/2026/february.html", nil)
	if policy := saved.Header().Get("Content-Security-Policy"); saved.Body.String() != "<p>saved</p>" || !strings.Contains(policy, "sandbox") {
		t.Errorf("the saved report is %q under %q", saved.Body, policy)
	}
}

// watchedStore notes which databases are read.
type watchedStore struct {
	store.Store
	read sync.Map
}

func (s *watchedStore) Info(ctx context.Context, name string) (*rrd.Info, error) {
	s.read.Store(name, true)
	return s.Store.Info(ctx, name)
}

func TestOneDatabasesPagesReadNoOther(t *testing.T) {
	f := newNetwork(t)
	watched := &watchedStore{Store: f.options.Store}
	f.options.Store = watched
	f.shows("/view/core1/uplink.rrd", http.StatusOK, "Router core1", "Transit")
	f.get("/graph/core1/uplink.rrd", http.StatusOK)
	var read []any

	for name := range watched.read.Range {
		read = append(read, name)
	}

	if len(read) != 1 || read[0] != "core1/uplink.rrd" {
		t.Errorf("they read %v", read)
	}
}

// For the dark theme, the style sheet recolours the grid of a plot. It finds the
// grid by its colour, which package graph chooses.
func TestTheStyleSheetKnowsTheColourOfTheGrid(t *testing.T) {
	f := newNetwork(t)

	selector := regexp.MustCompile(`\.plot \[(stroke="#\w+")\]`).FindStringSubmatch(f.get("/assets/rondo.css", http.StatusOK))
	if selector == nil {
		t.Fatal("the style sheet has no rule for the grid")
	}

	if !strings.Contains(f.get("/view/core1/uplink.rrd", http.StatusOK), selector[1]) {
		t.Errorf("no line of a plot has %s", selector[1])
	}
}

func TestStoredValuesAsPagesShowThem(t *testing.T) {
	for _, c := range []struct {
		stored     float64
		unit, want string
	}{
		{stored: 0, unit: "bit/s", want: "0 bit/s"},
		{stored: 999.4, unit: "bit/s", want: "999 bit/s"},
		{stored: 999.6, unit: "bit/s", want: "1.00 kbit/s"},
		{stored: 9.9996e9, unit: "B", want: "10.0 GB"},
		{stored: 99.96, unit: "", want: "100"},
		{stored: 0.00123, unit: "s", want: "1.23 ms"},
		{stored: 7200, unit: "s", want: "7,200 s"},
		{stored: 0.5, unit: "bit/s", want: "0.500 bit/s"},
		{stored: -1234.5, unit: "users", want: "-1,235 users"},
		{stored: -123456, unit: "°C", want: "-123,456 °C"},
		{stored: 2.5e6, unit: "users", want: "2.50 M users"},
		{stored: 42, unit: "%", want: "42.0%"},
		{stored: math.NaN(), unit: "%", want: "–"},
		{stored: math.Inf(1), unit: "B", want: "+Inf B"},
		{stored: 1e300, unit: "B", want: "1e+282 EB"},
	} {
		if got := formatStored(catalog.Source{Unit: c.unit, Factor: 1}, c.stored); got != c.want {
			t.Errorf("%v %s is shown as %q, want %q", c.stored, c.unit, got, c.want)
		}
	}
}
