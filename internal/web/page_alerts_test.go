package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/alert"
	"github.com/rondo-rrd/rondo/internal/catalog"
)

// watch lets an alert over all ports look once, at noon.
func (f *fixture) watch(name, above string) {
	f.t.Helper()

	limit, err := alert.ParseAmount(above)
	f.must(err)

	ports, err := catalog.ParseSelector(`{kind="port"}`)
	f.must(err)

	watcher := &alert.Alert{Condition: alert.Condition{Rule: alert.Rule{Name: name}, Above: limit}, Where: ports}
	defer watcher.Close()

	s := newSite(f.options)
	env := alert.Env{Reader: s.Store, State: s.State, Catalog: s.Catalog, Log: s.Log, Now: noon}
	f.must(watcher.Look(f.t.Context(), env))
}

func (f *fixture) silence(s alert.Silence) {
	f.must(s.Prepare(noon))
	f.must(alert.SaveSilence(f.options.State, &s))
}

func (f *fixture) history(name string, events ...alert.PastEvent) {
	f.must(f.options.State.Set("alerthistory/"+name, map[string]any{"version": 1, "events": events}))
}

func TestAlertsPage(t *testing.T) {
	f := newNetwork(t)
	f.shows("/alerts", http.StatusOK, "0 firing, 0 silenced", "No alert has fired")

	f.silence(alert.Silence{Where: `{port="Gi1/10"}`, Length: time.Hour, Reason: "Fibre work"})
	f.silence(alert.Silence{Alert: "Full", Cron: "0 2 * * *", Length: time.Hour, Reason: "Backups"})
	f.watch("Full", "20%")

	text := f.shows("/alerts", http.StatusOK,
		"1 firing, 1 silenced", `active Fibre work All alerts · {port="Gi1/10"}`, "planned Backups Full")

	firing, rest, _ := strings.Cut(text, "nobody has been told")
	silenced, history, _ := strings.Cut(rest, "History")

	if !strings.Contains(firing, "Transit") || strings.Contains(firing, "Gi1/10") {
		t.Errorf("firing: %s", firing)
	}
	if !strings.Contains(silenced, "Silenced: Fibre work") || strings.Contains(silenced, "Transit") {
		t.Errorf("silenced: %s", silenced)
	}
	if strings.Count(history, "fired Full") != 2 {
		t.Errorf("history: %s", history)
	}
}

func TestAlertsPageLeavesOutAlertsThatAreGone(t *testing.T) {
	f := newNetwork(t)
	f.watch("Kept", "20%")
	f.watch("Gone", "20%")
	f.jobs(job(alert.JobName("Kept"), nil))

	f.shows("/alerts", http.StatusOK, "2 firing")
}

func TestEventsMarkTheGraphs(t *testing.T) {
	f := newNetwork(t)
	f.history("Full",
		alert.PastEvent{File: "./core1/uplink.rrd", Firing: true, Time: noon.Add(-5 * time.Hour), Message: "it is full"},
		alert.PastEvent{File: "./core1/uplink.rrd", Time: noon.Add(-2 * time.Hour), Message: "it is fine"},
	)

	for page, want := range map[string][2]int{
		"/view/core1/uplink.rrd":             {4, 4},
		"/view/core1/uplink.rrd?from=now-3h": {0, 1},
		"/view/core1/uplink.rrd?from=now-1h": {0, 0},
		"/view/core1/guest.rrd":              {0, 0},
	} {
		content := f.get(page, http.StatusOK)
		if got := [2]int{strings.Count(content, firedColor), strings.Count(content, recoveredColor)}; got != want {
			t.Errorf("%s marks %v firings and recoveries, want %v", page, got, want)
		}
	}

	f.shows("/view/core1/uplink.rrd", http.StatusOK, "Alert fired", "recovered it is fine", "fired it is full")
}

func TestLongHistory(t *testing.T) {
	f := newNetwork(t)

	var events []alert.PastEvent
	for age := alertsPerPage; age >= 0; age-- {
		at := noon.Add(-time.Duration(age+1) * 10 * time.Minute)
		events = append(events, alert.PastEvent{File: "core1/uplink.rrd", Firing: true, Time: at, Message: fmt.Sprintf("age %d.", age)})
	}

	f.history("Flaps", events...)
	f.shows("/alerts", http.StatusOK, "age 0.", "age 99.", "Page 1 of 2")
	f.shows("/alerts?page=2", http.StatusOK, "History fired age 100.")

	if marks := strings.Count(f.get("/view/core1/uplink.rrd?from=now-24h", http.StatusOK), firedColor); marks != maxMarks {
		t.Errorf("%d marks, want %d", marks, maxMarks)
	}
}
