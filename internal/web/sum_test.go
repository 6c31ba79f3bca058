package web

import (
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/internal/catalog"
	"github.com/rondo-rrd/rondo/internal/text/quantity"
	"github.com/rondo-rrd/rondo/rrd/report"
)

func (f *fixture) sum(name, where string) {
	f.must(DeclareSums(f.options.State, name+".lua", []Sum{{Name: name, Title: "All " + name, Where: where}}))
}

// The two ports rise and fall so that they add up to a steady 2,890 kB/s. The
// sum of their own percentiles would be nearly twice that.
func TestSumAddsSamplesAndNotPercentiles(t *testing.T) {
	f := twoSites(t)
	f.sum("transit", `{file=~"core1/uplink.rrd|edge/wan.rrd|sensor.rrd"}`)

	f.shows("/", http.StatusOK, "All transit 2 ports")
	f.shows("/sum/transit", http.StatusOK,
		"In 23.1 Mbit/s 23.1 Mbit/s 23.1 Mbit/s 23.1 Mbit/s 250 GB",
		"Out 3.00 Mbit/s 3.00 Mbit/s 3.00 Mbit/s 3.00 Mbit/s 32.4 GB",
		"edge · wan 21.9 Mbit/s 125 GB 2.00 Mbit/s 21.6 GB",
		`Left out for having no source rx or tx: "sensor.rrd"`)

	if text := f.shows(`/?where={site="gva"}`, http.StatusOK); strings.Contains(text, "All transit") {
		t.Error("a filtered overview lists a sum of which it lacks a member")
	}

	f.get("/sum/other", http.StatusNotFound)
}

func TestSumEqualsAReport(t *testing.T) {
	f := newFixture(t)
	f.sum("ports", `{customer="acme"}`)

	for i := range maxOwnLayers + 3 {
		name := fmt.Sprintf("sw/p%d.rrd", i)
		f.tag(name, "customer", "acme")
		f.port(name, func(row int) (rx, tx float64) {
			if row%(i+20) == 0 {
				return math.NaN(), math.NaN()
			}

			return float64(row * (i + 3) % 97 * 1e4), float64(row * (i + 5) % 89 * 1e3)
		})
	}

	// A port that has left since still counts for the time before.
	f.pass(time.Minute)
	f.tag("sw/p0.rrd", "customer", "rival")

	where, err := catalog.ParseSelector(`{customer="acme"}`)
	f.must(err)

	wanted := report.Request{Period: report.Period{From: noon.Add(-10 * time.Hour), To: noon}, Now: noon}
	wanted.Files, _, err = f.site().Catalog.ReportFiles(t.Context(), where, wanted)
	f.must(err)

	result, err := report.Compute(t.Context(), f.options.Store, wanted)
	f.must(err)

	page := fmt.Sprintf("/sum/ports?from=%d&to=%d", wanted.Period.From.Unix(), noon.Unix())
	rate := func(octets float64) string { return quantity.Format(8*octets, "bit/s") + " " }

	for _, stats := range result.Summary {
		figures := rate(stats.Average) + rate(stats.Max) + rate(stats.Percentile) + quantity.Format(stats.Total, "B")
		f.shows(page, http.StatusOK, "9 ports", figures, "The sum lacks 9 ports for some of the time")
	}

	if !strings.Contains(f.get(page, http.StatusOK), "In · 3 others") {
		t.Error("the smallest members have no layer")
	}
}

func TestSumSaysWhyItIsEmpty(t *testing.T) {
	f := twoSites(t)
	f.sum("typo", `{site="zhr"}`)
	f.sum("sensors", `{file="sensor.rrd"}`)

	f.shows("/sum/typo", http.StatusOK, `did you mean "zrh"`)
	f.shows("/sum/sensors", http.StatusOK, "matches no port")
}

func TestSumGoesWithItsScript(t *testing.T) {
	f := twoSites(t)
	f.sum("kept", `{site="zrh"}`)
	f.sum("gone", `{site="zrh"}`)
	f.options.Scripts = func() []Script { return []Script{{Path: "scripts/kept.lua"}} }

	f.get("/sum/kept", http.StatusOK)
	f.get("/sum/gone", http.StatusNotFound)
}

func TestSumIsPublishedOnlyWithAllItsMembers(t *testing.T) {
	f := twoCustomers(t)
	f.write("rival/broken.rrd", "no database") // which a report's notes would name
	f.tag("rival/port.rrd", "was", "ours")
	f.tag("acme/port.rrd", "was", "ours")
	f.elapsed.Add(int64(time.Hour))
	f.tag("rival/port.rrd", "was", "")
	f.elapsed.Add(int64(2 * day))

	f.sum("own", `{kind="port", file!="rival/port.rrd"}`)
	f.sum("secret0", `{file="acme/port.rrd"}`) // a reseller's, of the same port
	f.sum("secret1", `{kind="port"}`)
	f.sum("secret2", `{was="ours"}`) // has the other's port in its week

	dir := t.TempDir()
	site := os.DirFS(dir)

	publish := func(selector string) {
		where, err := catalog.ParseSelector(selector)
		f.must(err)

		f.publish(dir) // what an earlier run left must go too
		_, err = Publish(t.Context(), f.options, dir, where, nil)
		f.must(err)
	}

	publish(`{was="ours"}`)

	if _, err := fs.Stat(site, "sum/secret2.html"); err == nil {
		t.Error("a sum is published that had a member which the site lacks")
	}

	publish(`{kind="port", file!="rival/port.rrd"}`)

	if index, _ := fs.ReadFile(site, "index.html"); !strings.Contains(string(index), `href="sum/own.html"`) {
		t.Error("the overview lacks the sum that the site has whole")
	}

	_, err := fs.Stat(site, "sum/own.html")
	f.must(err)

	f.must(fs.WalkDir(site, ".", func(name string, _ fs.DirEntry, err error) error {
		content, _ := fs.ReadFile(site, name) // a folder has none
		if all := name + string(content); strings.Contains(all, "rival") || strings.Contains(all, "secret") {
			t.Errorf("%s gives the other customer away", name)
		}

		return err
	}))
}

func TestPublishWarnsOfSumsLeftOut(t *testing.T) {
	f := twoCustomers(t)
	f.tag("rival/port.rrd", "was", "ours")
	f.tag("acme/port.rrd", "was", "ours")
	f.elapsed.Add(int64(time.Hour))
	f.tag("rival/port.rrd", "was", "")
	f.elapsed.Add(int64(2 * day))

	f.sum("partial", `{was="ours"}`)
	f.sum("others", `{device="rival"}`)
	f.sum("empty", `{device="acmee"}`)

	var log strings.Builder
	f.options.Log = slog.New(slog.NewTextHandler(&log, nil))

	warnings := map[string]string{
		``:             `group=empty error="{device=\"acmee\"} matches no`,
		`{was="ours"}`: `group=partial error="the site lacks rival/port.rrd`,
	}

	for selector, want := range warnings {
		log.Reset()

		var where catalog.Selector
		if selector != "" {
			var err error
			where, err = catalog.ParseSelector(selector)
			f.must(err)
		}

		_, err := Publish(t.Context(), f.options, t.TempDir(), where, nil)
		f.must(err)

		if got := log.String(); !strings.Contains(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("where %q: want only %s, got:\n%s", selector, want, got)
		}
	}
}

func TestSumOfTheMostMembers(t *testing.T) {
	f := newFixture(t)
	f.port("sw/p.rrd", func(int) (rx, tx float64) { return 125, 250 })
	f.sum("many", `{device="sw"}`)

	content, err := os.ReadFile(f.options.Store.Path("sw/p.rrd"))
	f.must(err)

	for i := range maxSumMembers - 1 {
		f.write(fmt.Sprintf("sw/p%d.rrd", i), string(content))
	}

	f.shows("/sum/many?from=now-1h", http.StatusOK, "1,000 ports", "In 1.00 Mbit/s 1.00 Mbit/s")

	f.write("sw/more.rrd", string(content))
	f.pass(time.Minute)
	f.shows("/sum/many?from=now-1h", http.StatusOK, "at most 1,000 ports")
}
