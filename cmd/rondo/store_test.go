package main

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/rrd"
)

var kills = flag.Int("kills", 12, "times that the daemon is killed under load")

// cache is a folder with a rondo.toml that turns the socket on.
type cache struct {
	*testing.T
	dir     string
	process *exec.Cmd
	address string // as the log tells it
}

func newCache(t *testing.T, flush, socket string) *cache {
	// The path of t.TempDir can be too long for a socket.
	dir, err := os.MkdirTemp("", "rondo")
	if err != nil {
		t.Fatal(err)
	}

	c := &cache{T: t, dir: dir}
	t.Cleanup(func() {
		c.stop(syscall.SIGKILL)
		os.RemoveAll(dir)
	})

	c.write("rondo.toml", fmt.Sprintf("data = 'data'\n[web]\nlisten = '127.0.0.1:0'\n[store]\nflush = '%s'\n[rrdcached]\n%s\n", flush, socket))

	return c
}

func (c *cache) write(name, content string) {
	if err := os.WriteFile(filepath.Join(c.dir, name), []byte(content), 0o644); err != nil {
		c.Fatal(err)
	}
}

func (c *cache) command(program string, args ...string) *exec.Cmd {
	command := exec.Command(testpeer.Need(c, program), args...)
	command.Dir = c.dir
	command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return command
}

// run takes a command line of plain words, in which $D is the daemon's option.
func (c *cache) run(line string) (string, error) {
	address := c.address
	if !strings.HasPrefix(address, "127.") {
		address = "unix:" + filepath.Join(c.dir, "s.sock")
	}

	words := strings.Fields(strings.ReplaceAll(line, "$D", "--daemon="+address))
	out, err := c.command(words[0], words[1:]...).CombinedOutput()

	return string(out), err
}

func (c *cache) prints(line, want string) {
	c.Helper()
	if out, err := c.run(line); err != nil || !strings.Contains(out, want) || strings.Contains(out, "ERROR") {
		c.Errorf("%s: %v\n%s\nwant %q", line, err, out, want)
	}
}

func (c *cache) fails(line, want string) {
	c.Helper()
	if out, err := c.run(line); err == nil || !strings.Contains(out, want) {
		c.Errorf("%s: %v\n%s\nwant an error with %q", line, err, out, want)
	}
}

func (c *cache) start(scripts ...string) {
	c.Helper()
	c.process = c.command("rondo", append([]string{"serve"}, scripts...)...)
	log, _ := c.process.StderrPipe()

	if err := c.process.Start(); err != nil {
		c.Fatal(err)
	}

	var seen string
	for lines := bufio.NewScanner(log); !strings.Contains(seen, "msg=serving"); seen += lines.Text() + "\n" {
		if !lines.Scan() {
			c.Fatalf("the daemon ended:\n%s", seen)
		}
	}

	c.address = regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(seen)[1]
	go func() { _, _ = io.Copy(io.Discard, log) }()
}

func (c *cache) stop(signal syscall.Signal) {
	if c.process != nil {
		_ = c.process.Process.Signal(signal)
		_ = c.process.Wait()
		c.process = nil
	}
}

const (
	unixSocket = "listen = 'unix:s.sock'"
	smallFile  = " -b 1000000000 -s 10 DS:x:GAUGE:20:U:U DS:y:COUNTER:20:U:U RRA:AVERAGE:0.5:1:10"
	firstRows  = " AVERAGE -s 1000000000 -e 1000000030"
	secondRow  = "1000000020: 2.0000000000e+00 4.0000000000e+00\n"
)

func TestKilledDaemonLosesNoAcknowledgedSample(t *testing.T) {
	const files, start = 6, 1_000_000_000

	for _, flush := range []string{"0s", "30m"} {
		t.Run(flush, func(t *testing.T) {
			t.Parallel()

			c := newCache(t, flush, unixSocket)
			r := rand.New(rand.NewPCG(1, 8))
			path := func(i int) string { return filepath.Join(c.dir, "data", fmt.Sprint(i, ".rrd")) }
			c.start()

			for i := range files {
				c.prints(fmt.Sprintf("rondo create $D %s -b %d -s 1 DS:n:GAUGE:1:U:U RRA:AVERAGE:0:1:%d RRA:HWPREDICT:99:0.1:0.1:40", path(i), start, 2000**kills), "")
			}

			acknowledged := make([]int, files)
			for range *kills {
				// The kill comes when one client has had a random number of answers, while the others are anywhere.
				var clients sync.WaitGroup
				victim := c.process.Process
				after := 1 + r.IntN(300)

				for i := range files {
					clients.Go(func() {
						flood(t, filepath.Join(c.dir, "s.sock"), path(i), start, &acknowledged[i], func(answers int) {
							if (i == 0 && answers == after) || answers == 1500 {
								_ = victim.Kill()
							}
						})
					})
				}

				clients.Wait()
				c.stop(syscall.SIGKILL)
				c.start()
			}

			c.stop(syscall.SIGTERM)
			total := 0
			for i, count := range acknowledged {
				total += count
				findCount(t, path(i), start, count)
			}

			t.Logf("%d kills, %d acknowledged samples, all found", *kills, total)
		})
	}
}

// flood sends the value n at n seconds after start, until the daemon is gone.
func flood(t *testing.T, socket, path string, start int, acknowledged *int, answered func(int)) {
	conn, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	defer conn.Close()

	in := bufio.NewReader(conn)
	for answers := 1; ; answers++ {
		n := *acknowledged + 1
		fmt.Fprintf(conn, "UPDATE %s %d:%d\n", path, start+n, n)

		answer, err := in.ReadString('\n')
		if err != nil {
			return
		}

		// The sample under way at the last kill may have been stored without an answer.
		if !strings.HasPrefix(answer, "0 ") && (answers > 1 || !strings.Contains(answer, "illegal attempt")) {
			t.Errorf("the answer is %s", answer)
		}

		*acknowledged = n
		answered(answers)
	}
}

func findCount(t *testing.T, path string, start, count int) {
	file, err := rrd.Open(path, rrd.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()

	series, err := file.Fetch(rrd.Query{CF: rrd.Average, From: time.Unix(int64(start), 0), To: time.Unix(int64(start+count), 0)})
	if err != nil || series.Len() != count {
		t.Fatalf("%s: %v", path, err)
	}

	for i, value := range series.Values {
		if value != float64(i+1) {
			t.Fatalf("%s: sample %d of %d is %v", path, i+1, count, value)
		}
	}
}

func TestRRDtoolWorksAgainstOurSocket(t *testing.T) {
	for _, socket := range []struct{ config, file string }{{unixSocket, "data/a.rrd"}, {"listen = '127.0.0.1:0'", "a.rrd"}} {
		t.Run(socket.file, func(t *testing.T) {
			t.Parallel()

			c := newCache(t, "30m", socket.config)
			c.start()

			for _, program := range []string{"rrdtool", "rondo"} {
				on := func(name string) string { return program + " " + name + " $D " + socket.file }
				c.prints(on("create")+smallFile, "")
				c.prints(on("update")+" 1000000010:1:0 1000000020:2:40", "")
				c.fails(on("update")+" 1000000020:2:40", "illegal attempt to update using time 1000000020")
				c.fails(on("update")+" 1000000030:2:4.5", "a COUNTER takes a whole number")
				c.prints("rrdtool last data/a.rrd", "1000000000")
				c.prints(on("last"), "1000000020")
				c.prints(on("fetch")+firstRows, secondRow)
				c.prints(program+" graph /dev/null $D -s 1000000000 -e 1000000030 DEF:y="+socket.file+":y:AVERAGE PRINT:y:MAX:%.1lf", "4.0")
				c.prints(on("first"), "999999930")
				c.prints(on("info"), "ds[y].last_ds = \"40\"\n")
				c.prints(program+" list $D /", "a.rrd\n")
				c.prints(on("flushcached"), "")
				c.prints("rrdtool fetch data/a.rrd"+firstRows, secondRow)
			}

			c.prints("rondo update $D -s -t y "+socket.file+" 1000000020:0 1000000030:90", "")
			c.prints("rondo tune $D "+socket.file+" -r x:load RRA#0:+5", "")
			c.prints("rondo lastupdate $D "+socket.file, " load y\n\n1000000030: U 90\n")
			c.prints("rondo dump $D "+socket.file, "<row><v>NaN</v><v>5.0000000000e+00</v></row>\n\t\t</database>")
		})
	}
}

func TestOurCommandsWorkAgainstTheOriginal(t *testing.T) {
	t.Parallel()

	c := newCache(t, "0s", "")
	socket := filepath.Join(c.dir, "s.sock")
	c.process = c.command("rrdcached", "-g", "-l", "unix:"+socket, "-b", c.dir, "-p", filepath.Join(c.dir, "pid"), "-w", "3600")
	if err := c.process.Start(); err != nil {
		t.Fatal(err)
	}

	c.eventually("rondo list $D /", "")
	c.prints("rondo create $D a.rrd"+smallFile, "")
	c.prints("rondo update $D a.rrd 1000000010:1:0 1000000020:2:40", "")
	c.prints("rrdtool last a.rrd", "1000000000")
	c.prints("rondo fetch $D a.rrd"+firstRows, secondRow)
	c.prints("rondo update $D -t y a.rrd 1000000030:90", "")
	c.prints("rondo info $D a.rrd", "ds[x].min = NaN\nds[x].max = NaN\nds[x].last_ds = \"U\"")
	c.prints("rondo tune $D a.rrd -h x:99", "")
	c.prints("rondo dump $D a.rrd", "<minimal_heartbeat>99<")
	c.prints("rondo list $D /", "a.rrd\n")
	c.fails("rondo update $D none.rrd N:1", "No such file")
	c.fails("rondo last --daemon unix:"+c.dir+"/none.sock a.rrd", "Unable to connect to rrdcached")
	viaEnvironment := c.command("rondo", "update", "a.rrd", "1000000040:1:100")
	viaEnvironment.Env = append(viaEnvironment.Env, "RRDCACHED_ADDRESS="+socket)

	if viaEnvironment.Run() != nil {
		t.Error("the update failed")
	}

	c.prints("rrdtool last a.rrd", "1000000030")
	c.prints("rondo last $D a.rrd", "1000000040")
}

// eventually repeats a command until another program has done its part.
func (c *cache) eventually(line, want string) {
	c.Helper()
	tick := time.NewTicker(50 * time.Millisecond)
	defer tick.Stop()

	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); <-tick.C {
		if out, err := c.run(line); err == nil && regexp.MustCompile(want).MatchString(out) {
			return
		}
	}

	c.Fatalf("%s never printed %q", line, want)
}

func TestCollectdWorksAgainstOurSocket(t *testing.T) {
	t.Parallel()

	c := newCache(t, "30m", unixSocket)
	c.start()

	c.write("collectd.conf", fmt.Sprintf(`Hostname "box"
BaseDir "%[1]s"
Interval 1
LoadPlugin load
LoadPlugin rrdcached
<Plugin rrdcached>
  DaemonAddress "unix:%[1]s/s.sock"
  DataDir "%[1]s/data"
  CreateFiles true
  CollectStatistics true
  RRARows 20
</Plugin>
`, c.dir))

	collectd := c.command("collectd", "-f", "-C", "collectd.conf")
	if err := collectd.Start(); err != nil {
		t.Fatal(err)
	}

	defer func() {
		_ = collectd.Process.Kill()
		_ = collectd.Wait()
	}()

	c.eventually("rondo fetch data/box/load/load.rrd AVERAGE -s -10", `\d: \d\.\d+e`)
	c.eventually("rondo lastupdate data/box/rrdcached/operations-receive-update.rrd", `\d: [1-9]`)
}

func TestCommandsBesideTheDaemon(t *testing.T) {
	t.Parallel()

	c := newCache(t, "30m", unixSocket)
	c.write("a.lua", `rrd.create("a.rrd", { step = 10, start = 1000000000, keep = "10s:1h", sources = { { name = "x" } } })
		if rrd.last("a.rrd") == 1000000000 then rrd.update("a.rrd", { x = 7 }, 1000000010) end`)

	c.start("a.lua")
	c.fails("rondo serve", "another rondo is already serving")
	c.prints("rrdtool last data/a.rrd", "1000000000")
	c.prints("rondo last data/a.rrd", "1000000010")

	c.prints("rrdtool update $D data/a.rrd 1000000020:8", "")
	c.prints("rondo update data/a.rrd 1000000030:9", "")
	c.prints("rrdtool update $D data/a.rrd 1000000040:10", "")
	c.prints("rondo backup copy", "copied to copy")
	c.prints("rrdtool fetch copy/a.rrd AVERAGE -s 1000000010 -e 1000000039", "20: 8.0000000000e+00\n1000000030: 9.0000000000e+00\n1000000040: 1.0000000000e+01\n")
	c.fails("rondo backup copy", "copy exists")
	c.fails("rondo backup data/inside", "is inside the data folder")

	if _, err := os.Stat(filepath.Join(c.dir, "copy", ".rondo", "journal")); err == nil {
		t.Error("the copy has a journal")
	}

	c.prints("rrdtool update $D data/a.rrd 1000000050:11", "")
	c.stop(syscall.SIGKILL)
	c.prints("rondo last data/a.rrd", "1000000050")
}

func TestAFileInTroubleDoesNotStopABackup(t *testing.T) {
	t.Parallel()

	c := newCache(t, "30m", unixSocket)
	c.start()

	for _, name := range []string{"damaged", "deleted", "sound"} {
		c.prints("rondo create data/"+name+".rrd -b 1000000000 DS:x:GAUGE:600:U:U RRA:LAST:0:1:9", "")
		c.prints("rondo update $D data/"+name+".rrd 1000000010:1", "")
	}

	c.write("data/damaged.rrd", "")
	c.prints("rm data/deleted.rrd", "")
	c.fails("rondo backup first", "damaged.rrd' is not an RRD file")
	c.prints("rondo last first/sound.rrd", "1000000010")
	c.prints("rm data/damaged.rrd", "")
	c.prints("rondo backup second", "copied to second")
}

func TestAProgramThatAScriptStartsSeesItsSamples(t *testing.T) {
	t.Parallel()

	c := newCache(t, "0s", unixSocket)
	c.write("a.lua", `rrd.create("a.rrd", { step = 10, start = 1000000000, keep = "10s:1h", sources = { { name = "x" } } })
		rrd.update("a.rrd", { x = 7 }, 1000000010)
		os.execute("cp data/a.rrd one.rrd")
		rrd.update("a.rrd", { x = 7 }, 1000000020)
		exec.run{ "cp", "data/a.rrd", "two.rrd", dir = [[`+c.dir+`]] }`)

	c.start("a.lua")
	c.prints("rondo last one.rrd", "1000000010")
	c.prints("rondo last two.rrd", "1000000020")
}
