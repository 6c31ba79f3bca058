package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/testing/testsnmpd"
)

// site is a folder in which a test runs rondo and its peers.
type site struct {
	t   *testing.T
	dir string
}

func newSite(t *testing.T) site { return site{t, t.TempDir()} }

func (s site) path(name string) string { return filepath.Join(s.dir, name) }

func (s site) write(name, text string) string {
	s.t.Helper()

	if err := os.WriteFile(s.path(name), []byte(text), 0o700); err != nil {
		s.t.Fatal(err)
	}

	return s.path(name)
}

func (s site) command(program string, args ...string) *exec.Cmd {
	command := exec.Command(testpeer.Need(s.t, program), args...)
	command.Dir = s.dir
	command.Env = append(os.Environ(), "LANG=C", "LC_ALL=C", "SNMP_COMMUNITY=public")
	return command
}

func (s site) try(program string, args ...string) (stdout, stderr string, err error) {
	var out, errs bytes.Buffer
	command := s.command(program, args...)
	command.Stdout = &out
	command.Stderr = &errs
	err = command.Run()

	return out.String(), errs.String(), err
}

func (s site) run(program string, args ...string) string {
	s.t.Helper()

	stdout, stderr, err := s.try(program, args...)
	if err != nil {
		s.t.Fatalf("%s %q: %v\n%s", program, args, err, stderr)
	}

	return stdout
}

// serve runs the daemon until stop is called, which returns its log.
func (s site) serve(script string) (stop func() string) {
	var log bytes.Buffer
	command := s.command("rondo", "serve", "--listen", "127.0.0.1:0", script)
	command.Stdout = &log
	command.Stderr = &log

	if err := command.Start(); err != nil {
		s.t.Fatal(err)
	}

	stop = sync.OnceValue(func() string {
		_ = command.Process.Signal(syscall.SIGTERM) // Wait tells if it had died

		if err := command.Wait(); err != nil || s.t.Failed() {
			s.t.Errorf("rondo serve ended with %v:\n%s", err, &log)
		}

		return log.String()
	})

	s.t.Cleanup(func() { stop() })

	return stop
}

// known has a program fetch the known rates of a source in (from, to].
func (s site) known(program, file string, source int, from, to int64) (rates []float64) {
	out, _, _ := s.try(program, "fetch", file, "AVERAGE", "-s", fmt.Sprint(from), "-e", fmt.Sprint(to)) // it may be locked, or not there yet
	for line := range strings.Lines(out) {
		if fields := strings.Fields(line); len(fields) > source+1 {
			at, _ := strconv.ParseInt(strings.TrimSuffix(fields[0], ":"), 10, 64)
			if rate, err := strconv.ParseFloat(fields[source+1], 64); err == nil && !math.IsNaN(rate) && at > from && at <= to {
				rates = append(rates, rate)
			}
		}
	}

	return rates
}

// await waits until a file has some known rows after a time.
func (s site) await(file string, rows int, from int64) {
	s.t.Helper()

	for deadline := time.Now().Add(time.Minute); len(s.known("rrdtool", file, 0, from, time.Now().Unix())) < rows; time.Sleep(300 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("%s never had %d rows", file, rows)
		}
	}
}

// near checks the median of rates. Real clocks jitter on a busy machine; the
// exact arithmetic is tested on simulated ones.
func (s site) near(what string, rates []float64, want float64) {
	s.t.Helper()
	slices.Sort(rates)

	if len(rates) == 0 || math.Abs(rates[len(rates)/2]-want) > 0.2*want {
		s.t.Errorf("%s has the rates %v, want about %v", what, rates, want)
	}
}

func (s site) simulate(ports ...agent.Port) (*agent.Agent, *agent.Router) {
	router := agent.NewRouter("sim", time.Now, ports...)
	a, err := agent.Listen("127.0.0.1:0", router)
	if err != nil {
		s.t.Fatal(err)
	}

	s.t.Cleanup(func() { a.Close() })

	return a, router
}

func TestFromSnmpdThroughLuaToRRDtoolAndBack(t *testing.T) {
	t.Parallel()

	s := newSite(t)
	start := time.Now().Unix()
	const oid, base = "1.3.6.1.4.1.32473.1", 1<<62 + 1

	// The counter is base and the milliseconds since 1970: it rises by 1000 a second.
	counter := s.write("counter", fmt.Sprintf(`while read verb; do
		if [ "$verb" = PING ]; then echo PONG; continue; fi
		read oid; echo "$oid"; echo counter64; echo $((%d + $(date +%%s%%3N)))
	done`, base))

	peer := testsnmpd.Start(t, "pass_persist ."+oid+" /bin/sh "+counter, "createUser ops SHA-256 auth-password AES priv-password", "rouser ops priv")
	stop := s.serve(s.write("poll.lua", fmt.Sprintf(`
		local host, oid, base = %q, %q, counter64("%d")
		monitor.interfaces{ name = "peer", host = host, every = 1, keep = "1s:1h", select = function(port) return port.loopback end }
		monitor.values{ name = "v3", host = host, user = "ops", auth = "SHA256", auth_password = "auth-password", priv_password = "priv-password",
			every = 1, keep = "1s:1h", values = { n = { oid = oid, type = "COUNTER" } } }
		rrd.create("exact.rrd", "--step", 1, "DS:n:COUNTER:600:U:U", "RRA:AVERAGE:0.5:1:3600")
		schedule("exact", 1, function()
			local count = snmp.device{ host = host, community = secret("SNMP_COMMUNITY") }:get(oid)
			rrd.update("exact.rrd", ("%%.3f:"):format(tonumber(count - base) / 1000) .. count) -- at the time that the counter tells
		end)`, peer.Addr, oid+".0", base)))

	s.await("v3.rrd", 3, start)
	peer.Restart(true)
	restarted := time.Now().Unix()
	s.await("v3.rrd", 3, restarted)
	s.await("exact.rrd", 2, restarted)
	s.await("peer/lo.rrd", 1, restarted)

	if log := stop(); !strings.Contains(log, "the device restarted") || strings.Contains(log, "-password") {
		t.Errorf("the log is:\n%s", log)
	}

	now := time.Now().Unix()
	s.near("v3.rrd", s.known("rrdtool", "v3.rrd", 0, start, now), 1000)

	exact := s.known("rrdtool", "exact.rrd", 0, start, now)
	if slices.ContainsFunc(exact, func(rate float64) bool { return math.Abs(rate-1000) > 0.01 }) || len(exact) < 4 {
		t.Errorf("rrdtool fetches %v, want 1000 in each row", exact)
	}

	sample := func(at int64, more int64) string { return fmt.Sprint(at, ":", base+at*1000+more) }
	s.run("rrdtool", "update", "exact.rrd", sample(now+2, 0), sample(now+3, 7))
	s.run("rondo", "update", "exact.rrd", sample(now+4, 20))

	for _, program := range []string{"rondo", "rrdtool"} {
		if got := fmt.Sprint(s.known(program, "exact.rrd", 0, now+2, now+4)); got != "[1007 1013]" {
			t.Errorf("%s fetches %s after both have updated", program, got)
		}
	}
}

func TestDeadDevicesDelayNoOthersAndLogOnce(t *testing.T) {
	t.Parallel()

	s := newSite(t)
	start := time.Now()
	healthy, _ := s.simulate(agent.Port{Index: 1, Name: "a", In: agent.Steady(0, start, 1000)})
	dead, _ := s.simulate()
	dead.SetFaults(agent.Faults{Silent: true})

	stop := s.serve(s.write("poll.lua", fmt.Sprintf(`
		for i = 1, 300 do
			monitor.interfaces{ name = "dead" .. i, host = %q, every = 1, timeout = i %% 2 == 0 and 0.2 or 60, retries = 0, health = false }
		end
		monitor.interfaces{ name = "healthy", host = %q, every = 1, keep = "1s:1h" }`, dead.Addr(), healthy.Addr())))

	s.await("healthy/a.rrd", 4, start.Unix())
	log := stop()
	s.near("the healthy port", s.known("rrdtool", "healthy/a.rrd", 0, start.Unix(), time.Now().Unix()), 1000)

	if asked := dead.TakeTraffic().Requests; strings.Count(log, "no reply (timeout 200ms)") != 150 || asked < 900 {
		t.Errorf("after %d requests the log is:\n%s", asked, log)
	}
}

func TestDiscoverPrintsAScriptThatRuns(t *testing.T) {
	t.Parallel()

	s := newSite(t)
	a, router := s.simulate(agent.DemoPorts()...)
	router.Set("1.3.6.1.2.1.1.5.0", agent.Fixed("../core\" 1\nos.exit(3)"))

	router.Edit(3, func(p *agent.Port) {
		p.Alias = "]]\nerror('alias')"
		p.Counters = agent.Only32
	})

	script, warnings, err := s.try("rondo", "discover", "--community-secret", "SNMP_COMMUNITY", a.Addr())
	for _, want := range []string{"Te0/1  10 Gbit/s   64-bit    yes            Transit uplink", "once it is up", `secret("SNMP_COMMUNITY")`} {
		if err != nil || !strings.Contains(script, want) || strings.Contains(script, "public") {
			t.Fatalf("got %v, %s, and no %q in:\n%s", err, warnings, want, script)
		}
	}

	if !strings.Contains(warnings, `"Gi1/1" have only 32-bit counters`) {
		t.Errorf("the warnings are %q", warnings)
	}

	s.run("rondo", "run", s.write("core.lua", script))

	if files, _ := filepath.Glob(s.path("core_1_os.exit_3/*.rrd")); len(files) != 6 {
		t.Errorf("the script made %q", files)
	}

	if out, message, err := s.try("rondo", "discover", "--timeout", "0.1", "--retries", "0", "s3cret@"+a.Addr()); err == nil || out != "" ||
		!strings.Contains(message, a.Addr()+": no reply") || strings.Contains(message, "s3cret") {
		t.Errorf("a wrong community gave %v: %s%s", err, out, message)
	}
}

func TestSNMPExamples(t *testing.T) {
	s := newSite(t)
	a, router := s.simulate(agent.DemoPorts()...)
	const hostResources = "1.3.6.1.2.1.25."

	for oid, value := range map[string]any{"3.3.1.2.768": 12, "2.3.1.3.1": "/var", "2.3.1.4.1": 4096, "2.3.1.6.1": 1000} {
		router.Set(hostResources+oid, agent.Fixed(value))
	}

	t.Setenv("SNMP_HOST", a.Addr())
	example := func(name string) string { return filepath.Join(testpeer.Root(), "examples", name) }
	s.run("rondo", "run", example("interfaces.lua"))

	for file, want := range map[string]string{"Te0_1": "rx tx rx_errors tx_errors", "cpu/768": ": 12\n", "storage/var": ": 4096000\n"} {
		if got := s.run("rondo", "lastupdate", "switch/"+file+".rrd"); !strings.Contains(got, want) {
			t.Errorf("%s has no %q:\n%s", file, want, got)
		}
	}

	if got := s.run("rondo", "run", example("snmp_ports.lua"), a.Addr()); !strings.HasPrefix(got, "sim has been up for 1 days\n1\tTe0/1\tup\t") {
		t.Errorf("got:\n%s", got)
	}
}
