package web

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"net/http"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
)

// Metrics collects the answer to /metrics, in Prometheus's text format. Names
// come without the prefix "rondo_", and labels as name and value in turn.
// Samples of one name may be added at any time, and are written together.
type Metrics struct {
	order    []*bytes.Buffer
	families map[string]*bytes.Buffer
}

// Gauge adds a value that may rise and fall.
func (m *Metrics) Gauge(name, help string, value float64, labels ...string) {
	m.add("gauge", name, help, value, labels)
}

// Counter adds a value that only rises. Its name ends in _total.
func (m *Metrics) Counter(name, help string, value float64, labels ...string) {
	m.add("counter", name, help, value, labels)
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (m *Metrics) add(kind, name, help string, value float64, labels []string) {
	family := m.families[name]
	if family == nil {
		family = bytes.NewBufferString("# HELP rondo_" + name + " " + help + "\n# TYPE rondo_" + name + " " + kind + "\n")
		m.families[name] = family
		m.order = append(m.order, family)
	}

	family.WriteString("rondo_" + name)

	for i, separator := 0, "{"; i+1 < len(labels); i, separator = i+2, "," {
		family.WriteString(separator + labels[i] + `="` + labelEscapes.Replace(strings.ToValidUTF8(labels[i+1], "\uFFFD")) + `"`)
	}

	if len(labels) > 1 {
		family.WriteByte('}')
	}

	family.WriteString(" " + strconv.FormatFloat(value, 'g', -1, 64) + "\n")
}

func oneIf(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

// metrics answers /metrics. It does so even if the data folder cannot be read,
// which is when it is most needed.
func (v *visit) metrics() (reply, error) {
	values, err := v.flag("values")
	if err := cmp.Or(v.only("values"), err); err != nil {
		return reply{}, err
	}

	m := &Metrics{families: map[string]*bytes.Buffer{}}
	v.processMetrics(m)
	v.jobMetrics(m)
	c, err := v.catalog()
	m.Gauge("store_readable", "Whether the data folder can be read.", oneIf(err == nil))

	if err == nil {
		catalogMetrics(m, c, values)
	}

	for _, add := range v.Metrics {
		add(m)
	}

	answer := reply{kind: "text/plain; version=0.0.4; charset=utf-8"}
	for _, family := range m.order {
		answer.body = append(answer.body, family.Bytes()...)
	}

	return answer, nil
}

func (v *visit) processMetrics(m *Metrics) {
	m.Gauge("build_info", "The version, as a label.", 1, "version", v.Version)
	m.Gauge("start_time_seconds", "When the daemon started.", float64(v.started.Unix()))
	m.Gauge("goroutines", "Goroutines of the daemon.", float64(runtime.NumGoroutine()))
	m.Counter("web_drawings_total", "Graphs and tables of figures that were computed.", float64(v.drawing.done.Load()))
	m.Counter("web_cache_hits_total", "Graphs, figures and reports that came from the cache.", float64(v.cache.hits.Load()))
	m.Counter("web_refused_total", "Drawings and reports that found their queue full.", float64(v.drawing.refused.Load()+v.reporting.refused.Load()))
}

// jobMetrics has the label "name", since Prometheus has its own use for "job".
func (v *visit) jobMetrics(m *Metrics) {
	for _, script := range v.scripts() {
		m.Gauge("script_ok", "Whether a script loads as it is now.", oneIf(script.Err == nil), "script", script.Path)
	}

	for _, job := range v.jobs() {
		label := []string{"name", job.Name}
		m.Counter("job_runs_total", "Runs that have ended, failures included.", float64(job.Runs), label...)
		m.Counter("job_failures_total", "Runs that failed.", float64(job.Failures), label...)
		m.Counter("job_skipped_total", "Due times that had no run.", float64(job.Skipped), label...)
		m.Gauge("job_failing", "Whether the last run failed.", oneIf(job.Err() != nil), label...)
		m.Gauge("job_running", "Whether the job is running.", oneIf(job.Running), label...)

		if n := len(job.Recent); n > 0 {
			m.Gauge("job_duration_seconds", "How long the last run took.", job.Recent[n-1].Duration.Seconds(), label...)
		}

		timestamp(m, "job_last_success_timestamp_seconds", "When the last good run started.", job.LastSuccess.Start, label)
		timestamp(m, "job_next_timestamp_seconds", "When the next run is due.", job.Next, label)
	}
}

func timestamp(m *Metrics, name, help string, t time.Time, labels []string) {
	if !t.IsZero() {
		m.Gauge(name, help, float64(t.Unix()), labels...)
	}
}

func catalogMetrics(m *Metrics, c *catalog.Catalog, values bool) {
	states := map[catalog.State]int{}
	for _, e := range c.Entries {
		states[e.State]++
		if values {
			valueMetrics(m, e)
		}
	}

	for _, state := range []catalog.State{catalog.OK, catalog.Down, catalog.Alerting, catalog.Stale, catalog.Waiting, catalog.Unreadable, catalog.Retired} {
		m.Gauge("store_files", "Databases in the data folder, by state.", float64(states[state]), "state", string(state))
	}

	for _, monitor := range c.Monitors {
		if monitor.Host == "" {
			continue
		}

		labels := []string{"name", monitor.Name, "host", monitor.Host}
		m.Gauge("snmp_up", "Whether the device answered its last poll.", oneIf(!monitor.Unreachable), labels...)

		if monitor.Ports > 0 {
			m.Gauge("snmp_ports", "Ports that are polled.", float64(monitor.Ports), labels...)
			m.Gauge("snmp_ports_down", "Polled ports whose link is down.", float64(monitor.PortsDown), labels...)
		}
	}

	m.Gauge("alerts_firing", "Alerts that fire.", float64(len(c.Alerts)))

	for _, alert := range c.Alerts {
		timestamp(m, "alert_since_timestamp_seconds", "When the trouble began, for each alert that fires.", alert.Since, []string{"name", alert.Name})
	}
}

// valueMetrics leaves out what is unknown or stale, so that a gap stays a gap.
func valueMetrics(m *Metrics, e *catalog.Entry) {
	for _, source := range e.Sources {
		if value := e.Latest(source) * source.Factor; !math.IsNaN(value) {
			m.Gauge("value", "The latest row of a source, in its unit.", value, "file", e.Name, "source", source.Name, "unit", source.Unit)
		}
	}
}

// health answers /healthz. It needs no password, and so says no more than yes or no.
func (v *visit) health() (reply, error) {
	_, err := os.Stat(v.Store.Path("."))
	for _, check := range v.Health {
		err = errors.Join(err, check())
	}

	if err != nil {
		return reply{}, failure{status: http.StatusServiceUnavailable, error: errors.New("not ok")}
	}

	return reply{kind: plainText, body: []byte("ok\n")}, nil
}
