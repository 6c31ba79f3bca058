package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rondo-rrd/rondo/internal/cluster"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/internal/web"
)

// showCluster adds the nodes, their jobs and their lag to the pages.
func showCluster(options *web.Options, node *cluster.Node) {
	options.Owners = func() (string, map[string]string) {
		status := node.Status()
		return status.Node, status.Owners
	}

	options.Health = append(options.Health, node.Health)
	options.Metrics = append(options.Metrics, func(m *web.Metrics) { clusterMetrics(m, node.Status()) })
	options.Tables = slices.Insert(options.Tables, 0, func() web.Table { return nodeTable(node.Status()) })
}

func nodeTable(s cluster.Status) web.Table {
	table := web.Table{
		Title: "Nodes",
		Head:  []string{"Node", "State", "Roles", "Site", "Jobs", "Failing", "Spooled", "Store lag", "Problems"},
	}

	if !s.Online {
		table.Title = "Nodes, as last heard of"
	}

	for _, node := range s.Nodes {
		name := node.Name
		if name == s.Node {
			name += " (this one)"
		}

		lag := ""
		if node.Stores {
			lag = node.Lag.Round(100 * time.Millisecond).String()
		}

		table.Rows = append(table.Rows, []string{
			name,
			nodeState(s, node),
			rolesOf(node),
			node.Site,
			fmt.Sprint(node.Jobs),
			fmt.Sprint(node.Failing),
			quantity.Nominal(float64(node.Spooled), "B"),
			lag,
			strings.Join(node.Problems, "; "),
		})
	}

	return table
}

func nodeState(s cluster.Status, node cluster.NodeStatus) string {
	switch {
	case node.Name == s.Node && !s.Online:
		return "cut off"
	case node.Up:
		return "up"
	case node.Left:
		return "stopped"
	}

	return "silent for " + time.Since(node.Heard).Round(time.Second).String()
}

func rolesOf(node cluster.NodeStatus) string {
	switch {
	case node.Polls && node.Stores:
		return "poll, store"
	case node.Polls:
		return "poll"
	}

	return "store"
}

func clusterMetrics(m *web.Metrics, s cluster.Status) {
	m.Bool("cluster_online", "Whether this node is in contact with the cluster.", s.Online, "node", s.Node)
	m.Gauge("cluster_stream_bytes", "Bytes that the stream holds.", float64(s.StreamBytes))
	m.Gauge("cluster_spool_limit_bytes", "The most that this node spools.", float64(s.SpoolLimit))
	m.Counter("cluster_samples_sent_total", "Samples that this node has put in its spool.", float64(s.Written))
	m.Counter("cluster_samples_stored_total", "Samples from the stream that this node has stored.", float64(s.Stored))
	m.Counter("cluster_samples_passed_over_total", "Samples from the stream that were duplicates or too late.", float64(s.PassedOver))
	m.Counter("cluster_interval_breaks_total", "Intervals left unknown because no poller had compared their two readings.", float64(s.Breaks))
	m.Counter("cluster_writes_refused_total", "Writes from the stream that their databases refused.", float64(s.Refused))

	// promtool rejects the word "counter" in this released name. It is still served
	// whenever a dashboard or an alert has something to see in it.
	if s.Breaks > 0 {
		m.Counter("cluster_counter_breaks_total", "The former name of rondo_cluster_interval_breaks_total.", float64(s.Breaks))
	}

	for _, node := range s.Nodes {
		nodeMetrics(m, node)
	}

	unowned := 0
	for _, job := range slices.Sorted(maps.Keys(s.Owners)) {
		owner := s.Owners[job]
		if owner == "" {
			unowned++
			continue
		}

		m.Gauge("cluster_job_owner", "The node that a job runs on, as a label.", 1, "name", job, "node", owner)
	}

	m.Gauge("cluster_jobs_unowned", "Jobs that no node runs.", float64(unowned))
}

func nodeMetrics(m *web.Metrics, node cluster.NodeStatus) {
	label := []string{"node", node.Name}
	m.Gauge("cluster_node_info", "A node's roles and site, as labels.", 1, "node", node.Name, "roles", rolesOf(node), "site", node.Site)
	m.Bool("cluster_node_up", "Whether a node's lease holds.", node.Up, label...)
	m.Gauge("cluster_node_jobs", "Jobs that a node runs.", float64(node.Jobs), label...)
	m.Gauge("cluster_node_jobs_failing", "Those whose last run failed.", float64(node.Failing), label...)
	m.Bool("cluster_node_scripts_differ", "Whether a node's scripts are not those of most nodes.", node.ScriptsDiffer, label...)
	m.Gauge("cluster_node_problems", "Problems that the jobs page names for a node.", float64(len(node.Problems)), label...)
	m.Gauge("cluster_node_spool_bytes", "Bytes that wait in a node's spool.", float64(node.Spooled), label...)

	if node.Stores {
		m.Gauge("cluster_node_lag_seconds", "How far a store node is behind the stream.", node.Lag.Seconds(), label...)
		m.Gauge("cluster_node_lag_messages", "Messages that a store node lacked at its last heartbeat.", float64(node.Behind), label...)
	}
}
