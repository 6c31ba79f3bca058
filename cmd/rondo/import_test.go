package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/agent"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// mrtgSite has cfgmaker configure MRTG for a simulated device with one port. It
// returns the name that cfgmaker gave the port.
func mrtgSite(t *testing.T, globals ...string) (s site, name string) {
	t.Parallel()

	s = newSite(t)
	since := time.Now()
	a, _ := s.simulate(agent.Port{
		Index: 3,
		Name:  "Gi0/1",
		Descr: "Uplink 1",
		Speed: 1e9,
		In:    agent.Steady(1<<40, since, 50000),
		Out:   agent.Steady(1<<41, since, 2000),
	})

	args := []string{"--ifref=name", "--global", "WorkDir: " + s.dir}
	for _, line := range globals {
		args = append(args, "--global", line)
	}

	s.write("mrtg.cfg", s.run("cfgmaker", append(args, "public@"+a.Addr()+"::::2")...)+fmt.Sprintf(`
MaxBytes[_]: 1000000
Title[_]: More
Target[sum]: 3:public@%[1]s + -\Uplink\ 1:public@%[1]s::::2
Target[command]: `+"`printf '40\\n2\\nlong\\nhere\\n'`"+` * 2
Options[command]: gauge
ThreshMaxI[command]: 50
ThreshProgI[command]: %[2]s
SetEnv[command]: SITE="lab"
`, a.Addr(), s.write("page", "#!/bin/sh\necho \"$SITE $*\" > paged\n")))

	return s, "127.0.0.1_gi0_1"
}

// mrtg runs MRTG just after a second starts, since it stamps readings in whole ones.
func (s site) mrtg() {
	time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	s.run("mrtg", "--lock-file", s.path("lock"), "--confcache-file", s.path("cache"), s.path("mrtg.cfg"))
}

func (s site) importMRTG() string {
	script, notes, err := s.try("rondo", "import", "mrtg", "mrtg.cfg")
	if err != nil || !strings.Contains(notes, "imported 3 of 3 targets") || !strings.Contains(notes, "PageTop is left out") {
		s.t.Fatalf("%v:\n%s", err, notes)
	}

	return s.write("mrtg.lua", script)
}

// info returns a number from rrdtool's description of a file.
func (s site) info(file, key string) (number float64) {
	_, rest, _ := strings.Cut(s.run("rrdtool", "info", file), "\n"+key+" = ")
	if _, err := fmt.Sscan(rest, &number); err != nil {
		s.t.Fatalf("%s of %s: %v", key, file, err)
	}

	return number
}

func TestMRTGsDatabasesAreUpdatedInPlace(t *testing.T) {
	if _, _, err := newSite(t).try("perl", "-MRRDs", "-e1"); err != nil {
		testpeer.Missing(t, "Perl's RRDs module (librrds-perl) is not installed")
	}

	s, name := mrtgSite(t, "LogFormat: rrdtool", "Interval: 0:01", "RRDRowCount[_]: 600")
	start := time.Now().Unix()

	for range 3 {
		s.mrtg()
	}

	moved := time.Now().Unix()
	lastRun := int64(s.info(name+".rrd", "last_update"))
	before := fmt.Sprint(s.known("rrdtool", name+".rrd", 0, start, lastRun))
	os.Remove(s.path("paged"))

	elsewhere := newSite(t) // the data folder need not be MRTG's
	stop := elsewhere.serve(s.importMRTG())
	s.await(name+".rrd", 6, moved)
	s.await("sum.rrd", 3, moved)
	stop()
	now := time.Now().Unix()
	s.near("in", s.known("rrdtool", name+".rrd", 0, moved, now), 50000)
	s.near("out", s.known("rrdtool", name+".rrd", 1, moved, now), 2000)
	s.near("the sum", s.known("rrdtool", "sum.rrd", 0, moved, now), 52000)
	s.near("the command", s.known("rrdtool", "command.rrd", 1, moved, now), 4)

	if after := fmt.Sprint(s.known("rrdtool", name+".rrd", 0, start, lastRun)); after != before || before == "[]" {
		t.Errorf("MRTG's rows were %s and are %s", before, after)
	}

	if paged, _ := os.ReadFile(elsewhere.path("paged")); string(paged) != "lab command 50 80 No Description\n" {
		t.Errorf("the threshold program got %q", paged)
	}
}

func TestMRTGsLogsAreConverted(t *testing.T) {
	s, name := mrtgSite(t)

	// A past of 700 in and 30 out, which MRTG reads and writes again in its own way.
	now := time.Now().Unix()
	past := fmt.Sprintf("%d %d %d\n%[1]d 700 30 700 30\n", now-300, int64(1<<40-300*50000), int64(1<<41-300*2000))
	at := now - 300

	for _, rows := range [][2]int64{{300, 600}, {1800, 600}, {7200, 600}, {86400, 732}} {
		for range rows[1] {
			at = (at - 1) / rows[0] * rows[0]
			past += fmt.Sprintln(at, 700, 30, 900, 30)
		}
	}

	s.write(name+".log", past)
	s.mrtg()
	script := s.importMRTG()

	if made, _ := filepath.Glob(s.path("*.rrd")); made != nil {
		t.Errorf("importing made %q", made)
	}

	s.run("rondo", "run", script)

	for _, daysAgo := range []int64{1, 20, 400} {
		to := now - daysAgo*86400
		if in, out := s.known("rrdtool", name+".rrd", 0, to-7200, to), s.known("rrdtool", name+".rrd", 1, to-7200, to); len(in) < 2 || in[0] != 700 || out[0] != 30 {
			t.Errorf("%d days ago the rates are %v and %v", daysAgo, in, out)
		}
	}

	// The next row is five minutes away, so the rate is read from the open step.
	open := func() (at, sum float64) {
		return s.info(name+".rrd", "last_update"), s.info(name+".rrd", "ds[ds0].value")
	}

	for range 2 { // again, should the step have ended in between
		from, before := open()
		if math.IsNaN(before) { // a step has just begun
			before = 0
		}

		// The rate is far above the past's, so it is stored once a second poll confirms it.
		for range 2 {
			time.Sleep(time.Second)
			s.run("rondo", "run", script)
		}

		if to, after := open(); int64(from)/300 == int64(to)/300 {
			if rate := (after - before) / 50000; !(rate > max(0.9, to-from-1.5) && rate < to-from+1.5) {
				t.Errorf("%v octets were stored in about %v seconds, want 50000 a second", after-before, to-from)
			}
			break
		}
	}
}

func TestEveryImportedScriptLoads(t *testing.T) {
	s := newSite(t)
	var long strings.Builder
	for i := range 450 {
		fmt.Fprintf(&long, "Target[t%d]: 1:public@127.0.0.1:%d\n", i, 2000+i)
	}

	for file, want := range map[string]string{
		filepath.Join(testpeer.Root(), "internal", "generate", "mrtg", "testdata", "mrtg.cfg"): "15 jobs",
		s.write("long.cfg", long.String()): "450 jobs",
	} {
		if got := s.run("rondo", "check", s.write("a.lua", s.run("rondo", "import", "mrtg", file))); !strings.Contains(got, "ok: 1 script, "+want) {
			t.Errorf("%s: want %s in\n%s", file, want, got)
		}
	}
}

func TestImportingSomethingElse(t *testing.T) {
	s := newSite(t)
	for file, want := range map[string]string{"absent.cfg": "no such file", s.write("page.html", "<html>\n"): "defines no target"} {
		if out, message, err := s.try("rondo", "import", "mrtg", file); err == nil || out != "" || !strings.Contains(message, want) {
			t.Errorf("%s gave %v: %s%s", file, err, out, message)
		}
	}
}
