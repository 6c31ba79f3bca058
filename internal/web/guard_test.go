package web

import (
	"crypto/tls"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/testing/testcert"
	"github.com/rondo-rrd/rondo/internal/text/secret"
)

func TestNoRequestLeavesTheDataFolder(t *testing.T) {
	f := newNetwork(t)
	for _, name := range []string{"../outside.rrd", ".rondo/own.rrd", ".hidden/a.rrd", "private.bin"} {
		f.gauge(name, noon, 1)
	}

	for _, name := range []string{
		"poll.lua",
		"rondo.toml",
		"secret.txt",
		"../outside.txt",
		"reports/poll.lua",
		"reports/.hidden.txt",
	} {
		f.write(name, "top secret")
	}

	links := map[string]string{
		"out.rrd":       "../outside.rrd",
		"up":            "..",
		"own.rrd":       ".rondo/own.rrd",
		"state":         ".rondo",
		"script.rrd":    "poll.lua",
		"bin.rrd":       "private.bin",
		"loop.rrd":      "loop.rrd",
		"reports/a.txt": "../secret.txt",
		"reports/b.txt": "../../outside.txt",
		"reports/c.txt": "poll.lua",
		"reports/top":   "..",
		"inside.rrd":    "core1/uplink.rrd",
	}

	for name, target := range links {
		f.must(os.Symlink(target, filepath.Join(f.dir, name)))
	}

	f.must(syscall.Mkfifo(filepath.Join(f.dir, "pipe.rrd"), 0o644))

	for _, name := range []string{
		"../outside.rrd",
		"core1/../../outside.rrd",
		filepath.Join(f.dir, "../outside.rrd"),
		".rondo/own.rrd",
		".hidden/a.rrd",
		"private.bin",
		"poll.lua",
		"rondo.toml",
		"out.rrd",
		"up/outside.rrd",
		"own.rrd",
		"state/own.rrd",
		"script.rrd",
		"bin.rrd",
		"loop.rrd",
		"pipe.rrd",
		"core1",
		"a\x00.rrd",
		strings.Repeat("a", 5000) + ".rrd",
	} {
		for _, route := range []string{"/view/", "/graph/", "/card/", "/api/v1/fetch?file=", "/api/v1/report?file="} {
			f.get(route+url.QueryEscape(name), http.StatusNotFound)
		}
	}

	for _, name := range []string{
		"a.txt",
		"b.txt",
		"c.txt",
		"top/secret.txt",
		"poll.lua",
		".hidden.txt",
		"../secret.txt",
		"%2e%2e/secret.txt",
		"..%2fsecret.txt",
	} {
		f.get("/reports/"+name, http.StatusNotFound)
	}

	for _, target := range []string{"/poll.lua", "/assets/..%2ftemplates%2flayout.html", "//etc/passwd"} {
		f.get(target, http.StatusNotFound)
	}

	f.get("/api/v1/report?file=../*.rrd", http.StatusBadRequest)
	f.shows("/", http.StatusOK, "4 Series")
	f.shows("/reports", http.StatusOK, "None yet")
	f.get("/graph/inside.rrd", http.StatusOK)
}

func TestHostCheck(t *testing.T) {
	f := newFixture(t)
	f.options.Config.Hosts = []string{"noc.example.com"}

	for host, known := range map[string]bool{
		"localhost:8080":       true,
		"127.0.0.1":            true,
		"[::1]:8080":           true,
		"[::1]":                true,
		"192.0.2.7:80":         true,
		"NOC.example.com.:443": true,
		"rebind.example.net":   false, "localhost.example.net": false, "127.0.0.1.example.net:8080": false,
	} {
		if status := f.request("/", func(r *http.Request) { r.Host = host }).Code; (status == http.StatusOK) != known {
			t.Errorf("%s: status %d", host, status)
		}
	}
}

func TestReadOnlyAndStrict(t *testing.T) {
	f := newFixture(t)
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete} {
		if status := f.request("/api/v1/jobs", func(r *http.Request) { r.Method = method }).Code; status != http.StatusMethodNotAllowed {
			t.Errorf("%s: status %d", method, status)
		}
	}

	for _, target := range []string{"/", "/missing", "/graph/a.rrd"} {
		header := f.request(target, nil).Header()
		if policy := header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s: %v", target, header)
		}
	}
}

func TestPassword(t *testing.T) {
	f := newNetwork(t)
	hash, err := bcrypt.GenerateFromPassword([]byte("open: sesamé"), bcrypt.MinCost)
	f.must(err)
	f.options.Config.PasswordHash = secret.New(string(hash))

	for _, c := range []struct {
		user, password string
		status         int
	}{
		{"admin", "", 401},
		{"root", "open: sesamé", 401},
		{"admin", "open: sesamé", 200},
		{"admin", "open: sesamé", 200},
		{"admin", "wrong", 401},
		{"admin", string(hash), 401},
	} {
		if status := f.request("/", func(r *http.Request) { r.SetBasicAuth(c.user, c.password) }).Code; status != c.status {
			t.Errorf("%+v: status %d", c, status)
		}
	}

	for _, target := range []string{
		"/",
		"/metrics",
		"/api/v1/series",
		"/graph/core1/uplink.rrd",
		"/assets/rondo.css",
		"/healthz/",
	} {
		f.get(target, http.StatusUnauthorized)
	}

	f.get("/healthz", http.StatusOK)
}

func TestPrefix(t *testing.T) {
	f := newNetwork(t)
	f.options.Config.Prefix = "/noc"

	for _, target := range []string{"/noc", "/noc/", "/noc/jobs", "/jobs", "/noc/healthz"} {
		f.get(target, http.StatusOK)
	}

	f.get("/nocjobs", http.StatusNotFound)
}

func TestExposureNeedsConsent(t *testing.T) {
	if _, _, err := Listen(config.Web{Listen: ":0"}); err == nil || !strings.Contains(err.Error(), "public = true") {
		t.Errorf("all addresses, with no password: %v", err)
	}

	open := &net.TCPAddr{IP: net.ParseIP("192.0.2.1")}
	loopback := &net.TCPAddr{IP: net.IPv6loopback}
	for _, c := range []struct {
		settings config.Web
		address  net.Addr
		allowed  bool
	}{
		{config.Web{}, open, false},
		{config.Web{}, loopback, true},
		{config.Web{Public: true}, open, true},
		{config.Web{PasswordHash: secret.New("x")}, open, true},
	} {
		if err := c.settings.CheckExposure(c.address); (err == nil) != c.allowed {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestTLSFollowsARenewal(t *testing.T) {
	f := newFixture(t)
	first := testcert.New(t, time.Now().Add(time.Hour))
	second := testcert.New(t, time.Now().Add(2*time.Hour))
	listener, address, err := Listen(config.Web{Listen: "127.0.0.1:0", TLSCert: first.File, TLSKey: first.File})
	f.must(err)
	server := &http.Server{Handler: f.handler()}
	go func() { _ = server.Serve(listener) }()
	defer server.Close()

	trusts := func(cert testcert.Cert) {
		t.Helper()

		client := http.Client{Transport: &http.Transport{
			TLSClientConfig:   &tls.Config{RootCAs: cert.Pool},
			DisableKeepAlives: true,
		}}
		response, err := client.Get(address + "healthz")
		f.must(err)
		response.Body.Close()
	}

	trusts(first)
	f.must(os.WriteFile(first.File, []byte("half a renewal"), 0o600))
	trusts(first)
	f.must(os.Chtimes(second.File, noon, noon))
	f.must(os.Rename(second.File, first.File))
	trusts(second)

	if _, _, err := Listen(config.Web{Listen: "127.0.0.1:0", TLSCert: "none.pem", TLSKey: "none.pem"}); err == nil || !strings.Contains(err.Error(), "none.pem") {
		t.Errorf("a missing certificate: %v", err)
	}
}
