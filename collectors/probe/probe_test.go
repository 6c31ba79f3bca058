package probe

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/testing/testcert"
	"github.com/rondo-rrd/rondo/internal/testing/testdns"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestTCP(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}

	address := listener.Addr().String()
	if elapsed, err := TCP(t.Context(), address, time.Minute); err != nil || elapsed <= 0 {
		t.Errorf("got %v, %v", elapsed, err)
	}

	_, err = TLS(t.Context(), TLSRequest{Address: address, Timeout: 30 * time.Millisecond})
	wantError(t, err, "no answer within 30ms")
	listener.Close()
	_, err = TCP(t.Context(), address, 0)
	wantError(t, err, address+": connect: connection refused")
	_, err = TCP(t.Context(), "127.0.0.1", 0)
	wantError(t, err, "host:port")
}

func TestDNS(t *testing.T) {
	server := testdns.Start(t)
	for want, request := range map[string]DNSRequest{
		"NOERROR [192.0.2.7]": {Name: "www.example.com"},
		"NOERROR []":          {Name: "www.example.com.", Type: "aaaa"},
		"NOERROR [over TCP]":  {Name: "long.example.com", Type: "TXT"},
		"NXDOMAIN []":         {Name: "gone.example.com"},
	} {
		request.Server = server
		request.Timeout = time.Minute

		got, err := DNS(t.Context(), request)
		if err != nil || fmt.Sprint(got.Status, " ", got.Answers) != want || got.Elapsed <= 0 {
			t.Errorf("got %+v, %v, want %s", got, err, want)
		}
	}

	for want, request := range map[string]DNSRequest{
		"no answer within 30ms": {Name: "silent.example.com", Timeout: 30 * time.Millisecond},
		`did you mean "AAAA"`:   {Name: "example.com", Type: "AAAAA"},
		"not a domain name":     {Name: "a..b"},
	} {
		request.Server = server
		_, err := DNS(t.Context(), request)
		wantError(t, err, want)
	}
}

func TestFirstNameserver(t *testing.T) {
	path := filepath.Join(t.TempDir(), "resolv.conf")
	if err := os.WriteFile(path, []byte("# nameserver 127.0.0.9\nsearch x\nnameserver\t::1\nnameserver 127.0.0.2\n"), 0o600); err != nil {
		t.Fatal(err)
	}

	if got, err := firstNameserver(path); withPort(got, "53") != "[::1]:53" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTLS(t *testing.T) {
	for name, c := range map[string]struct {
		left          time.Duration
		smtp, trusted bool
		serverName    string
		problem       string
	}{
		"good":       {left: time.Hour, trusted: true, problem: "<nil>"},
		"STARTTLS":   {left: time.Hour, trusted: true, smtp: true, problem: "<nil>"},
		"expired":    {left: -time.Hour, trusted: true, problem: "expired"},
		"untrusted":  {left: time.Hour, problem: "x509"},
		"other name": {left: time.Hour, trusted: true, serverName: "other.test", problem: "not other.test"},
	} {
		expires := time.Now().Add(c.left).Truncate(time.Second)
		cert := testcert.New(t, expires)
		server := testsmtp.Start(t, testsmtp.Options{TLS: cert.Server(), Implicit: !c.smtp})
		config := &tls.Config{ServerName: c.serverName}
		if c.trusted {
			config.RootCAs = cert.Pool
		}

		got, err := TLS(t.Context(), TLSRequest{Address: server.Addr, SMTP: c.smtp, Config: config, Timeout: time.Minute})
		if err != nil || !got.Expires.Equal(expires) || !strings.Contains(fmt.Sprint(got.Problem), c.problem) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}
