package main

import (
	"context"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/daemon"
	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/mail/mailtest"
	"github.com/rondo-rrd/rondo/internal/testpeer"
)

// unvisited is a listener that nobody connects to. A real one would keep a simulated clock from moving.
type unvisited struct {
	closed chan struct{}
	once   sync.Once
}

func (u *unvisited) Accept() (net.Conn, error) { <-u.closed; return nil, net.ErrClosed }
func (u *unvisited) Close() error              { u.once.Do(func() { close(u.closed) }); return nil }
func (u *unvisited) Addr() net.Addr            { return &net.TCPAddr{} }

// serveTwoMinutes runs the daemon from a time on the simulated clock.
func serveTwoMinutes(t *testing.T, settings *config.Config, from string) {
	start, _ := time.Parse(time.RFC3339, from)
	time.Sleep(time.Until(start))
	d, err := daemon.Open(t.Context(), daemon.Options{Config: settings})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	if err := d.Serve(ctx, &unvisited{closed: make(chan struct{})}, http.NotFoundHandler()); err != nil {
		t.Fatal(err)
	}
	if err := d.Jobs()[0].Err(); err != nil {
		t.Fatal(err)
	}
}

func TestMonthlyReportExample(t *testing.T) {
	inbox, settings := mailtest.Start(t, mailtest.Options{}), config.Default()
	settings.Data, settings.Scripts = t.TempDir(), []string{filepath.Join(testpeer.Root(), "examples", "monthly_report.lua")}
	settings.Mail.Config = mail.Config{Server: inbox.Addr, From: "rondo@example.com"}
	port := filepath.Join(settings.Data, "core1", "eth1.rrd")
	_ = os.Mkdir(filepath.Dir(port), 0o700)
	testpeer.Run(t, "rondo", "create", port, "--start", "2026-09-20", "DS:rx:GAUGE:9999999:U:U", "DS:tx:GAUGE:9999999:U:U", "RRA:AVERAGE:0.5:1:30000")
	testpeer.Run(t, "rondo", "update", port, "1796300000:15000000:1000000")

	synctest.Test(t, func(t *testing.T) {
		for _, life := range []struct{ from, month, total string }{
			{from: "2026-10-20T12:00:00+02:00"},
			{"2026-11-01T05:59:00+01:00", "October 2026", "42.91 TB"},
			{from: "2026-11-30T23:00:00+01:00"},
			{"2026-12-02T09:00:00+01:00", "November 2026", "41.47 TB"}, // it was down on the first
			{from: "2026-12-02T10:00:00+01:00"},
		} {
			if serveTwoMinutes(t, settings, life.from); life.month != "" {
				checkReportMail(t, inbox.Next(t), life.month, life.total)
			}
			if len(inbox.Mails) > 0 {
				t.Fatalf("from %s there was a mail too many: %s", life.from, inbox.Next(t).Subject)
			}
		}
	})
	if saved, _ := filepath.Glob(filepath.Join(settings.Data, "reports", "traffic-2026-1[01]*")); len(saved) != 4 {
		t.Errorf("saved %q", saved)
	}
}

func checkReportMail(t *testing.T, got mailtest.Mail, month, total string) {
	t.Helper()
	html, chart := got.Part("text/html").Data, got.Part("image/png")
	if got.Subject != "Traffic in "+month || !strings.Contains(html, total) || !strings.Contains(got.Part("text/plain").Data, "20.00 Mbit/s") {
		t.Errorf("got %q:\n%s", got.Subject, got.Part("text/plain").Data)
	}
	if strings.Contains(html, "data:") || !strings.Contains(html, `src="cid:`+chart.ID+`"`) || !strings.HasPrefix(chart.Data, "\x89PNG") {
		t.Error("the charts are not parts of the message")
	}
	if !strings.HasPrefix(got.Part("application/pdf").Data, "%PDF") || !strings.HasPrefix(got.Part("text/csv").Data, "kind,") {
		t.Error("an attachment is missing")
	}
}
