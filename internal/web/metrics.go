package web

import (
	"errors"
	"maps"
	"math"
	"net/http"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// metricStates is the order of the states in rondo_store_files.
var metricStates = []catalog.State{
	catalog.OK, catalog.Down, catalog.Alerting, catalog.Stale, catalog.Waiting, catalog.Unreadable, catalog.Retired,
}

// serveMetrics answers /metrics. It does so even if the data folder cannot be
// read, which is when it is most needed.
func (r *request) serveMetrics() (response, error) {
	p := r.params()
	p.allowOnly("values")
	withValues := p.flag("values")

	if p.err != nil {
		return response{}, p.err
	}

	m := newMetrics()
	r.addProcessMetrics(m)
	r.addJobMetrics(m)

	c, err := r.catalog()
	m.Bool("store_readable", "Whether the data folder can be read.", err == nil)

	if err == nil {
		if withValues {
			addValueMetrics(m, c)
		}

		addCatalogMetrics(m, c)
	}

	for _, add := range r.Metrics {
		add(m)
	}

	return response{contentType: typeMetrics, body: m.text()}, nil
}

func (s *site) addProcessMetrics(m *Metrics) {
	m.Gauge("build_info", "The version, as a label.", 1, "version", s.Version)
	m.Gauge("start_time_seconds", "When the daemon started.", float64(s.started.Unix()))
	m.Gauge("goroutines", "Goroutines of the daemon.", float64(runtime.NumGoroutine()))

	drawings := s.drawing.computed.Load()
	hits := s.cache.hits.Load()
	refused := s.drawing.refused.Load() + s.reporting.refused.Load()

	m.Counter("web_drawings_total", "Graphs and tables of figures that were computed.", float64(drawings))
	m.Counter("web_cache_hits_total", "Graphs, figures and reports that came from the cache.", float64(hits))
	m.Counter("web_refused_total", "Drawings and reports that found their queue full.", float64(refused))
}

func (s *site) addJobMetrics(m *Metrics) {
	for _, script := range s.scripts() {
		m.Bool("script_ok", "Whether a script loads as it is now.", script.Err == nil, "script", script.Path)
	}

	for _, job := range s.jobs() {
		labels := []string{"name", job.Name} // Prometheus has its own use for "job"

		m.Counter("job_runs_total", "Runs that have ended, failures included.", float64(job.Runs), labels...)
		m.Counter("job_failures_total", "Runs that failed.", float64(job.Failures), labels...)
		m.Counter("job_skipped_total", "Due times that had no run.", float64(job.Skipped), labels...)
		m.Bool("job_failing", "Whether the last run failed.", job.Err() != nil, labels...)
		m.Bool("job_running", "Whether the job is running.", job.Running, labels...)

		if len(job.Recent) > 0 {
			lastRun := job.Recent[len(job.Recent)-1]
			m.Gauge("job_duration_seconds", "How long the last run took.", lastRun.Duration.Seconds(), labels...)
		}

		m.timestamp("job_last_success_timestamp_seconds", "When the last good run started.", job.LastSuccess.Start, labels...)
		m.timestamp("job_next_timestamp_seconds", "When the next run is due.", job.Next, labels...)
	}
}

func addCatalogMetrics(m *Metrics, c *catalog.Catalog) {
	counts := c.CountStates()
	for _, state := range metricStates {
		m.Gauge("store_files", "Databases in the data folder, by state.", float64(counts[state]), "state", string(state))
	}

	for _, monitor := range c.Monitors {
		if monitor.Host == "" {
			continue // it polls no device
		}

		labels := []string{"name", monitor.Name, "host", monitor.Host}
		m.Bool("snmp_up", "Whether the device answered its last poll.", !monitor.Unreachable, labels...)

		if monitor.Ports > 0 {
			m.Gauge("snmp_ports", "Ports that are polled.", float64(monitor.Ports), labels...)
			m.Gauge("snmp_ports_down", "Polled ports whose link is down.", float64(monitor.PortsDown), labels...)
		}
	}

	m.Gauge("alerts_firing", "Alerts that fire.", float64(len(c.Alerts)))

	// An alert over a selection is listed for each of its series, but may have only one line.
	began := map[string]time.Time{}

	for _, alert := range c.Alerts {
		if first, listed := began[alert.Name]; !listed || alert.Since.Before(first) {
			began[alert.Name] = alert.Since
		}
	}

	for _, name := range slices.Sorted(maps.Keys(began)) {
		const help = "When the trouble began, for each alert that fires."
		m.timestamp("alert_since_timestamp_seconds", help, began[name], "name", name)
	}
}

// addValueMetrics leaves out what is unknown or stale, so that a gap stays a gap.
func addValueMetrics(m *Metrics, c *catalog.Catalog) {
	for _, entry := range c.Entries {
		for _, source := range entry.Sources {
			value := entry.Latest(source) * source.Factor
			if math.IsNaN(value) {
				continue
			}

			labels := []string{"file", entry.Name, "source", source.Name, "unit", source.Unit}
			m.Gauge("value", "The latest row of a source, in its unit.", value, labels...)
		}
	}
}

// serveHealth answers /healthz. It needs no password, and so says no more than yes or no.
func (r *request) serveHealth() (response, error) {
	if !r.healthy() {
		return response{}, withStatus(http.StatusServiceUnavailable, errors.New("not ok"))
	}

	return response{contentType: typeText, body: []byte("ok\n")}, nil
}

func (s *site) healthy() bool {
	for _, check := range s.Health {
		if check() != nil {
			return false
		}
	}

	_, err := os.Stat(s.Store.Path("."))

	return err == nil
}
