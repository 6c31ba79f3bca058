package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// releasedNameRemark is promtool's advice on the style of a released name, which
// must stay. The word stands for the COUNTER sources of a database.
const releasedNameRemark = "rondo_cluster_counter_breaks_total metric name should not include type 'counter'"

// releasedClusterMetrics each begin with rondo_cluster_.
const releasedClusterMetrics = `
online stream_bytes spool_limit_bytes samples_sent_total samples_stored_total samples_passed_over_total
counter_breaks_total writes_refused_total job_owner jobs_unowned node_info node_up node_jobs node_jobs_failing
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

		for name := range strings.FieldsSeq(releasedClusterMetrics) {
			if !strings.Contains(metrics, "\n# TYPE rondo_cluster_"+name+" ") {
				t.Errorf("%s lacks the metric rondo_cluster_%s", node.name, name)
			}
		}

		check := exec.Command(promtool, "check", "metrics")
		check.Stdin = strings.NewReader(metrics)

		output, err := check.CombinedOutput()
		if remarks := strings.TrimSpace(string(output)); err != nil && remarks != releasedNameRemark {
			t.Errorf("promtool on %s: %v:\n%s", node.name, err, remarks)
		}
	}
}
