package main

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/web"
	"github.com/rondo-rrd/rondo/rrd"
)

// healthyClusterMetrics each begin with rondo_cluster_. They are the released names,
// but for interval_breaks_total, whose released name has a test of its own.
const healthyClusterMetrics = `
online stream_bytes spool_limit_bytes samples_sent_total samples_stored_total samples_passed_over_total
interval_breaks_total writes_refused_total job_owner jobs_unowned node_info node_up node_jobs node_jobs_failing
node_scripts_differ node_problems node_spool_bytes node_lag_seconds node_lag_messages`

func TestPromtoolReadsTheMetricsOfAClusterNode(t *testing.T) {
	t.Parallel()

	promtool := testpeer.Need(t, "promtool")

	f := newFarm(t, 1)
	storer := f.node("a", "store", "")
	poller := f.node("p", "poll", "site = 'zurich'")
	storer.awaitSamples(1, anywhere...)

	for _, node := range []*farmNode{storer, poller} {
		metrics := node.get("metrics?values=true")

		for name := range strings.FieldsSeq(healthyClusterMetrics) {
			if !strings.Contains(metrics, "\n# TYPE rondo_cluster_"+name+" ") {
				t.Errorf("%s lacks the metric rondo_cluster_%s", node.name, name)
			}
		}

		check := exec.Command(promtool, "check", "metrics")
		check.Stdin = strings.NewReader(metrics)

		output, err := check.CombinedOutput()
		if err != nil || len(output) > 0 {
			t.Errorf("promtool on %s: %v:\n%s", node.name, err, output)
		}
	}
}

func TestBreaksAreServedUnderTheReleasedNameToo(t *testing.T) {
	t.Parallel()

	addMetrics := func(m *web.Metrics) { clusterMetrics(m, cluster.Status{Breaks: 1}) }
	pages := web.New(web.Options{
		Store:   store.NewDir(t.TempDir(), rrd.Options{}),
		Metrics: []func(*web.Metrics){addMetrics},
	})

	answer := httptest.NewRecorder()
	pages.ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "http://localhost/metrics", nil))

	for _, name := range []string{"rondo_cluster_interval_breaks_total", "rondo_cluster_counter_breaks_total"} {
		if !strings.Contains(answer.Body.String(), "\n"+name+" 1\n") {
			t.Errorf("%s is not 1 in:\n%s", name, answer.Body)
		}
	}
}
