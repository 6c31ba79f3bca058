package script

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/testing/testcert"
	"github.com/rondo-rrd/rondo/internal/testing/testdns"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func echoRequest(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)

	if r.URL.Path == "/missing" {
		w.WriteHeader(http.StatusNotFound)
	}

	w.Header().Set("X-Seen", fmt.Sprintln(r.Method, r.URL.RawQuery, r.Header.Get("Authorization"), r.Header.Get("Content-Type")))
	_, _ = w.Write(body)
}

func withEchoServer(t *testing.T) *harness {
	server := httptest.NewServer(http.HandlerFunc(echoRequest))
	t.Cleanup(server.Close)
	h := newHarness(t)
	h.globals["url"], h.globals["token"] = server.URL, secret.Hide("t0ken-for-http")

	return h
}

func TestHTTPBinding(t *testing.T) {
	h := withEchoServer(t)
	h.prints(`print(http.get(url .. "?a=1", { query = { b = "x y" }, user = "u", password = "p" }).headers["x-seen"])`, "GET a=1&b=x+y Basic dTpw")

	h.prints(`local r = http.post{ url = url, json = { key = token, n = { 1, 2 } }, bearer = token }
		print(r.headers["x-seen"] == "POST  Bearer t0ken-for-http application/json", r:json().key == "t0ken-for-http", r:json().n[2], r.timing.total > 0)`,
		"true\ttrue\t2\ttrue")

	h.prints(`print(http.request(url, { method = "put", form = { a = "&" } }).body)`, "a=%26")
	h.prints(`print(http.get(url .. "/missing", { check = false }).status)`, "404")
	h.fails(`http.post(url .. "/missing", { body = token })`, `answered 404 Not Found: "[secret]"`)
	h.fails(`http.post(url, { body = "12345", max_size = 4 })`, "limit of 4 bytes")
	h.fails(`http.get(url, { header = {} })`, `did you mean "headers"`)
	h.fails(`http.post(url, { body = "", json = {} })`, "just one of")
	h.fails(`http.get(url, { ca_file = "/no/such.pem" })`, "ca_file: open /no/such.pem")
}

func TestErrorsShowNoPartOrFormOfASecret(t *testing.T) {
	h := withEchoServer(t)
	h.globals["said"] = strings.Repeat("x", 50) + "t0ken-for-http" // an excerpt ends inside it

	for _, call := range []string{`exec.mrtg{ "echo", said }`, `prometheus.parse(said)`, `time.parse(said)`} {
		h.fails(call, `x[secret]"`)
	}

	h.fails(`error(http.get(url, { user = "u", password = token }).headers["x-seen"])`, "Basic [secret]")
}

func TestHTTPClientCertificate(t *testing.T) {
	cert := testcert.New(t, time.Now().Add(time.Hour))

	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, len(r.TLS.PeerCertificates))
	}))

	server.TLS = cert.Server()
	server.TLS.ClientAuth = tls.RequestClientCert
	server.StartTLS()
	defer server.Close()

	h := newHarness(t)
	h.globals["url"], h.globals["pem"] = server.URL, cert.File
	h.prints(`print(http.get(url, { insecure = true }).body, http.get(url, { ca_file = pem, cert_file = pem, server_name = "rondo.test" }).body)`, "0\t1")
}

func TestJSON(t *testing.T) {
	h := newHarness(t)
	const text = `{"z":[1,null,-2.5,"<é\n>"],"big":18446744073709551615,"none":[],"empty":{},"ok":false}`

	h.globals["text"] = "\uFEFF" + text + "\r\n"
	h.prints(`print(json.encode(json.decode(text)))`, text)
	h.prints(`local v = json.decode(text) print(#v.z, v.z[2] == json.null, v.big, json.decode('{"a":null}').a)`, "4\ttrue\t18446744073709551615\tnil")

	h.prints(`print(json.encode{ 0/0, 1e15, { [5] = "x" }, json.array() }, json.encode({ a = 1 }, { indent = true }))`,
		"[null,1000000000000000,{\"5\":\"x\"},[]]\t{\n  \"a\": 1\n}")

	h.fails(`json.decode('{"a": 1,\n "b": }')`, "line 2, column 7")
	h.fails(`json.decode('')`, "not JSON at line 1")
	h.fails(`json.decode('1 2')`, "not JSON")
	h.fails(`json.decode(("["):rep(201) .. ("]"):rep(201))`, "limit of 200")
	h.fails(`local t = {} t.t = t json.encode(t)`, "holds itself")
	h.fails(`json.encode{ a = { b = print } }`, "a.b: expected something that JSON can hold")
	h.globals["token"] = secret.New("x")
	h.fails(`json.encode{ token }`, "got a secret")
}

func TestPrometheusBinding(t *testing.T) {
	h := newHarness(t)
	h.globals["page"] = "n{a=\"1\",b=\"x\"} 9007199254740993\nn{a=\"2\",b=\"x\"} 2\nf 0.5\nu NaN\n"

	h.prints(`local m = prometheus.parse(page)
		print(m:get("n", { a = 1 }), m:sum("n", { b = "x" }), m:sum("f"), m:get("u"), m:get("gone"), m:sum("gone"), m:all("n")[2].labels.a)`,
		"9007199254740993\t9007199254740995\t0.5\tnil\tnil\tnil\t2")

	h.fails(`prometheus.parse(page):get("n")`, "2 samples of n match")
}

func TestExecBinding(t *testing.T) {
	h := newHarness(t)
	h.prints(`print(exec.run{ "printf", "%s|", "$HOME", 5 }.stdout)`, "$HOME|5|")
	h.prints(`local r = exec.run{ shell = 'printf %s "$1$A"; cat; exit 3', "a; b", env = { A = 1 }, stdin = "!", check = false } print(r.stdout, r.status)`, "a; b1!\t3")
	h.prints(`print(exec.mrtg{ shell = "echo 18446744073709551615; echo UNKNOWN; echo 2 days; false" })`, "18446744073709551615\tnil\t2 days\tnil")

	h.prints(`local r = exec.nagios{ shell = "echo 'slow | time=1.5s;1;2;0'; exit 1" } print(r.state, r.text, r.values.time, r.perf[1].unit, r.perf[1].min)`,
		"WARNING\tslow\t1.5\ts\t0")

	h.fails(`exec.run{ shell = "echo broken >&2; exit 2" }`, `status 2: "broken"`)
	h.prints(`print(exec.mrtg{ shell = "echo 9; echo n/a; false" })`, "9\tnil\tnil\tnil")
	h.prints(`print(exec.mrtg{ shell = "echo temp=45.1; echo 62%; false" })`, "45.1\t62\tnil\tnil")
	h.prints(`local r = exec.nagios{ shell = "echo 'down|a=inf b=2'; exit 2" } print(r.state, r.values.a, r.values.b)`,
		"CRITICAL\tnil\t2")
	h.prints(`local v = exec.nagios{ "echo", "OK|a=5 MB b=2 x c=3 y c=4 'z d'=5" }.values print(v.b, v["MB b"], v.c, v.d)`,
		"2\t2\tnil\tnil")
	h.fails(`exec.mrtg{ shell = "echo Error 500; false" }`, "status 1")
	h.fails(`exec.mrtg{ shell = "echo n/a; echo n/a" }`, "line 1 of the output")
	h.fails(`exec.mrtg{ shell = "no-such-program" }`, "status 127")
	h.fails(`exec.mrtg{ shell = "printf 12; kill -9 $$" }`, "status 137")
	h.fails(`exec.nagios{ shell = "no-such-program" }`, "status 127")
	h.fails(`exec.run("df -k")`, `{ "df", "-k" }`)
	h.fails(`exec.run{ "echo", nil, "b" }`, "item 2 of the list is nil")
	h.fails(`exec.run{ "sleep", 60, timeout = 0.01 }`, "timeout of 10ms")
}

func TestProbeBindings(t *testing.T) {
	h := newHarness(t)
	cert := testcert.New(t, h.now.AddDate(100, 0, 0))
	h.globals["server"] = testsmtp.Start(t, testsmtp.Options{TLS: cert.Server()}).Addr
	h.globals["dns"], h.globals["pem"] = testdns.Start(t), cert.File
	h.prints(`print(probe.tcp(server) > 0, probe.tcp{ host = "127.0.0.1", port = server:match("%d+$") } > 0)`, "true\ttrue")
	h.prints(`local c = probe.tls(server, { smtp = true, ca_file = pem }) print(c.days, c.valid, c.problem, c.names[1])`, "36524\ttrue\tnil\trondo.test")
	h.prints(`print(probe.dns("www.example.com", { server = dns }).answers[1], probe.dns{ name = "x", server = dns, check = false }.status)`, "192.0.2.7\tNXDOMAIN")
	h.fails(`probe.dns("gone.example.com", { server = dns })`, "no A record (NXDOMAIN)")
}

func TestRoundTripFigures(t *testing.T) {
	got := fmt.Sprint(tripFields([]time.Duration{4e9, 1e9, 10e9, 1e9}))
	if want := "map[average:4s jitter:7s max:10s median:2.5s min:1s]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestHostBindings(t *testing.T) {
	newHarness(t).prints(`local cpu, memory, root = host.cpu(), host.memory(), host.disks("/")["/"]
		print(cpu.busy < cpu.total, memory.used + memory.available == memory.total, root.percent <= 100, host.load().one >= 0,
			next(host.interfaces()) ~= nil, type(host.disk_io()))`, "true\ttrue\ttrue\ttrue\ttrue\ttable")
}

func TestEachJobHasItsPlaceInALog(t *testing.T) {
	h := newHarness(t)
	path := h.write("app.log", "old\n")
	h.globals["path"] = path

	const source = `for _, name in ipairs{ "a", "b" } do
		schedule(name, "1m", function() print(name, table.concat((logfile.lines(path)), ",")) end) end`

	h.prints(source, "a\t\nb\t")

	if err := os.WriteFile(path, []byte("old\nnew\nnewer\n"), 0o600); err != nil {
		t.Fatal(err)
	}

	h.prints(source, "a\tnew,newer\nb\tnew,newer")
}

func TestTextHelpers(t *testing.T) {
	h := newHarness(t)
	for expression, want := range map[string]string{
		`("a,,b"):split(",")`:                                       `["a","","b"]`,
		`(" a \t b  c "):split(nil, 2)`:                             `["a","b  c"]`,
		`(" "):split()[1]`:                                          `null`,
		`("a\r\n\nb\n"):lines()`:                                    `["a","","b"]`,
		`{ (" a\r\n"):trim(), ("'a'"):trim("'") }`:                  `["a","a"]`,
		`{ regex.match("t=12", "(x)?t=(\\d+)") }`:                   `[false,"12"]`,
		`{ regex.match("abc", "b|x") }`:                             `["b"]`,
		`regex.match("abc", "x")`:                                   `null`,
		`regex.groups("a=1", "(?P<k>.)=(?P<v>.)")`:                  `{"k":"a","v":"1"}`,
		`regex.replace("a=1", "(.)=(.)", "${2}x")`:                  `"1x"`,
		`regex.split("a. b", regex.quote(". "))`:                    `["a","b"]`,
		`time.now()`:                                                `1773144000`,
		`time.duration("1h30m")`:                                    `5400`,
		`time.format(0)`:                                            `"1970-01-01T00:00:00Z"`,
		`time.format(0, "%H %Z", "Europe/Zurich")`:                  `"01 CET"`,
		`time.parse("1970-01-01T01:00:01.5+01:00")`:                 `1.5`,
		`time.parse("1970-01-02", "Europe/Zurich")`:                 `82800`,
		`time.parse("Thu, 01 Jan 1970 00:01:00 GMT", "Asia/Tokyo")`: `60`,
		`time.parse("01/Jan/1970:00:00:00 -0100")`:                  `3600`,
		`time.format(time.parse("Dec 31 23:59:59"))`:                `"2025-12-31T23:59:59Z"`,
		`time.format(time.parse("Feb 29 00:00:00"))`:                `"2024-02-29T00:00:00Z"`,
	} {
		h.prints("print(json.encode("+expression+"))", want)
	}

	h.prints(`for k, v in regex.gmatch("a=1 b=2", [[(\w)=(\d)]]) do print(k, v) end`, "a\t1\nb\t2")
	h.fails(`regex.match("a", "(")`, "missing closing )")
	h.fails(`time.parse("03/04/2026")`, "is not a time")
	h.fails(`time.format(0/0)`, "is not a time")
}

func TestMailBinding(t *testing.T) {
	own := testsmtp.Start(t, testsmtp.Options{User: "u", Password: "p"})
	other := testsmtp.Start(t, testsmtp.Options{})
	h := newHarness(t)
	h.options.Config.Mail.Config = mail.Config{Server: own.Addr, From: "rondo@example.com", User: "u", Password: secret.New("p")}
	h.globals["other"] = other.Addr

	// The other server offers no login, so this fails if the password follows.
	h.run(`mail.send{ to = { "a@example.com", "b@example.com" }, subject = "s", text = "t", attach = { ["x.csv"] = "1,2" } }
		mail.send{ to = "a@example.com", subject = "elsewhere", server = other }`)

	if got := own.Next(t); len(got.To) != 2 || got.Part("x.csv").Data != "1,2" || other.Next(t).Subject != "elsewhere" {
		t.Errorf("got %+v", got)
	}
}

func TestDryRunSendsNothing(t *testing.T) {
	server, h := testsmtp.Start(t, testsmtp.Options{}), withEchoServer(t)
	h.options.DryRun = true
	h.options.Config.Mail.Config = mail.Config{Server: server.Addr, From: "rondo@example.com"}

	h.prints(`mail.send{ to = "a@example.com", subject = "s" }
		print(http.post(url .. "/hook", { body = "alarm" }).body, http.post(url, { body = "query", read_only = true }).body)`,
		fmt.Sprintf("would mail \"s\" to a@example.com\nwould POST 5 bytes to %s\n\tquery", h.globals["url"]))

	h.fails(`mail.send{ to = "nobody", subject = "s" }`, "not a mail address")

	if len(server.Mails) > 0 {
		t.Error("a mail was sent")
	}
}

func TestFakeSources(t *testing.T) {
	h := withEchoServer(t)
	h.runtime().fakes = new(fakes)
	h.fails(`http.get(url)`, "answer it with fake.http(")
	h.fails(`exec.run{ "true" }`, `fake.exec("true", ...)`)
	h.fails(`ping("127.0.0.1")`, "cannot reach the outside")

	h.prints(strings.Join([]string{
		`fake.http(url .. "/metrics", "up 1")`,
		`fake.http(url, function(request) return { status = 201, json = { request.method, request.body } } end)`,
		`fake.exec("count a", "1\n2\n")`,
		`fake.exec("fail", { error = "no such program" })`,
		`mail.send{ to = "a@example.com", subject = "s", attach = { a = "b" } }`,
		`print(prometheus.scrape(url .. "/metrics"):get("up"), http.post(url, { body = "b" }).body, fake.mails()[1].attach.a)`,
		`print((exec.mrtg{ "count", "a" }), (exec.mrtg{ shell = "count all" }), (pcall(exec.run, { "fail" })))`,
	}, "\n"), "1\t[\"POST\",\"b\"]\tb\n1\t1\tfalse")
}
