package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rondo-rrd/rondo/internal/config"
	"github.com/rondo-rrd/rondo/internal/mail"
	"github.com/rondo-rrd/rondo/internal/store"
	"github.com/rondo-rrd/rondo/internal/store/state"
	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
	"github.com/rondo-rrd/rondo/internal/testing/testsmtp"
	"github.com/rondo-rrd/rondo/rrd"
	"github.com/rondo-rrd/rondo/scheduler"
	"github.com/rondo-rrd/rondo/script"
)

func monthlyExample() string { return filepath.Join(testpeer.Root(), "examples", "monthly_report.lua") }

// billedPort returns a data folder whose port ran at 120 Mbit/s in and 8 out for the hundred days up to end.
func billedPort(t *testing.T, end int64) string {
	data := t.TempDir()
	port := filepath.Join(data, "core1", "eth1.rrd")
	_ = os.Mkdir(filepath.Dir(port), 0o700)

	testpeer.Run(t, "rondo", "create", port, "--start", fmt.Sprint(end-100*86400),
		"DS:rx:GAUGE:9999999:U:U", "DS:tx:GAUGE:9999999:U:U", "RRA:AVERAGE:0.5:1:30000")

	testpeer.Run(t, "rondo", "update", port, fmt.Sprint(end, ":15000000:1000000"))

	return data
}

// lastRuns is a scheduler's ledger, for one job.
type lastRuns map[string]time.Time

func (l lastRuns) Load(job string) (time.Time, error)   { return l[job], nil }
func (l lastRuns) Save(job string, due time.Time) error { l[job] = due; return nil }

// scheduleTwoMinutes runs the example from a time on the simulated clock. The
// whole daemon will not do: while its sockets listen, that clock stands still.
func scheduleTwoMinutes(t *testing.T, settings *config.Config, ledger lastRuns, from string) {
	start, _ := time.Parse(time.RFC3339, from)
	time.Sleep(time.Until(start))
	runtime := script.New(script.Options{Config: settings, Store: store.NewDir(settings.Data, rrd.Options{})})
	defer runtime.Close()

	loaded, err := runtime.Load(t.Context(), monthlyExample())
	if err != nil {
		t.Fatal(err)
	}
	defer loaded.Close()

	jobs := scheduler.New(scheduler.Options{Ledger: ledger})
	if _, err := jobs.Set(loaded.Jobs()); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()

	jobs.Run(ctx)

	if err := jobs.Status()[0].Err(); err != nil {
		t.Fatal(err)
	}
}

func TestMonthlyReportExample(t *testing.T) {
	inbox := testsmtp.Start(t, testsmtp.Options{})
	settings := config.Default()
	ledger := lastRuns{}
	settings.Data = billedPort(t, 1796300000) // 3 December 2026
	settings.Mail.Config = mail.Config{Server: inbox.Addr, From: "rondo@example.com"}

	synctest.Test(t, func(t *testing.T) {
		for _, life := range []struct{ from, month, total string }{
			{from: "2026-10-20T12:00:00+02:00"},
			{"2026-11-01T05:59:00+01:00", "October 2026", "42.91 TB"},
			{from: "2026-11-30T23:00:00+01:00"},
			{"2026-12-02T09:00:00+01:00", "November 2026", "41.47 TB"}, // it was down on the first
			{from: "2026-12-02T10:00:00+01:00"},
		} {
			scheduleTwoMinutes(t, settings, ledger, life.from)

			if life.month != "" {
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

// This is the real program on the real clock, last seen forty days ago.
func TestServeMailsTheReportThatItMissed(t *testing.T) {
	inbox := testsmtp.Start(t, testsmtp.Options{})
	now := time.Now()
	t.Chdir(billedPort(t, now.Unix()))

	saved, err := state.Open(".")
	if err != nil {
		t.Fatal(err)
	}

	_ = saved.Set("job/monthly report", now.AddDate(0, 0, -40))
	saved.Close()
	_ = os.WriteFile("rondo.toml", fmt.Appendf(nil, "[mail]\nserver = %q\nfrom = 'rondo@example.com'\n", inbox.Addr), 0o600)
	serve := exec.Command("rondo", "serve", "--listen", "127.0.0.1:0", monthlyExample())
	serve.Stderr = t.Output()

	if err := serve.Start(); err != nil {
		t.Fatal(err)
	}

	defer func() {
		_ = serve.Process.Signal(syscall.SIGTERM)
		_ = serve.Wait()
	}()

	zone, _ := time.LoadLocation("Europe/Zurich")
	due := now.In(zone).Add(-6 * time.Hour)
	select {
	case got := <-inbox.Mails:
		checkReportMail(t, got, due.AddDate(0, 0, -due.Day()).Format("January 2006"), "120.00 Mbit/s")
	case <-time.After(2 * time.Minute):
		t.Fatal("no mail arrived")
	}
}

func checkReportMail(t *testing.T, got testsmtp.Mail, month, figure string) {
	t.Helper()

	html := got.Part("text/html").Data
	chart := got.Part("image/png")

	if got.Subject != "Traffic in "+month || !strings.Contains(html, figure) || !strings.Contains(got.Part("text/plain").Data, "20.00 Mbit/s") {
		t.Errorf("got %q:\n%s", got.Subject, got.Part("text/plain").Data)
	}
	if strings.Contains(html, "data:") || !strings.Contains(html, `src="cid:`+chart.ID+`"`) || !strings.HasPrefix(chart.Data, "\x89PNG") {
		t.Error("the charts are not parts of the message")
	}
	if !strings.HasPrefix(got.Part("application/pdf").Data, "%PDF") || !strings.HasPrefix(got.Part("text/csv").Data, "kind,") {
		t.Error("an attachment is missing")
	}
}
