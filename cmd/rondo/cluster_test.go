package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testnats"
)

var failover = flag.Bool("failover", false, "measure a cluster's failover with the default lease")

// The scenarios mostly wait, so they all run at once, however few the processors.
func TestCluster(t *testing.T) {
	t.Parallel()

	var all sync.WaitGroup
	for name, scenario := range map[string]func(*testing.T){
		"a poller is killed": killPoller, "a store node is killed": killStore, "a server of three is killed": killServer, "a link is cut": cutLink,
	} {
		all.Go(func() { t.Run(name, scenario) })
	}

	all.Wait()
}

var anywhere = []string{"core1/eth0.rrd", "core1/eth1.rrd", "sim1.rrd", "sim2.rrd", "sim3.rrd", "sim4.rrd", "sim5.rrd", "sim6.rrd"}

// homes is where the jobs are while the pollers p2 and p3 both run.
var homes = map[string]string{
	"alert full": "p2", "core1": "p2", "mail": "p2", "sim1": "p3", "sim2": "p3", "sim3": "p2", "sim4": "p2", "sim5": "p2", "sim6": "p3",
}

func allAt(node string) map[string]string {
	owners := maps.Clone(homes)
	for job := range owners {
		owners[job] = node
	}

	return owners
}

// settle waits until the jobs are home and have stored, and returns a time from which on all is known.
func settle(s *farmNode) time.Time {
	s.awaitOwners(homes)
	s.awaitSamples(0, anywhere...)
	s.awaitSamples(1, anywhere...)
	since := time.Now()
	s.awaitSamples(1, anywhere...)

	return since
}

func killPoller(t *testing.T) {
	f := newFarm(t, 1)
	a := f.node("a", "store", "")
	b := f.node("b", "store", "")
	p3 := f.node("p3", "poll", "")
	p2 := f.node("p2", "poll", "")
	since := settle(a)
	f.await("the alert fires", func() bool { return strings.Contains(a.get("metrics"), "\nrondo_alerts_firing 1") })
	f.awaitMail()

	killed := time.Now()
	p2.stop(syscall.SIGKILL)
	a.awaitOwners(allAt("p3"))
	took := time.Since(killed)
	a.awaitSamples(2, anywhere...)
	f.awaitMail()

	if page := b.get("jobs"); !strings.Contains(page, "b (this one)") || !strings.Contains(page, "silent for") || !strings.Contains(page, ", on p3") {
		t.Errorf("the jobs page does not show the nodes:\n%s", page)
	}

	p2.start()
	a.awaitOwners(homes)
	a.awaitSamples(2, anywhere...)
	f.awaitMail()
	a.checkAll(since, 0, took)

	if count := strings.Count(p2.log()+p3.log(), "msg=notified"); count != 1 {
		t.Errorf("the alert has notified %d times", count)
	}

	// The count is in the state. The kill may come between a mail and the delivery of its count.
	if _, counts := f.mails(); !slices.IsSorted(counts) || counts[len(counts)-1] < int64(len(counts)-1) {
		t.Errorf("the state has not followed the job: %v", counts)
	}

	// While nobody polls it, the router restarts and swaps the numbers of its ports.
	killed = time.Now()
	p2.stop(syscall.SIGKILL)
	f.router.Reboot()
	f.router.Renumber(func(index int) int { return 3 - index })
	a.awaitOwners(allAt("p3"))
	a.awaitSamples(1, anywhere...)
	took = max(took, time.Since(killed))
	a.awaitSamples(3, anywhere...)
	a.checkAll(since, took+5*time.Second, took)

	if names, _ := a.files().List(t.Context(), "core1", false); len(names) != 2 {
		t.Errorf("the ports have not kept their files: %v", names)
	}

	f.checkEqual(a, b)
}

const reportScript = `
schedule("report", "* * * * * *", function(run)
  local rows = rrd.fetch("sim2.rrd", { from = run.time - 4, to = run.time - 3 })
  local usage = report.usage{ files = "sim[12].rrd", sources = "octets", from = run.time - 5, to = run.time - 3, sample = "1s" }
  rrd.graph("sim2.png", { file = "sim2.rrd", from = run.time - 60, width = 100, height = 50 })
  log.info("figures " .. rows[1].octets .. " " .. usage.summary.octets.total)
end, { site = "p3" })
`

func killStore(t *testing.T) {
	f := newFarm(t, 1)
	a := f.node("a", "store", "")
	b := f.node("b", "store", "")
	p3 := f.node("p3", "poll", "")
	_ = f.node("p2", "poll", "")
	since := settle(a)

	if out, err := a.command("backup", "c").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}

	a.stop(syscall.SIGKILL)

	f.write("p3.lua", reportScript)
	f.await("a node without files has read from the other store node", func() bool { return strings.Contains(p3.log(), "figures 2000 6000") })

	if _, err := os.Stat(filepath.Join(f.dir, "p3", "sim2.png")); err != nil {
		t.Error(err)
	}

	if names, _ := p3.files().List(t.Context(), ".", true); len(names) > 0 {
		t.Errorf("the poller has files: %v", names)
	}

	f.await("the poller's scripts are flagged, and the dead node's lag shows", func() bool {
		return b.metric(`node_scripts_differ{node="p3"}`) == 1 && b.metric(`node_scripts_differ{node="p2"}`) == 0 && b.metric(`node_lag_seconds{node="a"}`) > 2
	})

	if page := b.get(""); !strings.Contains(page, "core1") || strings.Contains(page, "retired") {
		t.Errorf("a store node's overview lacks the monitor:\n%s", page)
	}

	os.Remove(filepath.Join(f.dir, "p3.lua"))

	// With no store node at all, polling goes on.
	b.stop(syscall.SIGKILL)
	f.awaitMail()
	a.start()
	a.stop(syscall.SIGKILL) // while it catches up
	a.start()
	b.start()
	c := f.node("c", "store", "")
	c.awaitSamples(1, anywhere...)
	c.checkAll(since, 0, 0)
	f.checkEqual(a, c)
	b.start()
	f.checkEqual(a, b)
}

func killServer(t *testing.T) {
	f := newFarm(t, 3)
	a := f.node("a", "store", "")
	b := f.node("b", "store", "")
	_ = f.node("p3", "poll", "")
	_ = f.node("p2", "poll", "")
	since := settle(a)
	leader := testnats.Leader(t, f.servers, "rondo-data")
	killed := time.Now()
	leader.Kill()
	a.awaitSamples(1, anywhere...)
	b.awaitSamples(1, anywhere...)
	took := time.Since(killed)
	f.awaitMail()
	a.checkAll(since, 5*time.Second, took)
	f.checkEqual(a, b)
}

func cutLink(t *testing.T) {
	f := newFarm(t, 1)
	link := testnats.NewLink(t, f.servers[0])
	a := f.node("a", "store", "")
	b := f.node("b", "store", "")
	_ = f.node("p3", "poll", "")
	p2 := f.node("p2", "poll", fmt.Sprintf("site = 'zurich'\nnats = '%s'", link.URL()))
	site := []string{"remote.rrd", "core2/eth0.rrd"}
	a.awaitSamples(1, site...)
	since := settle(a)

	cut := time.Now()
	link.Cut()
	a.awaitOwners(allAt("p3"))
	took := time.Since(cut)
	f.await("the poller knows that it is cut off", func() bool { return p2.metric(`online{node="p2"}`) == 0 && p2.get("healthz") != "ok\n" })
	a.awaitSamples(2, anywhere...) // from both sides
	f.awaitMail()

	if a.metric("jobs_unowned") != 2 || !(p2.metric(`node_spool_bytes{node="p2"}`) > 0) {
		t.Errorf("the site's jobs should have no owner, and their samples be spooled:\n%s\n%s", a.get("metrics"), p2.get("metrics"))
	}

	link.Mend()
	a.awaitOwners(homes)
	a.awaitSamples(2, append(site, anywhere...)...)
	f.awaitMail()
	a.checkRates("remote.rrd", "level", since, 7000, 1e-5, 5*time.Second)
	a.checkRates("remote.rrd", "octets", since, 7000, 1e-5, 0)
	a.checkRates("core2/eth0.rrd", "rx", since, portRate, 10, 0)

	if a.metric("samples_passed_over_total") == 0 {
		t.Error("no sample came from both sides")
	}

	// The poller and the router both restart while the link is down.
	link.Cut()
	killed := time.Now()
	p2.stop(syscall.SIGKILL)
	f.router.Reboot()
	p2.start()

	f.await("the poller polls again", func() bool {
		return strings.Contains(p2.get("metrics"), `rondo_job_runs_total{name="core2"} 3`) || p2.metric("samples_sent_total") > 30
	})

	down := time.Since(killed)
	link.Mend()
	a.awaitOwners(homes)
	a.awaitSamples(2, append(site, anywhere...)...)
	a.checkRates("remote.rrd", "octets", since, 7000, 1e-5, down)
	a.checkRates("core2/eth0.rrd", "rx", since, portRate, 10, down)
	a.checkAll(since, down, max(took, down))
	f.checkEqual(a, b)
}

// TestFailoverTime gives the figure in docs/cluster.md.
func TestFailoverTime(t *testing.T) {
	if !*failover {
		t.Skip("a measurement; give -failover")
	}

	f := newFarm(t, 3)
	f.settings = "replicas = 3\n"
	a := f.node("a", "store", "")
	_ = f.node("p3", "poll", "")
	p2 := f.node("p2", "poll", "")
	settle(a)
	killed := time.Now()
	p2.stop(syscall.SIGKILL)
	a.awaitOwners(allAt("p3"))
	moved := time.Since(killed)
	a.awaitSamples(0, anywhere...)
	t.Logf("the jobs moved %.1f s after the kill, and every database had a new sample after %.1f s", moved.Seconds(), time.Since(killed).Seconds())
}
