package script

import (
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/ping"
	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/testing/testcert"
	"github.com/rondo-rrd/rondo/internal/testing/testdns"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
	"github.com/rondo-rrd/rondo/rrd"
)

// sourceExample is a script from examples/ on the harness's clock.
type sourceExample struct {
	*harness
	script *Script
}

func loadSourceExample(h *harness, name string, args ...string) sourceExample {
	h.t.Helper()

	s, err := h.runtime().Load(h.t.Context(), filepath.Join(testpeer.Root(), "examples", name), args...)
	if err != nil {
		h.t.Fatal(err)
	}

	h.t.Cleanup(s.Close)

	return sourceExample{h, s}
}

// poll runs the jobs some times, each after a step of the clock.
func (e sourceExample) poll(times int, step time.Duration) {
	e.t.Helper()

	for range times {
		e.now = e.now.Add(step)
		e.runJobs(e.script)
	}
}

// stored checks that a source's newest row is from low to high.
func (e sourceExample) stored(file, source string, low, high float64) {
	e.t.Helper()

	series, err := e.options.Store.Fetch(e.t.Context(), file, rrd.Query{CF: rrd.Average, From: e.now.Add(-time.Second), To: e.now})
	if err != nil {
		e.t.Fatal(err)
	}

	if got := series.Column(source)[0]; !(got >= low && got <= high) {
		e.t.Errorf("%s in %s is %v, want %v to %v", source, file, got, low, high)
	}
}

// servePage serves what page returns for its first, second ... request.
func servePage(t *testing.T, page func(n uint64) string) string {
	var requests atomic.Uint64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page(requests.Add(1))) }))
	t.Cleanup(server.Close)
	return server.URL
}

// someTime is less than any network answers in.
const someTime = 1e-9

func TestHTTPExample(t *testing.T) {
	e := loadSourceExample(newHarness(t), "http.lua", servePage(t, func(n uint64) string {
		return fmt.Sprintf(`{"queue": {"waiting": 12, "done": %d}}`, 1<<62+180*n)
	}))

	e.poll(2, time.Minute)
	e.stored("service.rrd", "waiting", 12, 12)
	e.stored("service.rrd", "done", 3, 3)
	e.stored("service.rrd", "seconds", someTime, 5)
}

func TestPrometheusExample(t *testing.T) {
	e := loadSourceExample(newHarness(t), "prometheus.lua", servePage(t, func(n uint64) string {
		return fmt.Sprintf(`node_load1 0.25
			node_cpu_seconds_total{cpu="0",mode="idle"} %d.5
			node_cpu_seconds_total{cpu="1",mode="idle"} %[1]d
			node_cpu_seconds_total{cpu="1",mode="user"} %[1]d
			node_network_receive_bytes_total{device="lo"} 0
			node_network_receive_bytes_total{device="eth0"} %e`, 45*n, 6e6*float64(n))
	}))

	e.poll(2, time.Minute)
	e.stored("node.rrd", "load", 0.25, 0.25)
	e.stored("node.rrd", "idle_cores", 1.5, 1.5)
	e.stored("node.rrd", "rx", 1e5, 1e5)
}

func TestExecExample(t *testing.T) {
	testpeer.Need(t, "/usr/lib/nagios/plugins/check_load")
	h := newHarness(t)
	h.write("my spool/a/b", "1")
	h.write("my spool/c", "2")
	e := loadSourceExample(h, "exec.lua", filepath.Dir(h.write("my spool/d", "3")))
	e.poll(1, 5*time.Minute)
	e.stored("spool.rrd", "files", 3, 3)
	e.stored("spool.rrd", "folders", 2, 2)
	e.stored("spool.rrd", "kilobytes", 0, 1000)
	e.stored("load.rrd", "load15", 0, 1000)
}

func TestPingExample(t *testing.T) {
	if _, err := ping.Run(t.Context(), ping.Request{Host: "127.0.0.1", Count: 1}); err != nil {
		t.Skip(err)
	}

	e := loadSourceExample(newHarness(t), "ping.lua", "127.0.0.1")
	e.poll(1, time.Minute)
	e.stored("ping/127.0.0.1.rrd", "loss", 0, 0)
	e.stored("ping/127.0.0.1.rrd", "median", someTime, 2)
}

func TestTCPExample(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	e := loadSourceExample(newHarness(t), "tcp.lua", listener.Addr().String())
	e.poll(1, time.Minute)
	e.stored("tcp.rrd", "up", 1, 1)
	e.stored("tcp.rrd", "seconds", someTime, 3)
	listener.Close()
	e.poll(1, time.Minute)
	e.stored("tcp.rrd", "up", 0, 0)
}

func TestDNSExample(t *testing.T) {
	e := loadSourceExample(newHarness(t), "dns.lua", testdns.Start(t))
	e.poll(1, time.Minute)
	e.stored("dns.rrd", "seconds", someTime, 5)
}

func TestCertificateExample(t *testing.T) {
	h := newHarness(t)
	inbox := testsmtp.Start(t, testsmtp.Options{})
	h.options.Config.Mail.Config = mail.Config{Server: inbox.Addr, From: "rondo@example.com"}
	cert := testcert.New(t, h.now.Add(14*24*time.Hour+time.Hour))
	e := loadSourceExample(h, "certificate.lua", testsmtp.Start(t, testsmtp.Options{TLS: cert.Server(), Implicit: true}).Addr)
	e.poll(1, time.Hour)
	e.stored("certificate.rrd", "days", 14, 14)
	e.poll(3, time.Hour)

	if got := inbox.Next(t).Subject; !strings.Contains(got, "is 13.9583, below 14") || len(inbox.Mails) > 0 {
		t.Errorf("got %q and %d more", got, len(inbox.Mails))
	}
}

func TestHostExample(t *testing.T) {
	e := loadSourceExample(newHarness(t), "host.lua")
	e.poll(2, time.Minute)
	e.stored("host/cpu.rrd", "busy", 0, 1000)
	e.stored("host/memory.rrd", "used", 1e6, 1e15)
	e.stored("host/root.rrd", "percent", 0, 100)

	if files, _ := filepath.Glob(filepath.Join(e.dir, "host/net/lo*.rrd")); len(files) == 0 {
		t.Error("the loopback interface has no file")
	}
}

func TestLogfileExample(t *testing.T) {
	line := func(status, size string) string {
		return `192.0.2.1 - - [10/Mar/2026:12:01:30 +0000] "GET / HTTP/1.1" ` + status + " " + size + ` "-" "curl"` + "\n"
	}

	h := newHarness(t)
	path := h.write("access.log", line("200", "99999"))
	e := loadSourceExample(h, "logfile.lua", path)
	e.poll(1, time.Minute)
	h.write("access.log", line("200", "99999")+strings.Repeat(line("200", "100"), 30))

	if err := os.Rename(path, path+".1"); err != nil {
		t.Fatal(err)
	}

	h.write("access.log", strings.Repeat(line("503", "-"), 30))
	e.poll(1, time.Minute)
	e.stored("web.rrd", "requests", 1, 1)
	e.stored("web.rrd", "errors", 0.5, 0.5)
	e.stored("web.rrd", "bytes", 50, 50)
}

func TestForecastAlertExample(t *testing.T) {
	const day, outageFrom, outageTo = 288, 3*288 + 140, 3*288 + 152
	var orders atomic.Int64
	shop := servePage(t, func(n uint64) string {
		// The wobble keeps its size but not its place from one day to the next.
		if wobble := int64(n%7%2*20) - 10; n <= outageFrom || n > outageTo {
			orders.Add(int64(300-250*math.Cos(2*math.Pi*float64(n)/day)) + wobble)
		}
		return fmt.Sprint("orders_total ", orders.Load())
	})

	calls := make(chan string, 100)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		calls <- string(body)
	}))

	defer hook.Close()

	e := loadSourceExample(newHarness(t), "forecast_alert.lua", shop, hook.URL)
	for _, phase := range []struct {
		polls int
		want  string
	}{
		{outageFrom, ""},
		{outageTo - outageFrom, `{"text":"Unusual orders: orders in orders.rrd has left its forecast","firing":true}`},
		{60, `{"text":"Unusual orders recovered: orders in orders.rrd follows its forecast again`},
	} {
		e.poll(phase.polls, 5*time.Minute)
		var got []string
		for len(calls) > 0 {
			got = append(got, <-calls)
		}

		if len(got) > 1 || (len(got) == 0) != (phase.want == "") || !strings.HasPrefix(strings.Join(got, ""), phase.want) {
			t.Fatalf("got %q, want %s", got, phase.want)
		}
	}
}
