package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// clusterScript has polls whose true rates are known exactly, two monitors of a
// simulated router, an alert, and a job that must run once. The router's address and
// the file that stands for a mailbox are filled in.
const clusterScript = `
local sources = { { name = "octets", type = "COUNTER", heartbeat = "10m" }, { name = "level", heartbeat = "2s" } }
local function poll(name, rate, site)
  rrd.create(name .. ".rrd", { step = "1s", keep = "1s:20m", sources = sources, forecast = { season = "7s" } })
  schedule(name, "* * * * * *", function(run)
    rrd.update(name .. ".rrd", { octets = rate * (run.time - 1e9), level = rate }, run.time)
  end, { site = site })
end
for i = 1, 6 do poll("sim" .. i, i * 1000) end
poll("remote", 7000, "zurich")
monitor.interfaces{ name = "core1", host = "%[1]s", every = "1s", heartbeat = "10m", keep = "1s:20m", health = false }
monitor.interfaces{ name = "core2", host = "%[1]s", every = "1s", heartbeat = "10m", keep = "1s:20m", health = false, site = "zurich" }

alert{ name = "full", file = "sim1.rrd", source = "level", above = 500, every = "1s", notify = function() log.info("notified") end }
schedule("mail", "*/3 * * * * *", function(run)
  state.set("sent", state.get("sent", 0) + 1)
  local mailbox = assert(io.open("%[2]s", "a"))
  mailbox:write(run.time .. " " .. state.get("sent") .. "\n")
  mailbox:close()
end)
`

const portRate = 1e6

// farm is a cluster of rondo processes.
type farm struct {
	*testing.T
	dir      string
	servers  []*testnats.Server
	router   *agent.Router
	settings string // of every [cluster] table
	nodes    []*farmNode
}

func newFarm(t *testing.T, servers int) *farm {
	f := &farm{T: t, servers: testnats.Start(t, servers, ""), settings: fmt.Sprintf("replicas = %d\nlease = '3s'\n", servers)}
	var err error
	f.dir, err = os.MkdirTemp("", "rondo")
	if err != nil { // the path of t.TempDir can be too long for a socket
		t.Fatal(err)
	}

	now := time.Now()
	f.router = agent.NewRouter("core1", time.Now,
		agent.Port{Index: 1, Name: "eth0", Speed: 1e9, In: agent.Steady(1<<40, now, portRate), Out: agent.Steady(1<<41, now, portRate)},
		agent.Port{Index: 2, Name: "eth1", Speed: 1e9, In: agent.Steady(1<<50, now, portRate), Out: agent.Steady(1<<51, now, portRate)})

	device, err := agent.Listen("127.0.0.1:0", f.router)
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() {
		for _, n := range f.nodes {
			n.stop(syscall.SIGKILL)
			if t.Failed() || strings.Contains(n.log(), "DATA RACE") {
				t.Errorf("the log of %s:\n%s", n.name, n.log())
			}
		}

		device.Close()
		os.RemoveAll(f.dir)
	})

	f.write("poll.lua", fmt.Sprintf(clusterScript, device.Addr(), filepath.Join(f.dir, "mailbox")))

	return f
}

func (f *farm) write(name, content string) {
	if err := os.WriteFile(filepath.Join(f.dir, name), []byte(content), 0o644); err != nil {
		f.Fatal(err)
	}
}

func (f *farm) await(what string, holds func() bool) {
	f.Helper()
	testnats.Await(f, what, holds)
}

type farmNode struct {
	*farm
	name, url string
	process   *exec.Cmd
}

// node configures a node and starts it. Without nats in its settings it knows all servers.
func (f *farm) node(name, role, settings string) *farmNode {
	if !strings.Contains(settings, "nats =") {
		var urls []string
		for _, server := range f.servers {
			urls = append(urls, server.URL())
		}

		settings += fmt.Sprintf("\nnats = ['%s']", strings.Join(urls, "', '"))
	}

	f.write(name+".toml", fmt.Sprintf("data = '%[1]s'\nscripts = ['poll.lua', '%[1]s*.lua']\n[web]\nlisten = '127.0.0.1:0'\n"+
		"[cluster]\nnode = '%[1]s'\nroles = ['%s']\nstream_size = '64MiB'\n%s%s\n", name, role, f.settings, settings))

	n := &farmNode{farm: f, name: name}
	f.nodes = append(f.nodes, n)
	n.start()

	return n
}

func (n *farmNode) command(args ...string) *exec.Cmd {
	command := exec.Command(testpeer.Need(n, "rondo"), append(args, "--config", n.name+".toml")...)
	command.Dir = n.dir
	command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return command
}

func (n *farmNode) start() {
	n.Helper()
	before := len(n.log())

	log, err := os.OpenFile(filepath.Join(n.dir, n.name+".log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		n.Fatal(err)
	}
	defer log.Close()

	n.process = n.command("serve")
	n.process.Stdout = log
	n.process.Stderr = log

	if err := n.process.Start(); err != nil {
		n.Fatal(err)
	}

	serving := regexp.MustCompile(`msg=serving url=(\S+)`)
	n.await(n.name+" serves", func() bool { return serving.MatchString(n.log()[before:]) })
	n.url = serving.FindStringSubmatch(n.log()[before:])[1]
}

func (n *farmNode) stop(signal syscall.Signal) {
	if n.process != nil {
		_ = n.process.Process.Signal(signal)

		if err := n.process.Wait(); err != nil && signal != syscall.SIGKILL {
			n.Errorf("%s stopped with %v", n.name, err)
		}

		n.process = nil
	}
}

func (n *farmNode) log() string {
	text, _ := os.ReadFile(filepath.Join(n.dir, n.name+".log"))
	return string(text)
}

func (n *farmNode) get(route string) string {
	n.Helper()

	response, err := http.Get(n.url + route)
	if err != nil {
		n.Fatal(err)
	}
	defer response.Body.Close()

	body, _ := io.ReadAll(response.Body)
	return string(body)
}

// metric returns the value of rondo_cluster_NAME, or NaN.
func (n *farmNode) metric(name string) float64 {
	_, rest, _ := strings.Cut(n.get("metrics"), "\nrondo_cluster_"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	if value, err := strconv.ParseFloat(text, 64); err == nil {
		return value
	}

	return math.NaN()
}

// owners returns the node of each job, as this node sees it.
func (n *farmNode) owners() map[string]string {
	owners := map[string]string{}
	for _, match := range regexp.MustCompile(`rondo_cluster_job_owner\{name="(.*)",node="(.*)"\}`).FindAllStringSubmatch(n.get("metrics"), -1) {
		owners[match[1]] = match[2]
	}

	return owners
}

func (n *farmNode) awaitOwners(owners map[string]string) {
	n.Helper()

	n.await(fmt.Sprint("the jobs are at ", owners), func() bool {
		now := n.owners()
		for job, owner := range owners {
			if now[job] != owner {
				return false
			}
		}

		return true
	})
}

func (n *farmNode) files() *store.Dir {
	return store.NewDir(filepath.Join(n.dir, n.name), rrd.Options{})
}

// awaitSamples waits until the files have some more seconds of samples.
func (n *farmNode) awaitSamples(seconds int, files ...string) {
	n.Helper()
	until := time.Now().Add(time.Duration(seconds) * time.Second)
	for _, file := range files {
		n.await(fmt.Sprint(file, " on ", n.name, " has new samples"), func() bool {
			info, err := n.files().Info(n.Context(), file)
			return err == nil && info.LastUpdate.After(until)
		})
	}
}

// column returns a source's rows since a time, up to the last that is complete.
func (n *farmNode) column(file, source string, since time.Time) []float64 {
	n.Helper()

	info, err := n.files().Info(n.Context(), file)
	if err != nil {
		n.Fatal(err)
	}

	series, err := n.files().Fetch(n.Context(), file, rrd.Query{CF: rrd.Average, From: since, To: info.LastUpdate.Truncate(time.Second)})
	if err != nil || series.Len() == 0 {
		n.Fatalf("%s has no rows since %s: %v", file, since, err)
	}

	return series.Column(source)
}

// checkRates wants the rows of a source to be the true rate, give or take a
// share, or unknown; and unknown for no longer than gap at a time.
func (n *farmNode) checkRates(file, source string, since time.Time, rate, share float64, gap time.Duration) {
	n.Helper()
	unknown := time.Duration(0)
	rows := n.column(file, source, since)

	for _, value := range rows {
		unknown += time.Second
		if !math.IsNaN(value) {
			unknown = 0
		}

		if unknown > gap || math.Abs(value-rate) > share*rate {
			n.Errorf("%s of %s on %s should be %v with no gap over %s:\n%v", source, file, n.name, rate, gap, rows)
			return
		}
	}
}

// checkAll checks the jobs that any poller may run. A busy machine skips some
// polls, and is late to stamp a reply; a false spike is a million times too high.
func (n *farmNode) checkAll(since time.Time, counterGap, failover time.Duration) {
	n.Helper()
	const slack = 5 * time.Second

	for i := 1; i <= 6; i++ {
		file := fmt.Sprintf("sim%d.rrd", i)
		n.checkRates(file, "octets", since, float64(i*1000), 1e-5, counterGap)
		n.checkRates(file, "level", since, float64(i*1000), 1e-5, failover+slack)
	}

	for _, file := range []string{"core1/eth0.rrd", "core1/eth1.rrd"} {
		n.checkRates(file, "rx", since, portRate, 10, counterGap)
		var sum, count float64
		for _, value := range n.column(file, "tx", since) {
			if !math.IsNaN(value) {
				sum = sum + value
				count = count + 1
			}
		}

		if !(math.Abs(sum-count*portRate) < 2*portRate) {
			n.Errorf("%s has %.0f octets in %.0f seconds", file, sum, count)
		}
	}
}

// checkEqual stops the pollers, and compares all databases of two store nodes.
func (f *farm) checkEqual(a, b *farmNode) {
	f.Helper()

	for _, n := range f.nodes {
		if n != a && n != b {
			n.stop(syscall.SIGTERM)
		}
	}

	dumps := func(n *farmNode) []byte {
		var all bytes.Buffer
		names, _ := n.files().List(f.Context(), ".", true)
		for _, name := range names {
			all.WriteString(name)
			_ = n.files().Dump(f.Context(), name, &all, rrd.DumpOptions{})
		}

		return all.Bytes()
	}

	f.await(a.name+" and "+b.name+" have equal data", func() bool {
		one := dumps(a)
		return bytes.Count(one, []byte("<rrd>")) >= 9 && bytes.Equal(one, dumps(b))
	})
}

// mails returns the due times of the runs of "mail". None may come twice.
func (f *farm) mails() (due, counts []int64) {
	f.Helper()
	text, _ := os.ReadFile(filepath.Join(f.dir, "mailbox"))
	seen := map[int64]bool{}

	for line := range strings.Lines(string(text)) {
		var at, count int64
		if _, err := fmt.Sscan(line, &at, &count); err != nil || seen[at] {
			f.Fatalf("a mail is torn, or was sent twice:\n%s", text)
		}

		seen[at] = true
		due = append(due, at)
		counts = append(counts, count)
	}

	return due, counts
}

func (f *farm) awaitMail() {
	f.Helper()
	now := time.Now().Unix()
	f.await("another mail is sent", func() bool {
		due, _ := f.mails()
		return len(due) > 0 && due[len(due)-1] > now
	})
}
