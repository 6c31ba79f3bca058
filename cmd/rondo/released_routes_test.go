package main

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// releasedRoutes has a request for each route, with every parameter that has
// been released.
var releasedRoutes = []string{
	"",
	"?q=port",
	"group/core1",
	"view/core1/port.rrd",
	"view/core1/port.rrd?from=now-2h&to=now",
	"jobs",
	"reports",
	"reports/saved.txt",
	"healthz",
	"metrics?values=true",
	"graph/core1/port.rrd?from=now-2h&to=now&format=svg&width=600&height=300&zoom=2&theme=dark&source=rx",
	"graph/core1/port.rrd?thumbnail=true&format=png",
	"api/v1/jobs",
	"api/v1/series?q=port&state=ok",
	"api/v1/fetch?file=core1/port.rrd&from=now-2h&to=now&cf=AVERAGE&resolution=5m&format=csv&scale=true",
	"api/v1/report?file=core1/*.rrd&period=this+month&tz=UTC&billing_day=1&by=day&sources=rx,tx&unknown=skip" +
		"&percentile=95&sample=5m&method=larger&commit=100Mbit/s&quota=1TB&title=Example&format=json",
	"api/v1/report?file=core1/*.rrd&from=now-2h&to=now&top=1&rank=max&unit=bytes&scale=1&binary=true",
}

// releasedMetrics are those that a daemon with a job and a database always has.
var releasedMetrics = strings.Fields(`
	job_runs_total job_failures_total job_skipped_total job_failing job_running job_next_timestamp_seconds
	script_ok alerts_firing store_files store_readable store_writable store_samples_accepted_total
	store_samples_written_total store_samples_left_out_total store_file_writes_total store_journal_bytes_total
	store_pending_bytes store_files_queued store_files_troubled web_drawings_total web_cache_hits_total
	web_refused_total goroutines start_time_seconds build_info value`)

const scriptWithAPort = `
local sources = { { name = "rx", type = "COUNTER" }, { name = "tx", type = "COUNTER" } }
rrd.create("core1/port.rrd", { step = 300, start = os.time() - 3600, sources = sources })
for i = 1, 12 do
  rrd.update("core1/port.rrd", { rx = i * 1000, tx = i * 500 }, os.time() - 3600 + i * 300)
end
schedule("idle", "1h", function() end)`

func TestNoReleasedRouteHasGone(t *testing.T) {
	t.Parallel()

	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "reports"), 0o755); err != nil {
		t.Fatal(err)
	}

	for name, content := range map[string]string{"port.lua": scriptWithAPort, "reports/saved.txt": "a report"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}

	daemon := exec.Command("rondo", "serve", "--listen", "127.0.0.1:0", "port.lua")
	daemon.Dir = dir
	root := startPages(t, daemon)

	for _, route := range releasedRoutes {
		if status, page := getPage(t, root+route); status != http.StatusOK {
			t.Errorf("/%s: status %d: %.300s", route, status, page)
		}
	}

	_, metrics := getPage(t, root+"metrics?values=true")

	for _, name := range releasedMetrics {
		if !strings.Contains(metrics, "\n# TYPE rondo_"+name+" ") {
			t.Errorf("the metric rondo_%s has gone", name)
		}
	}
}
