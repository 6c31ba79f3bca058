package catalog

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/rrd/report"
)

var octoberReport = report.Request{Period: report.Period{From: day(10, 1), To: day(11, 1)}}

func TestAReportNamesWhatItMisses(t *testing.T) {
	f := newFleet(t, "sw1/1.rrd", "sw1/2.rrd")
	f.poll(day(9, 1), "zrh", "acme", "", "acme")
	f.poll(day(11, 2), "zrh", "acme", "acme", "acme")

	elsewhere := t.TempDir()
	check(t, os.WriteFile(filepath.Join(elsewhere, "a.rrd"), nil, 0o644))
	check(t, os.Symlink(elsewhere, f.folder.Store.Path("cacti")))

	aliases := map[string]string{"cacti": "acme", "cacti/a.rrd": "acme", "old.rrd": "acme", "other.rrd": "beta"}
	for name, alias := range aliases {
		check(t, Describe(f.saved, name, Description{Tags: map[string]string{"alias": alias}}, day(9, 1)))
	}

	choice, err := f.Choose(t.Context(), mustParse(t, `{alias="acme"}`), octoberReport)
	check(t, err)

	const want = `{[sw1/1.rrd] [The figures may be too low: databases that may belong were left out.] ` +
		`[Left out for not being in the data folder: "cacti/a.rrd", "sw1/3.rrd", "cacti/*.rrd". ` +
		`Left out for no longer being there: "old.rrd". Left out for matching only after the period: "sw1/2.rrd".]}`

	if got := fmt.Sprint(choice); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestAFolderThatCannotBeReadStopsAReport(t *testing.T) {
	f := newFleet(t, "a.rrd")

	root, err := os.OpenRoot(f.folder.Store.Path("."))
	check(t, err)
	defer root.Close()

	// Permissions would not stop root, but a path of this length does.
	check(t, root.MkdirAll(strings.Repeat(strings.Repeat("x", 200)+"/", 22), 0o755))

	_, err = f.Choose(t.Context(), Selector{}, octoberReport)
	if err == nil || !strings.Contains(err.Error(), "a folder cannot be read") {
		t.Errorf("got %.100v", err)
	}
}
