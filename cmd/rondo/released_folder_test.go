package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/testing/testnats"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

// These tests keep the promise that whatever a release stored opens whole in
// every later one. testdata/released/README.md says what the folders hold.

// releasedFolder is a project whose data folder the first release wrote.
type releasedFolder struct {
	*testing.T
	dir string
	url string // of the pages, once it is served
}

func unpackReleasedFolder(t *testing.T, archive string) *releasedFolder {
	dir, err := os.MkdirTemp("", "rondo") // the path of t.TempDir can be too long for a socket
	if err != nil {
		t.Fatal(err)
	}

	t.Cleanup(func() { os.RemoveAll(dir) })

	f := &releasedFolder{T: t, dir: dir}
	f.must(os.Mkdir(filepath.Join(dir, "data"), 0o755))

	archive, err = filepath.Abs(filepath.Join("testdata", "released", archive))
	f.must(err)
	testpeer.Run(t, "tar", "--no-same-owner", "-xzf", archive, "-C", filepath.Join(dir, "data"))

	return f
}

func (f *releasedFolder) must(err error) {
	f.Helper()

	if err != nil {
		f.Fatal(err)
	}
}

func (f *releasedFolder) rondo(args ...string) *exec.Cmd {
	command := exec.Command(testpeer.Need(f, "rondo"), args...)
	command.Dir = f.dir

	return command
}

// serve runs the daemon until the test ends.
func (f *releasedFolder) serve(scriptName, script, settings string) {
	config := fmt.Sprintf("data = 'data'\nscripts = [%q]\ntimezone = 'UTC'\nweb.listen = '127.0.0.1:0'\n", scriptName)
	f.must(os.WriteFile(filepath.Join(f.dir, "rondo.toml"), []byte(config+settings), 0o644))
	f.must(os.WriteFile(filepath.Join(f.dir, scriptName), []byte(script), 0o644))

	log, err := os.Create(filepath.Join(f.dir, "log"))
	f.must(err)
	defer log.Close()

	daemon := f.rondo("serve")
	daemon.Stdout = log
	daemon.Stderr = log
	f.must(daemon.Start())

	f.Cleanup(func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()

		if f.Failed() || strings.Contains(f.log(), "level=ERROR") {
			f.Errorf("the daemon's log:\n%s", f.log())
		}
	})

	f.url = f.awaitLog(`url=(http://\S+)/`)
}

func (f *releasedFolder) log() string {
	text, _ := os.ReadFile(filepath.Join(f.dir, "log"))

	return string(text)
}

// awaitLog waits for a pattern in the log, and returns its last group.
func (f *releasedFolder) awaitLog(pattern string) string {
	f.Helper()

	expression := regexp.MustCompile(pattern)
	testnats.Await(f, "the log has "+pattern, func() bool { return expression.MatchString(f.log()) })
	groups := expression.FindStringSubmatch(f.log())

	return groups[len(groups)-1]
}

func (f *releasedFolder) get(path string) []byte {
	f.Helper()

	response, err := http.Get(f.url + path)
	f.must(err)
	defer response.Body.Close()

	body, err := io.ReadAll(response.Body)
	f.must(err)

	return body
}

// rows returns the first four minutes of a database, row after row.
func (f *releasedFolder) rows(name string) string {
	file, err := rrd.Open(filepath.Join(f.dir, "data", name), rrd.Options{})
	if err != nil {
		return err.Error()
	}
	defer file.Close()

	start := time.Unix(1_700_000_400, 0)
	series, err := file.Fetch(rrd.Query{CF: rrd.Average, From: start, To: start.Add(4 * time.Minute)})
	f.must(err)

	return fmt.Sprint(series.Values)
}

func (f *releasedFolder) want(what, got, want string) {
	f.Helper()

	if got != want {
		f.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func TestAReleasedJournalIsRecoveredByACommand(t *testing.T) {
	f := unpackReleasedFolder(t, "single.tar.gz")
	f.want("before recovery", f.rows("ups/load.rrd"), "[10 NaN 20.5 1 NaN NaN NaN NaN]")

	output, err := f.rondo("lastupdate", "data/sw1/eth0.rrd").CombinedOutput()
	f.must(err)
	f.want("the monitor's sample", strings.Join(strings.Fields(string(output)), " "), "rx tx 1797754928: 123456789 987654321")

	// The counter wraps at 2^64 in the third minute.
	f.want("load and energy", f.rows("ups/load.rrd"), "[10 NaN 20.5 1 30 2 NaN 3]")
	f.want("the disk", f.rows("disk.rrd"), "[25 200 NaN NaN NaN NaN NaN NaN]")
}

// The script has another name than the one that made the descriptions, which
// would replace them by loading.
func TestReleasedDescriptionsAndMonitorsReachThePages(t *testing.T) {
	f := unpackReleasedFolder(t, "single.tar.gz")
	f.serve("other.lua", `schedule("idle", "1h", function() end)`, "")

	var answer struct {
		Series []struct {
			File, Title, Note string
			Port              bool
			Capacity          float64
			Sources           []struct {
				Label, Unit string
				Factor      float64
			}
		}
	}
	f.must(json.Unmarshal(f.get("/api/v1/series"), &answer))

	described := map[string]string{}
	for _, series := range answer.Series {
		described[series.File] = fmt.Sprint(series)
	}

	for file, want := range map[string]string{
		"ups/load.rrd":   "{ups/load.rrd UPS load rack 4 false 100 [{Output W 30} {energy W 30}]}",
		"sw1/eth0.rrd":   "{sw1/eth0.rrd eth0 Simulated uplink true 1.25e+07 [{In bit/s 8} {Out bit/s 8}]}",
		"sw1.health.rrd": "{sw1.health.rrd Poll time  false 0 [{Reachable % 100} {Poll time s 1}]}",
	} {
		f.want(file, described[file], want)
	}

	for path, texts := range map[string][]string{
		"/": {"Power", "Simulated switch"},
		"/graph/disk.rrd?format=svg&from=1700000400&to=1700000640": {"Share in use", "12.5", "#123456", "Nearly full"},
	} {
		page := string(f.get(path))
		for _, text := range texts {
			if !strings.Contains(page, text) {
				t.Errorf("%s lacks %q", path, text)
			}
		}
	}
}

func TestReleasedStateReachesScriptsAlertsAndJobs(t *testing.T) {
	f := unpackReleasedFolder(t, "single.tar.gz")

	saved, err := state.Snapshot(filepath.Join(f.dir, "data"))
	f.must(err)

	var lastRun time.Time
	_, err = saved.Get("job/fill", &lastRun)
	f.must(err)
	f.want("the job's last run", lastRun.Format(time.RFC3339), "2024-02-29T00:00:00Z")

	// The job runs at once only if its last run is known, since a new job has
	// nothing to catch up on. Its sample then ends the alert that was firing.
	f.serve("site.lua", `
		schedule("fill", "0 0 1 1 *", function()
		  local t = state.get("table")
		  log.info(table.concat({
		    "state", table.concat(state.keys(), ","), state.get("text"), tostring(state.get("counter")),
		    t.ratio, tostring(t.on), t.list[1] + 1, t.list[2],
		  }, "|"))
		  rrd.update("disk.rrd", { used = 1, total = 2 }, os.time() - 61)
		  rrd.update("disk.rrd", { used = 1, total = 2 })
		end, { catch_up = true })

		alert{ name = "Silent", file = "disk.rrd", stale = "1h", every = "1s", notify = function(event)
		  log.info("event|" .. tostring(event.firing) .. "|" .. event.since)
		end }`, "")

	f.want("the script's values", f.awaitLog(`state\|([^ "]+)`), "counter,table,text|Zürich|18446744073709551615|0.1|true|4|four")
	f.want("the alert's first event", f.awaitLog(`event\|([^ "]+)`), "false|1700000460")
}

func TestAReleasedSpoolIsDelivered(t *testing.T) {
	nats := testnats.Start(t, 1, "")[0]

	f := unpackReleasedFolder(t, "cluster.tar.gz")
	f.want("before recovery", f.rows("old.rrd"), "[NaN NaN NaN NaN]")

	settings := fmt.Sprintf("cluster = { nats = %q, node = 'one', lease = '2s', stream_size = '64MiB' }", nats.URL())
	f.serve("site.lua", `schedule("idle", "1h", function() end)`, settings)

	// This NATS is a new one, which the node can only tell from its position.
	f.awaitLog("the stream is not the one")

	// The first two samples are from the journal, and the others from the spool.
	testnats.Await(t, "the spool is stored", func() bool {
		return f.rows("old.rrd") == "[1 2 3 4.5]" && f.rows("new.rrd") == "[7 NaN NaN NaN]"
	})
}
